"""Resolving `[genetics]`: which rates inbreeding lowers, at which ages, and who has outlived its lethal alleles."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

from scenarios import limits, model, names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.vocabulary import Vocabulary
from scenarios.life_cycle.annual_cycle import Year
from scenarios.life_cycle.order_of_year import rows_of
from scenarios.life_cycle.parameters import row_names
from scenarios.life_cycle.phases import ChanceStep, LoadTarget, State, Step
from scenarios.life_cycle.vital_rates import Row

_USUAL_ROW = "first_year"
_YOUNG_AGES = 4  # enough to see a row go on beyond the first year of life


def _has_load(genetics: schema.Genetics | None) -> bool:
    return genetics is not None and (genetics.lethal_equivalents != 0 or bool(genetics.rows))


def load_target(document: schema.Document) -> LoadTarget:
    """As the file has it."""
    if (genetics := document.genetics) is None:
        return LoadTarget()
    ages, known = genetics.age and (genetics.age[0], genetics.age[1]), row_names(document)
    if genetics.rows:
        return LoadTarget(
            tuple(names.require(name, known, "row name", "genetics.rows") for name in genetics.rows), ages
        )
    usual = names.find(_USUAL_ROW, known) if _has_load(genetics) else None
    return LoadTarget((usual,) if usual else (), ages)


def year_under_load(year: Year, genetics: schema.Genetics | None) -> tuple[Year, list[Caveat]]:
    """A row named first_year may be a life table's, and serve all ages. The load then keeps to the first."""
    load = year.context.load
    if not _has_load(genetics):
        return year, []
    met, twice = _young_ages_met(year), list(_struck_twice(year))
    if load.ages:
        return year, twice
    if not load.rows:
        last_survival = next(step for step in year.steps if isinstance(step, ChanceStep) and step.ends_year)
        first = min((age for row in last_survival.rows for age in met[row]), default=0)
        rule = f"say when inbreeding lowers survival: for the first year of life, write age = [{first}, {first}] here"
        raise ScenarioError("genetics", rule)
    named = [row for row in year.rows if row.name in load.rows]
    first = min((age for row in named for age in met[row]), default=_YOUNG_AGES)
    spanning = [row for row in named if first in met[row] and len(met[row]) > 1]
    if not spanning or first > 1:
        return year, twice
    if list(map(names.fold, load.rows)) == [_USUAL_ROW] and all(first in met[row] for row in named):
        year.context.load = load._replace(ages=(first, first))
        text = f"The row '{load.rows[0]}' serves several ages. Inbreeding lowers it in the first alone, at age {first}."
        remedy = "For other ages, give them as 'age' under [genetics]."
        return Year(year.steps, year.context), [note("load_in_first_year", text, remedy), *twice]
    text = (
        f"Inbreeding lowers the row '{spanning[0].name}' at age {first} and again in each later year that it serves, "
        "so the load counts several times. Lethal equivalents are usually measured over one year."
    )
    remedy = f"Under [genetics], write age = [{first}, {first}], or age = [0, inf] if every year is meant."
    return year, [warning("load_every_year", text, remedy)]


def _struck_twice(year: Year) -> Iterator[Caveat]:
    """Rows of one name may lie in two survival phases, as a pup's summer and winter do. Two broods' rows may too."""
    for arriving in islice(year.cohort(), 2):
        struck: dict[State, str] = {}  # those that have met the load this year, and in which phase
        for step, states in zip(year.steps, arriving, strict=False):
            meeting = [state for state in states if _meets_load(step, state)]
            if first := min((struck[state] for state in meeting if state in struck), default=""):
                text = f"Inbreeding lowers the young's survival in '{first}' and again in '{step.name}', in one year."
                remedy = "That counts the load twice. Keep the row's name in one phase, or divide lethal_equivalents."
                yield warning("load_twice_a_year", text, remedy)
                return
            struck |= dict.fromkeys(meeting, step.name)
            struck = {later: name for state, name in struck.items() for later in step.follow(state)}


def _meets_load(step: Step, state: State) -> bool:
    if not (isinstance(step, ChanceStep) and step.kind == "survival"):
        return False
    return any(option.inbred for option in step.options(state.animal, state.mated))


