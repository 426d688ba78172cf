"""Each feature of a scenario, declared once: whether a scenario has it, how each analysis treats it, and its caveat.

`docs/features.md` shows the table. A test holds every key of the format to one row.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from matrix.long_run.mates_and_mothers import family_classes, harem_sizes_matter, mating_matters_to_males
from matrix.long_run.mesh_check import mesh_caveats
from matrix.long_run.outcome import Equilibrium
from matrix.projection.trajectory import dated_values
from matrix.traits.acting import acting_traits, assignments_in, rates_of
from matrix.traits.left_out import (
    evolving_traits,
    inheritance_caveats,
    lacks_some_values,
    reads_mates,
    reads_mothers,
    reads_young_of_males,
    unfollowed_caveats,
)
from matrix.traits.splitting import splitting_of
from scenarios.caveats import TRUST_A_RUN, Caveat, as_caveats, note, some_of, warning
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import evaluate
from scenarios.life_cycle.cycles import cycle_caveats, cycles_of, date_caveats
from scenarios.life_cycle.density_dependence import depends_on_density
from scenarios.life_cycle.long_run import USUAL_SIZE, held_conditions, in_proportion
from scenarios.model import (
    ANIMAL,
    EACH_YEAR,
    MEAN_KINSHIP,
    BreedingPlan,
    ChancePhase,
    MatingPhase,
    MovementPhase,
    Scenario,
    formulas_in,
    read_as,
)

# `sweep` and `compare` stand for a sweep's λ and for the verdict. Their simulated risks are as in `run`.
INDIVIDUALS = ("run", "replay")
OVER_THE_YEARS = ("project", "rank", "fit")
ORDINARY_YEAR = ("sweep", "ltre")
LONG_RUN = ("matrix", "compare", *ORDINARY_YEAR)
EXPECTED_NUMBERS = (*OVER_THE_YEARS, *LONG_RUN)
ANALYSES = (*INDIVIDUALS, *EXPECTED_NUMBERS)
_SUBJECTS = {"replay": "A replay", "project": "The projection", "rank": "The ranking", "fit": "The fit"}
_SMALL_POOL = 10  # the pool's share of all the animals, which makes a few males
_NAMED = 4  # things of one kind that a caveat lists


class Treatment(Enum):
    HONOURED = "yes"
    APPROXIMATED = "roughly"  # with a caveat
    LEFT_OUT = "left out"  # with a caveat
    NO_BEARING = "–"  # it cannot change what the analysis measures
    REFUSED = "refused"


class InRun(NamedTuple):
    """How a run names a feature that the λ beside it lacks. It does so only if the feature acted."""

    name: str
    acted: Callable[[Scenario, Mapping[str, float]], object] = lambda scenario, totals: True


@dataclass(frozen=True, eq=False)
class Feature:
    """An analysis honours a feature unless it is listed here."""

    name: str
    left_out: tuple[str, ...] = ()
    approximated: tuple[str, ...] = ()
    no_bearing: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()
    is_in: Callable[[Scenario], object] = lambda scenario: False  # needed where there is something to say
    # Without caveats of its own, it stands in the note on all that is left out: by its name, or as `named`.
    caveats: Callable[[Scenario], Iterable[Caveat]] | None = None
    named: Callable[[Scenario], Iterable[str]] | None = None
    may_warn: tuple[str, ...] = ()  # the analyses whose headline it can make wrong; in others a warning is a note
    also_noted: tuple[str, ...] = ()  # analyses that honour it, but not in their λ
    in_run: InRun | None = None

    def treatment(self, analysis: str) -> Treatment:
        exceptions = {
            Treatment.LEFT_OUT: self.left_out,
            Treatment.APPROXIMATED: self.approximated,
            Treatment.NO_BEARING: self.no_bearing,
            Treatment.REFUSED: self.refused,
        }
        return next((treatment for treatment, listed in exceptions.items() if analysis in listed), Treatment.HONOURED)

    def is_noted_in(self, analysis: str) -> bool:
        return analysis in (*self.left_out, *self.approximated, *self.also_noted)


def feature_caveats(analysis: str, scenarios: Iterable[Scenario]) -> list[Caveat]:
    """All that an analysis must say of its scenarios' features. A long run's size and year are those of `held`."""
    scenarios = list(scenarios)
    kinds = {caveat.kind for scenario in scenarios for caveat in scenario.caveats}
    outgrows_fit = analysis in _MATRIX_HEADLINES and "few_animals_grow_slower" in kinds
    return _caveats_on(FEATURES, analysis, scenarios) + ([_OUTGROWS_FIT] if outgrows_fit else [])


def caveats_beside_run(scenario: Scenario) -> list[Caveat]:
    """For the matrix's figures beside a run: less what `left_out_of_growth` names, and what it answers."""
    features = [feature for feature in FEATURES if not feature.in_run]
    return _caveats_on(features, "matrix", [replace(scenario, risks=(), measures=(), fixing_parameters=())])


