"""The keys of scenario format 1 and the types of their values.

Any key may be inherited through `extends`, so few are required here; the resolver asks for the rest.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, SerializeAsAny, ValidationError, WrapValidator

from scenarios import limits, names
from scenarios.errors import ScenarioError
from scenarios.format.table_schema import AddedBy
from scenarios.format.table_schema import FromFile as FromFile
from scenarios.format.table_schema import ValueTable as ValueTable
from scenarios.format.value_types import (
    OR_FORMULA,
    OR_FORMULAS,
    Age,
    AgeRange,
    Amount,
    Animals,
    Finite,
    LitterDistribution,
    Name,
    Names,
    Sex,
    Spread,
    Status,
    Table,
    Year,
    listed,
    one_of,
    table_with,
)

FORMAT = 1
CONDITIONS = (
    "mated",
    "unmated",
    "pregnant",
    "not_pregnant",
    "paired",
    "single",
    "widowed",
    "divorced",
    "never_paired",
    "orphaned",
    "not_orphaned",
)


class Stage(Table):
    name: Name
    years: Annotated[int, Field(ge=1, le=limits.AGE), OR_FORMULA] | None = None


class Parameter(Table):
    value: Amount = None
    sd: Spread = 0
    se: Spread = 0
    distribution: Annotated[str, one_of("beta", "lognormal", "gamma", "normal", "uniform")] | None = None
    min: Finite | None = None
    max: Finite | None = None
    each: Annotated[str, one_of("year", "replicate")] | None = None  # when a uniform between min and max is drawn
    follows: str | None = None
    opposes: str | None = None
    autocorrelation: Annotated[float, Field(gt=-1, lt=1), OR_FORMULA] = 0
    trend: Amount = None
    trend_from: Year | None = None
    draws: Amount = None
    meaning: str = ""
    unit: str = ""
    source: str = ""
    status: Status = ""
    note: str = ""
    added_by: AddedBy = None


def _conditions(value: Any) -> Any:
    pick = one_of(*CONDITIONS).func
    return [pick(one) for one in value] if isinstance(value, list) and value else pick(value)


class Row(Table):
    name: Name | None = None
    stages: Names | None = Field(None, alias="from")
    sex: Sex | None = None
    when: Annotated[Any, PlainValidator(_conditions)] = None
    age: AgeRange = None
    colony: Names | None = None
    to: str | None = None
    p: Amount = None
    litter: Amount = None
    distribution: LitterDistribution = None
    dispersion: Amount = None
    brood: Annotated[int, Field(ge=1, le=limits.BROODS)] = 1
    into: str | None = None
    needs_mate: bool | None = None
    origin: Names | None = None
    destination: Names | None = None
    weight: Amount = None
    number: Amount = None
    survival: Amount = None


def _turning_away(value: Any) -> Any:
    if not isinstance(value, bool) and names.fold(str(value)) != "move_on":
        raise ValueError(f'must be true, false or "move_on", not {str(value)[:80]!r}')
    return value if isinstance(value, bool) else "move_on"


Young = Annotated[str, one_of("follow", "orphaned", "unharmed", "independent")] | None
Mates = Annotated[str, one_of("follow_female", "follow_male", "separate")] | None
MaxMates = Annotated[int, Field(ge=1, le=limits.ANIMALS), OR_FORMULA] | None
KinshipLimit = Annotated[float, Field(gt=0, le=1), OR_FORMULA] | None
Tries = Annotated[int, Field(ge=1, le=limits.TRIES), OR_FORMULA] | None


class Phase(Table):
    name: Name | None = None
    kind: Annotated[str, one_of("return", "mating", "transition", "breeding", "survival", "dispersal")] | None = None
    before: str | None = None
    after: str | None = None
    rates: Annotated[list[Row], Field(max_length=limits.ROWS)] | None = None
    system: Annotated[str, one_of("monogamy", "polygyny", "polyandry")] | None = None
    females: Names | None = None
    males: Names | None = None
    harem: Amount = 1
    matings: Amount = None
    excess: Annotated[str, one_of("lost", "larger_litters")] = "lost"
    fidelity: Amount = None
    tenure: Amount = None
    skew: Amount = None
    male_weight: Amount = None
    lasting: bool | None = None
    divorce: Amount = None
    choice: Annotated[str, one_of("even", "random")] | None = None
    pool: Amount = None
    max_mates: MaxMates = None
    avoid_kinship: KinshipLimit = None
    tries: Tries = None
    turn_away: Annotated[Any, PlainValidator(_turning_away)] = False
    young: Young = None
    mates: Mates = None
    conceived: Annotated[str, one_of("this_year", "last_year")] = "this_year"
    into: str | None = None
    male_share: Amount = None
    needs_mate: bool | None = None


class BreedingPlan(Table):
    name: Name | None = None
    note: str = ""
    colony: Names | None = None
    pair_by: Amount = None
    females_by: Amount = None
    dynamic: bool = False
    fill_to: Amount = None
    survival: Amount = None
    young_per_pair: Amount = None
    max_mates: MaxMates = None
    avoid_kinship: KinshipLimit = None
    tries: Tries = None


class Scheduled(Table):
    name: Name | None = None
    note: str = ""
    first_year: Year | None = None
    last_year: Year | None = None
    every: Annotated[int, Field(ge=1, le=limits.YEARS), OR_FORMULA] = 1
    in_years: Annotated[list[Year], BeforeValidator(listed), Field(min_length=1)] | None = None


class Placed(Table):
    """Happens before or after a named phase."""

    before: str | None = None
    after: str | None = None


class Inherited(Table):
    mean: Amount = 0
    sd: Amount = None
    heritability: Amount = None


class TraitUpdate(Placed):
    value: Amount = None
    young: bool = False


class Trait(Placed):
    name: Name | None = None
    note: str = ""
    start: Amount = None
    at_birth: Amount = None
    each_year: Amount = None
    young: bool = False
    updates: Annotated[list[TraitUpdate], Field(max_length=limits.TRAIT_UPDATES)] = []
    inherited: Inherited | None = None


class Variable(Scheduled, Placed):
    start: Amount = None
    update: Amount = None
    whole: bool = False


class Effect(Table):
    parameter: Names | None = None
    row: Names | None = None
    phase: Names | None = None
    stages: Names | None = Field(None, alias="from")
    sex: Sex | None = None
    multiply: Amount = None
    set: Amount = None


class Change(Scheduled):
    colony: Names | None = None
    effects: Annotated[list[Effect], Field(min_length=1)] | None = None


def _all_or_some(value: Any) -> Any:
    if not isinstance(value, bool) and not all(isinstance(name, str) for name in listed(value)):
        raise ValueError("must be true, false, or the names of colonies")
    return value


class Catastrophe(Change):
    probability: Amount = None
    duration: Annotated[int, Field(ge=1, le=limits.YEARS), OR_FORMULA] = 1
    local: Annotated[Any, PlainValidator(_all_or_some)] = False


class Picking(Table):
    """Which animals make up a number."""

    prefer: Amount = None
    lowest: Amount = None
    highest: Amount = None


class Capture(Scheduled, Placed, Picking):
    stages: Names | None = Field(None, alias="from")
    sex: Sex | None = None
    age: AgeRange = None
    number: Amount = None
    share: Amount = None
    together: bool = False  # its formulas see the counts that the action before it saw


def _weights(value: Any) -> Any:
    amounts = value.values() if isinstance(value, dict) else [value]
    if not amounts or any(isinstance(one, bool) or not isinstance(one, int | float | str) for one in amounts):
        raise ValueError("must be a formula of age, or a weight for each stage, as { pup = 3, adult = 1 }")
    return value


class Harvest(Capture):
    colony: Names | None = None
    weights: Annotated[Any, PlainValidator(_weights)] = None


class Translocation(Capture):
    origin: Names | None = None
    destination: str | None = None
    survival: Amount = None
    young: Young = None
    mates: Mates = None


def _ages(value: Any) -> Any:
    """One age, an age for each animal, or how many there are of each age."""
    if isinstance(value, dict):
        is_counted = all(type(count) is int and count >= 0 for count in value.values())
        ages = [int(age) if is_counted and str(age).removeprefix("-").isdecimal() else None for age in value]
    else:
        ages = listed(value)
    if not ages or not all(type(age) is int and -1 <= age <= limits.AGE for age in ages):
        raise ValueError(
            f"must be an age from 0 to {limits.AGE}, a list of them, or the number of each age, as {{ 1 = 20, 2 = 14 }}"
        )
    return {str(age): count for age, count in value.items()} if isinstance(value, dict) else ages


Ages = dict[str, Annotated[Any, PlainValidator(_ages), OR_FORMULAS, OR_FORMULA]]


class Release(Scheduled, Placed):
    colony: Names | None = None
    together: bool = False
    counts: dict[str, Amount] | None = None
    ages: Ages = {}
    traits: dict[str, Amount] = {}


def _or_text(value: Any, as_table: Any) -> Any:
    return value if isinstance(value, str) else as_table(value)


class Numbers(Table):
    size: Animals = None
    counts: Annotated[dict[str, Animals] | None, WrapValidator(_or_text), SerializeAsAny()] = None
    ages: Ages = {}


class Start(Numbers, FromFile):
    """Numbers of founders, or a file of known animals."""

    stage: str | None = None  # of the known animals whose rows give none


class Founders(Table):
    families: Annotated[str, one_of("stable", "pregnant", "none")] | None = None
    sires: Annotated[str, one_of("resident", "outside")] = "resident"
    traits: dict[str, Amount] = {}
    born_in_first_year: bool = False  # some may be, and so have the age -1 at the starting census
    condition_lethals: bool = True  # on what a studbook says of who lived


Threshold = Annotated[int, Field(ge=0, le=limits.ANIMALS), OR_FORMULA]
Parameters = Annotated[dict[str, Annotated[Parameter, table_with("value")]], Field(max_length=limits.PARAMETERS)]


class Colony(Table):
    name: Name | None = None
    table: str | None = None  # a colony for each of its rows
    note: str = ""
    start: Numbers | None = None
    ceiling: Amount = None
    below: Threshold | None = None
    parameters: Parameters = {}
    x: Finite | None = None
    y: Finite | None = None
    latitude: Annotated[float, Field(ge=-90, le=90), OR_FORMULA] | None = None
    longitude: Annotated[float, Field(ge=-180, le=360), OR_FORMULA] | None = None
    captive: bool = False


class Network(Table):
    weather_correlation: Amount = None
    distance: str | None = None  # a column of a table by origin and destination


class YearEffect(Table):
    survival: Amount = 1
    births: Amount = 1


class Dependence(Table):
    years: Annotated[int, Field(ge=1, le=limits.AGE), OR_FORMULA] = 1
    survival: Amount = 0
    at_once: bool = False
    weaned_after: str | None = None


class Risk(Table):
    name: Name | None = None
    note: str = ""
    count: str = "N"
    below: Annotated[float, Field(gt=0, allow_inf_nan=False), WrapValidator(_or_text)] | None = None
    decline: Annotated[float, Field(ge=0, lt=1), OR_FORMULA] | None = None
    when: Annotated[str, one_of("ever", "end")] = "ever"
    year: Year | None = None
    colony: str | None = None


Quantile = Annotated[float, Field(ge=0, le=1), OR_FORMULA]


class Measure(Table):
    name: Name | None = None
    note: str = ""
    value: Amount = None
    over: Annotated[str, one_of("end", "sum", "mean", "min", "max")] = "end"
    quantiles: Annotated[list[Quantile], BeforeValidator(listed), Field(max_length=99)] = [0.025, 0.5, 0.975]
    colony: str | None = None


class Run(Table):
    years: Annotated[int, Field(ge=1, le=limits.YEARS), OR_FORMULA] = 100
    replicates: Annotated[int, Field(ge=1, le=limits.REPLICATES), OR_FORMULA] = 1000
    first_year: Year = 1
    seed: Annotated[int, Field(ge=0, le=limits.SEED), OR_FORMULA] | None = None


class Correlation(Table):
    between: Annotated[list[str], Field(min_length=2, max_length=50)]
    value: Annotated[float, Field(ge=-1, le=1), OR_FORMULA]
    of: Annotated[str, one_of("sd", "se")] | None = None


class Ceiling(Placed, Picking):
    size: Amount = None
    soft: bool = False


class Extinction(Table):
    when: Annotated[str, one_of("sex_gone", "all_gone")] | None = None
    below: Threshold = 0
    each_colony: bool = False
    recovery: bool = False


class Genetics(Table):
    lethal_equivalents: Amount = 0
    rows: Names | None = None
    age: AgeRange = None
    lethal_share: Amount = 0
    lethal_loci: Annotated[int, Field(ge=1, le=limits.LETHAL_ALLELES // 2), OR_FORMULA] = limits.LETHAL_ALLELES // 2
    founder_kinship: Amount = 0
    related: Annotated[str, one_of("within_colonies", "all")] = "within_colonies"
    method: Annotated[str, one_of("auto", "pedigree", "genome")] = "auto"


class MaxAge(Table):
    female: Age | None = None
    male: Age | None = None


class Caveat(Table):
    kind: Name
    level: Literal["warning", "note"] = "note"
    text: str
    remedy: str = ""
    while_values: dict[str, Amount] = {}  # it lapses once none of these parameters has this value
    added_by: AddedBy = None


_Few = Field(max_length=limits.EVENTS)


class SensitivityTest(Table):
    design: Annotated[str, one_of("single_factor", "factorial", "sampled", "latin_hypercube")]
    samples: Annotated[int, Field(ge=1, le=limits.SWEEP_POINTS)] = 1
    values: Annotated[dict[str, Annotated[list[Finite], Field(min_length=1)]], Field(min_length=1)]  # or ranges' ends


class Vortex(Table):
    """Marks a translation of a Vortex project."""

    population: str = ""  # the label of a single one, which is no [[colony]]
    only_in: dict[str, list[str]] = {}  # by parameter: the populations that have its input, unless all do
    test: SensitivityTest | None = None


class Document(Table):
    format: int = FORMAT
    name: str = ""
    description: str = ""
    source: str = ""
    notes: list[str] = []
    extends: str | None = None
    sexes: Literal[1, 2] = 2
    stages: Annotated[list[Annotated[Stage, table_with("name")]], Field(max_length=limits.STAGES)] = []
    max_age: Annotated[MaxAge, table_with("female", "male")] | None = None
    parameters: Parameters = {}
    start: Start | None = None
    founders: Founders | None = None
    run: Run | None = None
    extinction: Extinction | None = None
    ceiling: Ceiling | None = None
    genetics: Genetics | None = None
    year_effect: YearEffect | None = None
    dependence: Dependence | None = None
    network: Network | None = None
    table: Annotated[list[ValueTable], Field(max_length=limits.TABLES)] = []
    colony: Annotated[list[Colony], Field(max_length=limits.COLONIES)] = []
    trait: Annotated[list[Trait], Field(max_length=limits.TRAITS)] = []
    variable: Annotated[list[Variable], Field(max_length=limits.VARIABLES)] = []
    phase: Annotated[list[Phase], Field(max_length=limits.PHASES)] = []
    breeding_plan: Annotated[list[BreedingPlan], Field(max_length=limits.COLONIES)] = []
    correlation: Annotated[list[Correlation], Field(max_length=limits.ROWS)] = []
    change: Annotated[list[Change], _Few] = []
    catastrophe: Annotated[list[Catastrophe], _Few] = []
    harvest: Annotated[list[Harvest], _Few] = []
    release: Annotated[list[Release], _Few] = []
    translocation: Annotated[list[Translocation], _Few] = []
    risk: Annotated[list[Risk], _Few] = []
    measure: Annotated[list[Measure], _Few] = []
    caveat: list[Caveat] = []
    vortex: Vortex | None = None


def usual_distribution(mean: float) -> str:
    return "normal" if mean <= 0 else "beta" if mean <= 1 else "lognormal"


def given_keys(table: Table) -> dict[str, Any]:
    """The keys that the user wrote, as plain data. Pydantic would warn of each formula in a key for a number."""
    return table.model_dump(by_alias=True, exclude_unset=True, exclude_none=True, warnings=False)


def validate(raw: dict[str, Any]) -> Document:
    """Check keys and types; the first mistake becomes a ScenarioError."""
    version = raw.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        raise ScenarioError(
            "format", f"this Haulout reads format {FORMAT}, not {version!r}; a later one needs an upgrade"
        )
    try:
        return Document.model_validate(raw)
    except ValidationError as failure:
        error = failure.errors()[0]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    rule = error["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if error["type"] == "missing":
        rule = "this key is required"
    elif error["type"] == "too_long":
        rule = f"holds {error['ctx']['actual_length']} entries; the limit is {error['ctx']['max_length']:,}"
    elif error["type"] == "list_type" and isinstance(error["input"], dict):
        rule = f"must be a list of tables: write [[{key}]], with double brackets"
    elif error["type"] != "value_error":
        rule = f"{rule.replace('valid integer', 'whole number')}, not {str(error['input'])[:80]!r}"
    raise ScenarioError(key, rule)