def _meets_load_again(year: Year) -> bool:
    """Whether inbreeding lowers any later rate of an animal that has survived it once."""
    load, before = year.context.load, None
    outlived: set[State] = set()
    for arriving in islice(year.cohort(), load.ages[1] + 1 if load.ages else None):
        for step, states in zip(year.steps, arriving, strict=False):
            for state in outlived:
                rows = (row for row in rows_of(step) if row.selects(state.animal, state.mated))
                if _meets_load(step, state) or any(load.acts_on(row, state.animal) for row in rows):
                    return True
            outlived |= {state for state in states if _meets_load(step, state)}
            outlived = {later for state in outlived for later in step.follow(state)}
        outlived = {State(year.turned(state.animal)) for state in outlived}
        if before == (before := (arriving[-1], set(outlived))):
            break
    return False


def _young_ages_met(year: Year) -> dict[Row, set[int]]:
    met = defaultdict(set)
    for age, arriving in enumerate(islice(year.cohort(), _YOUNG_AGES)):
        for step, states in zip(year.steps, arriving, strict=False):
            for row in rows_of(step):
                if any(row.selects(state.animal, state.mated) for state in states):
                    met[row].add(age)
    return met


def resolve_genetics(
    document: schema.Document, year: Year, phases: Iterable[model.Phase], words: Vocabulary
) -> model.Genetics | None:
    if (given := document.genetics) is None:
        return None
    load, keys = year.context.load, ("lethal_equivalents", "lethal_share", "founder_kinship")
    size, lethal_share, kinship = (words.yearly(getattr(given, key), f"genetics.{key}") for key in keys)
    if given.lethal_share != 0 and "lethal_equivalents" not in given.model_fields_set:
        raise ScenarioError(lethal_share.key, "this is a share of the load, so it needs 'lethal_equivalents'")
    if "lethal_loci" in given.model_fields_set and "lethal_share" not in given.model_fields_set:
        raise ScenarioError("genetics.lethal_loci", "these are the loci of lethal alleles, so it needs 'lethal_share'")
    for phase in document.phase:
        for row in phase.rates or ():
            if given.lethal_share != 0 and phase.kind != "survival" and row.name in load.rows:
                rule = f"lethal alleles kill, so the load must act on survival; '{row.name}' is a {phase.kind} row"
                raise ScenarioError(lethal_share.key, rule)
    rules = (rule for phase in phases for rule in getattr(phase, "rules", ()))
    if given.age and _has_load(given) and not any(option.inbred for rule in rules for option in rule):
        rows = "the rows in 'rows'" if load.rows else "the year's last survival phase"
        raise ScenarioError("genetics.age", f"no animal of these ages meets {rows}, so the load would change nothing")
    across, again = given.related == "all", _has_load(given) and _meets_load_again(year)
    return model.Genetics(
        size, lethal_share, kinship, given.method, across, given.lethal_loci, load.ages, load.rows, again
    )


class Homozygotes:
    """How far an animal with two copies of a lethal allele can get in life."""

    def __init__(self, year: Year) -> None:
        self._by_age: list[set[model.LifeClass]] = []  # at a census
        for arriving in year.cohort(_follow_homozygote):
            classes = {year.turned(state.animal) for state in arriving[-1]}
            if classes in self._by_age[-1:]:
                break
            self._by_age.append(classes)
        self.fatal_age = next((age for age, classes in enumerate(self._by_age) if not classes), None)
        first, second = ({year.turned(state.animal) for state in ends[-1]} for ends in islice(year.cohort(), 2))
        self._only_newborn = first - second

    def may_be_among(self, classes: set[model.LifeClass], age: int | None) -> bool:
        """Without an age, an animal is taken to be old, unless its classes say otherwise."""
        if age is None:
            age = 0 if classes <= self._only_newborn else limits.AGE
        return not classes.isdisjoint(self._by_age[min(age, len(self._by_age) - 1)])


def _follow_homozygote(step: Step, state: State) -> Iterator[State]:
    if not (isinstance(step, ChanceStep) and step.kind == "survival"):
        yield from step.follow(state)
        return
    for option in step.options(state.animal, state.mated):
        if option.to is not None and not option.inbred:
            yield state._replace(animal=option.to)