def caveats_on_growth(scenario: Scenario, long_run: Equilibrium) -> list[Caveat]:
    """For the matrix's λ, where it is shown beside something that does not rest on it."""
    held = replace(scenario, held=long_run.scenario.held, risks=(), measures=())
    return beside_individuals([*feature_caveats("sweep", [held]), *long_run.caveats])


def beside_individuals(caveats: Iterable[Caveat]) -> list[Caveat]:
    """The matrix's caveats, where the headline is not its own. Only a broken life cycle still calls for a warning."""
    return [
        caveat if caveat.kind in ("young_never_breed", "no_births") else replace(caveat, level="note").about("Matrix")
        for caveat in caveats
    ]


def left_out_of_growth(scenario: Scenario, totals: Mapping[str, float]) -> list[str]:
    """What acted in a run with these totals of the logbook, and has no part in the matrix's λ and OSR."""
    return [
        feature.in_run.name
        for feature in FEATURES
        if feature.in_run and feature.is_in(scenario) and feature.in_run.acted(scenario, totals)
    ]


def _caveats_on(features: Iterable[Feature], analysis: str, scenarios: Iterable[Scenario]) -> list[Caveat]:
    noted = [feature for feature in features if feature.is_noted_in(analysis)]
    present = [(feature, scenario) for scenario in scenarios for feature in noted if feature.is_in(scenario)]
    leaves_out = f"{_SUBJECTS[analysis]} leaves out" if analysis in _SUBJECTS else "Long-run results leave out"
    caveats: list[Caveat] = []
    listed: list[str] = []
    for feature, scenario in present:
        may_warn = analysis in feature.may_warn
        if feature.caveats:
            caveats += [caveat if may_warn else replace(caveat, level="note") for caveat in feature.caveats(scenario)]
        elif may_warn:
            caveats.append(warning("left_out", f"{leaves_out} {feature.name}.", "'haulout run' includes it."))
        else:
            listed += feature.named(scenario) if feature.named else [feature.name]
    if listed:
        caveats.insert(0, note("left_out", f"{leaves_out} {', '.join(dict.fromkeys(listed))}."))
    return as_caveats(caveats)


def _matings(scenario: Scenario) -> list[MatingPhase]:
    return [phase for phase in scenario.phases if isinstance(phase, MatingPhase)]


def _moves(scenario: Scenario) -> list[MovementPhase]:
    return [phase for phase in scenario.phases if isinstance(phase, MovementPhase)]


def _has_small_pool(scenario: Scenario) -> bool:
    """Whether the one male that is always in a pool counts. He does only where males can run out."""
    capped = [phase for phase in _matings(scenario) if phase.choice and phase.choice.max_mates]
    sizes = [start.total for start in scenario.starts if start.total] or [scenario.start.total or USUAL_SIZE]
    return any(_share_in_pool(scenario, phase) * min(sizes) < _SMALL_POOL for phase in capped)


