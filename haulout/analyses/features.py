"""How each analysis treats each feature of a scenario. Every key of the format belongs to one row.

An analysis honours a feature unless its row says otherwise. `docs/features.md` shows the table.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum

from matrix.long_run.mating_notes import bonds_are_exact, mating_matters_to_males, orphans_are_exact
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import evaluate
from scenarios.life_cycle.long_run import USUAL_SIZE
from scenarios.model import EACH_REPLICATE, INBREEDING, MatingPhase, MovementPhase, Scenario

# The columns `sweep` and `compare` are those of a sweep's λ and of the verdict. Their simulated risks are as in `run`.
ANALYSES = ("run", "replay", "project", "rank", "fit", "matrix", "compare", "sweep", "ltre")
INDIVIDUALS = ("run", "replay")
OVER_THE_YEARS = ("project", "rank", "fit")
ORDINARY_YEAR = ("sweep", "ltre")
LONG_RUN = ("matrix", "compare", *ORDINARY_YEAR)
EXPECTED_NUMBERS = (*OVER_THE_YEARS, *LONG_RUN)
_SMALL_POOL = 10  # the pool's share of all the animals, which makes a few males
_SUBJECTS = {
    "replay": "A replay",
    "project": "The projection",
    "rank": "The ranking",
    "fit": "The fit",
    "matrix": "The matrix",
    "compare": "The comparison",
    "sweep": "The sweep's λ",
    "ltre": "The split of λ",
}


class Treatment(Enum):
    HONOURED = "yes"
    APPROXIMATED = "roughly"  # with a note
    LEFT_OUT = "left out"  # with a note
    NO_BEARING = "–"  # it cannot change what the analysis measures
    REFUSED = "refused"


@dataclass(frozen=True, eq=False)
class Feature:
    name: str
    keys: Mapping[str, str]  # by the schema's class
    left_out: tuple[str, ...] = ()
    approximated: tuple[str, ...] = ()
    no_bearing: tuple[str, ...] = ()
    refused: tuple[str, ...] = ()
    named_by: tuple[str, ...] = ()  # an analysis's own note or error on it holds one of these phrases
    is_in: Callable[[Scenario], object] | None = None  # needed where some analysis has no note of its own

    def treatment(self, analysis: str) -> Treatment:
        exceptions = {
            Treatment.LEFT_OUT: self.left_out,
            Treatment.APPROXIMATED: self.approximated,
            Treatment.NO_BEARING: self.no_bearing,
            Treatment.REFUSED: self.refused,
        }
        return next((own for own, analyses in exceptions.items() if analysis in analyses), Treatment.HONOURED)

    def is_named_in(self, caveats: Iterable[str]) -> bool:
        return any(phrase in note for note in caveats for phrase in (self.name, *self.named_by))


def _matings(scenario: Scenario) -> list[MatingPhase]:
    return [phase for phase in scenario.phases if isinstance(phase, MatingPhase)]


def _has_small_pool(scenario: Scenario) -> bool:
    """Whether the one male that is always in a pool counts. He does only where males can run out."""
    capped = [phase.pool for phase in _matings(scenario) if phase.pool and phase.choice and phase.choice.max_mates]
    sizes = [start.total for start in scenario.starts if start.total] or [scenario.start.total or USUAL_SIZE]
    values = parameter_values(scenario) if capped else {}
    return any(evaluate(pool, values) * min(sizes) < _SMALL_POOL for pool in capped if pool.names <= values.keys())


def _is_inbred(scenario: Scenario) -> bool:
    load = scenario.lethal_equivalents
    return bool(load and load.number != 0) or INBREEDING in scenario.formula_names


def _draws_for_replicates(scenario: Scenario) -> bool:
    by_member = any(table.each == EACH_REPLICATE for table in scenario.tables)
    return by_member or any(parameter.draws for parameter in scenario.all_parameters)


_ACTION = "first_year last_year before after together"
_CAPTURE = f"from sex age share {_ACTION}"
_EFFECTS = "first_year last_year"
_RECURRING = dict.fromkeys(("Change", "Catastrophe", "Harvest", "Release", "Translocation"), "every in_years")
_FILE = "file sheet decimal columns keep data"
_ORDINARY = ("ordinary year",)

FEATURES = (
    Feature(
        "stages, ages and rates",
        {
            "Document": "sexes",
            "Stage": "name years",
            "MaxAge": "female male",
            "Parameter": "value",
            "Phase": "kind before after into male_share needs_mate",
            "Row": "from sex when age to p litter into needs_mate",
            "YearEffect": "survival births",
        },
    ),
    Feature("the spread of litter sizes", {"Row": "distribution"}, no_bearing=EXPECTED_NUMBERS),
    Feature("mating functions", {"Phase": "system females males harem matings excess"}),
    Feature("fidelity, tenure and skew", {"Phase": "fidelity tenure skew"}, no_bearing=EXPECTED_NUMBERS),
    Feature(
        "tenure where mated males fare differently",
        {},
        left_out=EXPECTED_NUMBERS,
        named_by=("With tenure",),
        is_in=lambda own: any(phase.tenure for phase in _matings(own)) and mating_matters_to_males(own),
    ),
    Feature("gestation", {"Phase": "conceived"}),
    Feature("mate choice", {"Phase": "choice pool max_mates"}),
    Feature("a pool of few males, which is never empty", {}, approximated=EXPECTED_NUMBERS, is_in=_has_small_pool),
    Feature("lasting pairs", {"Phase": "lasting divorce"}),
    Feature(
        "lasting harems, and mates that are alike",
        {},
        approximated=EXPECTED_NUMBERS,
        named_by=("gives every mate the mean",),
        is_in=lambda own: own.has_phase("bonds") and not bonds_are_exact(own),
    ),
    Feature("dependent young", {"Dependence": "survival"}),
    Feature(
        "orphans of past years or of other colonies",
        {"Dependence": "years"},
        approximated=EXPECTED_NUMBERS,
        named_by=("mothers of older young",),
        is_in=lambda own: own.has_phase("orphans") and not orphans_are_exact(own),
    ),
    Feature(
        "inbreeding",
        {"Genetics": "lethal_equivalents rows lethal_share lethal_loci"},
        left_out=EXPECTED_NUMBERS,
        is_in=_is_inbred,
    ),
    Feature("inbreeding without fathers", {}, refused=INDIVIDUALS, left_out=EXPECTED_NUMBERS, named_by=("inbreeding",)),
    Feature("kinship and gene diversity", {"Genetics": "founder_kinship related method"}, no_bearing=EXPECTED_NUMBERS),
    Feature(
        "the refusal of kin as mates",
        {"Phase": "avoid_kinship tries"},
        left_out=EXPECTED_NUMBERS,
        named_by=("no mate is refused",),
        is_in=lambda own: own.refuses_kin,
    ),
    Feature("rates that follow density", {}, approximated=LONG_RUN, named_by=("depend on density",)),
    Feature(
        "rates that follow the date",
        {"Parameter": "trend trend_from", "Run": "first_year"},
        approximated=LONG_RUN,
        named_by=("on the date",),
    ),
    Feature("tables of rates", {"ValueTable": f"{_FILE} by across value lag hold_last missing symmetric"}),
    Feature(
        "good and bad years",
        {"Parameter": "sd distribution min max each follows opposes", "Correlation": "between value of"},
        left_out=ORDINARY_YEAR,
        named_by=_ORDINARY,
    ),
    Feature(
        "the autocorrelation of years",
        {"Parameter": "autocorrelation"},
        left_out=("fit", *ORDINARY_YEAR),
        named_by=_ORDINARY,
        is_in=lambda own: any(parameter.sd and parameter.autocorrelation for parameter in own.all_parameters),
    ),
    Feature("tables drawn each year", {"ValueTable": "draw each"}, left_out=ORDINARY_YEAR, named_by=_ORDINARY),
    Feature(
        "parameter uncertainty",
        {"Parameter": "se"},
        left_out=("fit", "compare", *ORDINARY_YEAR),
        named_by=("as known",),
    ),
    Feature(
        "the differences between a table's members",
        {"Parameter": "draws", "ValueTable": "same_draw_as"},
        left_out=("fit", "compare", *ORDINARY_YEAR),
        named_by=("parameter uncertainty",),
        is_in=_draws_for_replicates,
    ),
    Feature("changes", {"Change": _EFFECTS, "Effect": "parameter row phase from sex multiply set"}),
    Feature("schedules that recur", _RECURRING, approximated=ORDINARY_YEAR, named_by=("of every",)),
    Feature("catastrophes", {"Catastrophe": f"probability {_EFFECTS}"}, left_out=ORDINARY_YEAR, named_by=_ORDINARY),
    Feature("harvests of a share", {"Harvest": _CAPTURE}),
    Feature("quotas", {"Harvest": "number weights"}, left_out=LONG_RUN, named_by=("fixed quota",)),
    Feature("releases", {"Release": f"counts ages {_ACTION}"}, left_out=LONG_RUN, named_by=("the release",)),
    Feature(
        "the ceiling",
        {"Ceiling": "size soft before after", "Colony": "ceiling", "Phase": "turn_away"},
        left_out=LONG_RUN,
    ),
    Feature(
        "colonies",
        {"Colony": "table x y latitude longitude captive", "Network": "distance"}
        | dict.fromkeys(("Row", "Change", "Catastrophe", "Harvest", "Release"), "colony"),
    ),
    Feature(
        "the correlation of weather between colonies",
        {"Network": "weather_correlation", "Catastrophe": "local"},
        left_out=("fit", *ORDINARY_YEAR),
        named_by=_ORDINARY,
        is_in=lambda own: own.weather_correlation or any(event.local for event in own.events),
    ),
    Feature(
        "dispersal and translocation of shares",
        {"Row": "origin destination weight survival", "Translocation": f"origin destination survival {_CAPTURE}"},
    ),
    Feature(
        "moves of fixed numbers",
        {"Row": "number", "Translocation": "number"},
        left_out=LONG_RUN,
        named_by=("the translocation", "translocations", "fixed numbers moved"),
    ),
    Feature(
        "moving on from a full colony",
        {},
        left_out=EXPECTED_NUMBERS,
        named_by=("try no further colony", "the ceiling"),
        is_in=lambda own: any(isinstance(phase, MovementPhase) and phase.moves_on for phase in own.phases),
    ),
    Feature("a captive colony that takes a share and gives none back", {}, refused=("compare",), named_by=("captive",)),
    Feature(
        "the founders",
        {"Start": f"size counts ages stage {_FILE}", "Numbers": "size counts ages"},
        no_bearing=("compare", *ORDINARY_YEAR),
    ),
    Feature(
        "the threshold of extinction",
        {"Extinction": "below recovery"},
        left_out=("rank",),
        no_bearing=("fit", *LONG_RUN),
        is_in=lambda own: own.extinct_below,
    ),
    Feature("extinction by the loss of a sex", {"Extinction": "when"}, no_bearing=EXPECTED_NUMBERS),
    Feature(
        "the scenario's [[risk]]",
        {"Risk": "count below decline when year colony"},
        left_out=("replay", "rank", "fit", *LONG_RUN),
        named_by=("[[risk]] is answered only",),
        is_in=lambda own: own.risks,
    ),
)

# Words for people, and the defaults of a command's options: no part of the model.
OTHER_KEYS = {
    "Document": "format name description source notes extends",
    "Caveat": "kind level text remedy",
    "Run": "years replicates seed",
    "Parameter": "source status note",
    "ValueTable": "name source note read_from",
    "Start": "read_from",
    **dict.fromkeys(("Phase", "Row"), "name"),
    **dict.fromkeys(("Colony", "Risk", *_RECURRING), "name note"),
}


def with_feature_notes(analysis: str, scenarios: Iterable[Scenario], caveats: Iterable[str]) -> list[str]:
    """The notes, and a line on all that the analysis leaves out or approximates and they do not yet name."""
    scenarios, caveats = list(scenarios), list(caveats)
    # A scenario's own caveats are not the analysis's word.
    own = [note for note in caveats if not any(note.endswith(caveat) for one in scenarios for caveat in one.caveats)]
    for treatment, verb in ((Treatment.LEFT_OUT, "leaves out"), (Treatment.APPROXIMATED, "only approximates")):
        unsaid = [
            feature.name
            for feature in FEATURES
            if feature.is_in and feature.treatment(analysis) is treatment and not feature.is_named_in(own)
            if any(map(feature.is_in, scenarios))
        ]
        if unsaid:
            caveats.append(f"{_SUBJECTS[analysis]} {verb} {'; '.join(unsaid)}.")
    return caveats