def _share_in_pool(scenario: Scenario, phase: MatingPhase) -> float:
    """Roughly: the mean over the males' classes, each at its mean traits. NaN where it follows counts."""
    values, shares = parameter_values(scenario), []
    by_class = phase.pool_by_male.formulas if phase.pool_by_male else (phase.pool,)
    for place, pool in enumerate(by_class):
        if pool:
            traits = read_as(ANIMAL, pool.names)
            seen = values | {ANIMAL + name: splitting_of(scenario).mesh.trial.mean(name, place) for name in traits}
            shares.append(float(evaluate(pool, seen)) if pool.names <= seen.keys() else np.nan)
    return float(np.mean(shares)) if shares else np.nan


def _about_harems(scenario: Scenario) -> Iterator[Caveat]:
    yield (warning if harem_sizes_matter(scenario) else note)(
        "bonds_approximated",
        "The matrix follows each female's male, but knows only the mean size of his harem. The number of mated males "
        "can be some percent off, and where that bears on births or survival, growth by a few tenths of a percent "
        "a year.",
        TRUST_A_RUN,
    )


def _about_male_weight(scenario: Scenario) -> Iterator[Caveat]:
    bars_males = splitting_of(scenario).mesh.trial.some_males_barred
    fare_differently = mating_matters_to_males(scenario) or reads_young_of_males(scenario)
    matters = bars_males or fare_differently or (scenario.has_phase("bonds") and acting_traits(scenario))
    text = "The matrix gives every candidate male the same chance to mate, whatever his male_weight."
    if bars_males:
        text += " It counts those of weight 0 among the candidates, so its OSR, and perhaps its births, are too high."
    elif not matters:
        text += " That changes who mates, but not the number of young."
    yield warning("male_weight_left_out", text, TRUST_A_RUN) if matters else note("male_weight_left_out", text)


def _about_uneven_pool(scenario: Scenario) -> Iterator[Caveat]:
    text = "The matrix gives every candidate male their mean chance to be in the pool."
    if mating_matters_to_males(scenario) or scenario.has_phase("bonds"):
        yield warning("pool_averaged", f"{text} That can change which males live, and who stays paired.", TRUST_A_RUN)
    else:
        yield note("pool_averaged", text)


def _has_own_cap(plan: BreedingPlan, scenario: Scenario) -> bool:
    mating = _matings(scenario)[0]
    usual = mating.choice.max_mates if mating.choice and mating.choice.pool else None
    return mating.system != "monogamy" and plan.choice.max_mates != usual


def _about_pairing(scenario: Scenario) -> Iterator[Caveat]:
    ranks = [formula for plan in scenario.plans for formula in formulas_in(plan.rank)]
    is_by_kinship = all(formula.names == {ANIMAL + MEAN_KINSHIP} for formula in ranks)
    text = "The matrix mates animals as the mating phase does, and leaves out a breeding plan's choice of pairs."
    if is_by_kinship and not any(_has_own_cap(plan, scenario) for plan in scenario.plans):
        yield note("pairing_left_out", text)
    else:
        yield warning("pairing_left_out", f"{text} That can change the number of young.", TRUST_A_RUN)


def _about_limit_on_bonds(scenario: Scenario) -> Iterator[Caveat]:
    text = "Under a limit on breeding, the matrix lets all lasting pairs mate, and scales down their young that year."
    rules = (phase.rules for phase in scenario.phases if isinstance(phase, ChancePhase))
    by_mating = any(
        unmated and mated and unmated != mated
        for one in rules
        for unmated, mated in zip(one[::2], one[1::2], strict=True)
    )
    if scenario.has_gestation or by_mating:
        yield warning("limit_approximated", f"{text} That misses gestation, and any cost of mating.", TRUST_A_RUN)
    else:
        yield note("limit_approximated", text)


def _rates_read_kinship(scenario: Scenario) -> bool:
    """As opposed to the formulas that only choose among animals."""
    formulas = [formula for phase in scenario.phases for formula in rates_of(phase)] if scenario.reads_kinship else []
    formulas += [formula for one, _ in assignments_in(scenario) for formula in one.value.classes]
    return any(ANIMAL + MEAN_KINSHIP in formula.names for formula in formulas)


def _about_density(scenario: Scenario) -> Iterator[Caveat]:
    size = f"{held_conditions(scenario).size:,.10g}" + (" in all colonies together" if scenario.colonies else "")
    yield note("density_held", f"Rates depend on density; long-run results hold them as at a size of {size}.")


def _about_variables(scenario: Scenario) -> Iterator[Caveat]:
    held = in_proportion(scenario)
    starts = [f"'{name}' at its start, {held.variable_starts[name].text}" for name in held.acting_variables]
    yield warning(
        "variables_held",
        f"Long-run results make no update to a variable: they hold {some_of(starts)}.",
        "'haulout project' follows them. For λ at another value, change the start, which may be a formula such as N.",
    )


def _about_fixed_numbers(scenario: Scenario) -> Iterator[Caveat]:
    uses = some_of(f"{name} (in {key})" for name, key in scenario.fixing_parameters)
    text = f"Parameters that set a key of one fixed number get no elasticity, and no contribution to λ: {uses}."
    yield note("fixed_numbers", text, "'haulout sweep' shows what they do.")


def _dated_names(scenario: Scenario) -> frozenset[str]:
    return in_proportion(scenario).formula_names & scenario.dated_names


def _changes_with_date(scenario: Scenario, totals: Mapping[str, float]) -> bool:
    """Whether some year of the run has other rates than the first."""
    values = dated_values(scenario, scenario.years)
    by_year = [values[name] for name in _dated_names(scenario) & values.keys() if np.ndim(values[name])]
    return any(np.ptp(series, axis=-1).any() for series in by_year)


def _about_table_means(scenario: Scenario) -> Iterator[Caveat]:
    for table in scenario.tables:
        if table.draw:
            yield note(
                "table_at_its_mean",
                f"Where no draw is made, as for λ, each column of the table '{table.name}' stands at its mean over "
                f"all its {len(table.members):,} members.",
            )


def _by_name(noun: str, names: list[str]) -> list[str]:
    return [f"the {noun} '{name}'" for name in names] if len(names) <= _NAMED else [f"{len(names)} {noun}s"]


def _releases(scenario: Scenario) -> list[str]:
    return _by_name("release", [event.name for event in scenario.events if event.kind == "release"])


def _quotas(scenario: Scenario) -> list[str]:
    return _by_name("fixed quota", [phase.name for phase in scenario.phases if phase.kind == "quota"])


def _fixed_moves(scenario: Scenario) -> list[str]:
    phases = [
        phase for phase in _moves(scenario) if any(route.by_number and route.rate.number != 0 for route in phase.routes)
    ]
    translocations = _by_name("translocation", [phase.name for phase in phases if phase.kind == "translocation"])
    return translocations + [
        f"the fixed numbers moved in '{phase.name}'" for phase in phases if phase.kind == "dispersal"
    ]


def _always(caveat: Caveat) -> Callable[[Scenario], list[Caveat]]:
    return lambda scenario: [caveat]


def _tallied(*counts: str) -> Callable[[Scenario, Mapping[str, float]], bool]:
    return lambda scenario, totals: any(totals[count] for count in counts)


_OUTGROWS_FIT = warning(
    "outgrows_fit",
    "This scenario was fitted so that its few animals have the trend of the counts. The matrix omits demographic "
    "stochasticity, and grows faster.",
    "Use 'haulout run'.",
)
_IN_AN_ORDINARY_YEAR = _always(
    note(
        "ordinary_year",
        "λ is that of an ordinary year, with mean rates and no catastrophe; "
        "the stochastic growth rate allows for good and bad years.",
    )
)
_FORECASTS = ("project", "rank")
_MATRIX_HEADLINES = (*_FORECASTS, "matrix", *ORDINARY_YEAR)  # a fit and `compare` measure the gap themselves

FEATURES = (
    Feature("stages, ages and rates"),
    Feature("the spread of litter sizes", no_bearing=EXPECTED_NUMBERS),
    Feature("mating functions"),
    Feature("fidelity, tenure and skew", no_bearing=EXPECTED_NUMBERS),
    Feature(
        "tenure where mated males fare differently",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: any(phase.tenure for phase in _matings(scenario)) and mating_matters_to_males(scenario),
        caveats=_always(
            note(
                "tenure_left_out",
                "The matrix gives every candidate male the same chance of a harem. With tenure, and rates that "
                "differ between mated and unmated males, the individuals may depart from it.",
            )
        ),
    ),
    Feature("gestation"),
    Feature("mate choice"),
    Feature(
        "a pool of few males, which is never empty",
        approximated=EXPECTED_NUMBERS,
        is_in=_has_small_pool,
        caveats=_always(
            note(
                "small_pool",
                "Among the individuals the pool of breeding males always holds at least one. In the matrix it can "
                "hold less, so with so few males the individuals may mate more.",
            )
        ),
    ),
    Feature(
        "a pool that some males are likelier to enter",
        approximated=EXPECTED_NUMBERS,
        is_in=lambda scenario: any(phase.pool_by_male for phase in _matings(scenario)),
        caveats=_about_uneven_pool,
        may_warn=_MATRIX_HEADLINES,
    ),
    Feature("lasting pairs"),
    Feature(
        "lasting harems",
        approximated=EXPECTED_NUMBERS,
        is_in=lambda scenario: scenario.has_lasting_harems,
        caveats=_about_harems,
        may_warn=_MATRIX_HEADLINES,
    ),
    Feature("dependent young"),
    Feature("families that move together"),
    Feature(
        "families of more kinds than the matrix can follow",
        approximated=EXPECTED_NUMBERS,
        is_in=lambda scenario: family_classes(scenario).are_too_many,
        caveats=_always(
            warning(
                "families_approximated",
                "The matrix cannot follow each mate or mother: ages, traits and colonies make too many classes, or "
                "dependent young can breed. It gives each the average rates of its colony, and moves every animal "
                "alone, so the individuals' growth can differ by several percent a year.",
                TRUST_A_RUN,
            )
        ),
        may_warn=_MATRIX_HEADLINES,
    ),
    Feature(
        "traits that rates depend on",
        refused=("fit",),
        also_noted=EXPECTED_NUMBERS,
        is_in=lambda scenario: scenario.traits,
        caveats=mesh_caveats,
        may_warn=EXPECTED_NUMBERS,
    ),
    Feature(
        "inheritance from both parents",
        left_out=(*_FORECASTS, *LONG_RUN),
        refused=("fit",),
        is_in=lambda scenario: scenario.traits and evolving_traits(scenario),
        caveats=inheritance_caveats,
        may_warn=EXPECTED_NUMBERS,
        in_run=InRun("evolution"),
    ),
    Feature(
        "more traits or history than the matrix can follow",
        approximated=(*_FORECASTS, *LONG_RUN),
        refused=("fit",),
        is_in=lacks_some_values,
        caveats=unfollowed_caveats,
        may_warn=EXPECTED_NUMBERS,
    ),
    Feature(
        "rates that follow the living mother",
        approximated=(*_FORECASTS, "matrix", *ORDINARY_YEAR),
        refused=("fit", "compare"),
        is_in=reads_mothers,
        caveats=_always(
            warning(
                "mothers_averaged",
                "The matrix does not know an animal's mother. It takes her to be alive, with the values that an "
                "average mother has at a birth.",
                "Trust 'haulout run' before these figures.",
            )
        ),
        may_warn=EXPECTED_NUMBERS,
    ),
    Feature(
        "litters that follow the sire",
        approximated=(*_FORECASTS, *LONG_RUN),
        refused=("fit",),
        is_in=reads_mates,
        caveats=_always(
            warning(
                "sires_averaged",
                "The matrix does not know a female's mate. It gives every sire values near the candidate males' mean.",
                TRUST_A_RUN,
            )
        ),
        may_warn=EXPECTED_NUMBERS,
    ),
    Feature(
        "the weight of males in mating",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: scenario.weighs_males,
        caveats=_about_male_weight,
        may_warn=_MATRIX_HEADLINES,
    ),
    Feature(
        "the choice of animals in a harvest, move or ceiling",
        left_out=OVER_THE_YEARS,
        no_bearing=LONG_RUN,
        is_in=lambda scenario: scenario.prefers_some,
        caveats=_always(
            warning(
                "preference_left_out",
                "The matrix leaves out 'prefer', 'lowest' and 'highest': it takes or moves animals at random.",
                "'haulout run' includes it.",
            )
        ),
        may_warn=OVER_THE_YEARS,
    ),
    Feature(
        "a breeding plan's choice of pairs",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: any(plan.rank or _has_own_cap(plan, scenario) for plan in scenario.plans),
        caveats=_about_pairing,
        may_warn=_MATRIX_HEADLINES,
    ),
    Feature(
        "a breeding plan's limit on pairs",
        left_out=LONG_RUN,
        is_in=lambda scenario: any(plan.fill_to for plan in scenario.plans),
        in_run=InRun("the limit on breeding"),
    ),
    Feature(
        "a limit on pairs that have lasting bonds",
        approximated=OVER_THE_YEARS,
        no_bearing=LONG_RUN,
        is_in=lambda scenario: any(plan.fill_to and plan.choice.lasting for plan in scenario.plans),
        caveats=_about_limit_on_bonds,
        may_warn=OVER_THE_YEARS,
    ),
    Feature(
        "rates that follow mean kinship",
        left_out=EXPECTED_NUMBERS,
        is_in=_rates_read_kinship,
        may_warn=_MATRIX_HEADLINES,
        in_run=InRun("mean kinship"),
    ),
    Feature(
        "inbreeding",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: scenario.inbreeding_acts,
        may_warn=_FORECASTS,
        in_run=InRun("inbreeding"),
    ),
    Feature("inbreeding without fathers", refused=INDIVIDUALS, left_out=EXPECTED_NUMBERS),  # noted as inbreeding
    Feature("kinship and gene diversity", no_bearing=EXPECTED_NUMBERS),
    Feature(
        "the refusal of kin as mates",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: scenario.refuses_kin,
        may_warn=_FORECASTS,
        in_run=InRun("the refusal of kin as mates"),
    ),
    Feature(
        "rates that follow density",
        approximated=LONG_RUN,
        is_in=lambda scenario: depends_on_density(in_proportion(scenario)),
        caveats=_about_density,
        in_run=InRun("changes with density"),
    ),
    Feature(
        "rates that follow the date",
        approximated=LONG_RUN,
        is_in=_dated_names,
        caveats=lambda scenario: date_caveats(in_proportion(scenario), held_conditions(scenario)),
        may_warn=_MATRIX_HEADLINES,
        in_run=InRun("changes with the date", _changes_with_date),
    ),
    Feature("tables of rates", also_noted=LONG_RUN, is_in=lambda scenario: scenario.tables, caveats=_about_table_means),
    Feature(
        "good and bad years",
        left_out=ORDINARY_YEAR,
        also_noted=("matrix",),
        is_in=lambda scenario: any(parameter.sd for parameter in scenario.all_parameters),
        caveats=_IN_AN_ORDINARY_YEAR,
    ),
    Feature(
        "the autocorrelation of years",
        left_out=("fit", *ORDINARY_YEAR),
        is_in=lambda scenario: any(parameter.sd and parameter.autocorrelation for parameter in scenario.all_parameters),
    ),
    Feature(
        "tables drawn each year",
        left_out=ORDINARY_YEAR,
        also_noted=("matrix",),
        is_in=lambda scenario: any(table.each == EACH_YEAR for table in scenario.tables),
        caveats=_IN_AN_ORDINARY_YEAR,
    ),
    Feature(
        "parameter uncertainty",
        left_out=("fit", "compare", *ORDINARY_YEAR),
        is_in=lambda scenario: scenario.is_uncertain,
        in_run=InRun("parameter uncertainty"),
    ),
    Feature(  # noted as parameter uncertainty
        "the differences between a table's members", left_out=("fit", "compare", *ORDINARY_YEAR)
    ),
    Feature(
        "variables that rates or actions read",
        approximated=LONG_RUN,
        refused=("fit",),
        is_in=lambda scenario: scenario.variables and in_proportion(scenario).variables,
        caveats=_about_variables,
        may_warn=_MATRIX_HEADLINES,
        in_run=InRun("the updates of variables"),
    ),
    Feature(
        "parameters in keys of one fixed number",
        also_noted=("matrix", "compare", "ltre"),
        is_in=lambda scenario: scenario.fixing_parameters,
        caveats=_about_fixed_numbers,
    ),
    Feature("changes"),
    Feature(
        "schedules that recur",
        approximated=ORDINARY_YEAR,
        also_noted=("matrix", "compare"),
        is_in=lambda scenario: cycles_of(in_proportion(scenario), held_conditions(scenario)),
        caveats=lambda scenario: cycle_caveats(in_proportion(scenario), held_conditions(scenario)),
    ),
    Feature(
        "catastrophes",
        left_out=ORDINARY_YEAR,
        also_noted=("matrix",),
        is_in=lambda scenario: any(event.kind == "catastrophe" for event in scenario.events),
        caveats=_IN_AN_ORDINARY_YEAR,
    ),
    Feature("catastrophes that last several years", left_out=ORDINARY_YEAR, refused=("fit",)),  # noted as catastrophes
    Feature("harvests of a share"),
    Feature(
        "quotas",
        left_out=LONG_RUN,
        is_in=_quotas,
        named=_quotas,
        in_run=InRun("the fixed quotas", _tallied("harvested")),
    ),
    Feature(
        "releases",
        left_out=LONG_RUN,
        is_in=_releases,
        named=_releases,
        in_run=InRun("the releases", _tallied("released")),
    ),
    Feature(
        "the ceiling",
        left_out=LONG_RUN,
        is_in=lambda scenario: scenario.has_phase("ceiling"),
        in_run=InRun("the ceiling", _tallied("over_ceiling", "turned_away")),
    ),
    Feature("colonies"),
    Feature(
        "the correlation of weather between colonies",
        left_out=("fit", *ORDINARY_YEAR),
        is_in=lambda scenario: scenario.weather_correlation or any(event.local for event in scenario.events),
    ),
    Feature("dispersal and translocation of shares"),
    Feature(
        "moves of fixed numbers",
        left_out=LONG_RUN,
        is_in=_fixed_moves,
        named=_fixed_moves,
        in_run=InRun("the fixed numbers moved", _tallied("immigrants")),
    ),
    Feature(
        "moving on from a full colony",
        left_out=EXPECTED_NUMBERS,
        is_in=lambda scenario: any(phase.moves_on for phase in _moves(scenario)),
        caveats=_always(
            note("moving_on", "In the matrix, animals that a full colony turns away try no further colony.")
        ),
    ),
    Feature("a captive colony that takes a share and gives none back", refused=("compare",)),
    Feature("the founders", no_bearing=("compare", *ORDINARY_YEAR)),
    Feature("the founders' families", no_bearing=("compare", *ORDINARY_YEAR)),
    Feature(
        "the threshold of extinction",
        left_out=("rank",),
        no_bearing=("fit", *LONG_RUN),
        is_in=lambda scenario: scenario.extinct_below,
    ),
    Feature(
        "the writing off of single colonies",
        left_out=("fit",),
        no_bearing=LONG_RUN,
        is_in=lambda scenario: scenario.colony_thresholds,
        may_warn=_FORECASTS,
    ),
    Feature("extinction by the loss of a sex", no_bearing=EXPECTED_NUMBERS),
    Feature(
        "the scenario's [[risk]]", left_out=("replay", "rank", "fit", *LONG_RUN), is_in=lambda scenario: scenario.risks
    ),
    Feature(
        "the scenario's [[measure]]",
        left_out=("replay", "rank", "fit", *LONG_RUN),
        is_in=lambda scenario: scenario.measures,
    ),
)
