"""The quantities that a sweep varies, and the scenario and founders at each point of its grid."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from haulout.analyses.ensembles.variant_runner import Variant
from haulout.analyses.sweeps.smallest_size import Risk
from haulout.analyses.variants import with_values
from matrix.long_run.ages import AgeStructure
from matrix.long_run.equilibrium import Equilibrium, find_equilibrium
from matrix.long_run.founders import founders_for
from scenarios import limits, names
from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.format.extending import split_colony
from scenarios.founders import FounderGroup, Founders, Mixture, largest_remainder, shared_among_wild
from scenarios.loading import extended
from scenarios.model import Scenario

Pattern = list[tuple[Mixture, float]]
SIZE, MALE_SHARE = "size", "founder_male_share"
RISK_COLUMNS = ("time_to_extinction_median", "final_size_mean", "expected_minimum_size")
NETWORK_COLUMNS = ("occupied_colonies_mean", "migrants_per_year", "fst")
_COLUMNS = ("lambda", "osr", "status", *Risk._fields, *RISK_COLUMNS, "smallest_size")
_COLONY_COLUMNS = (*NETWORK_COLUMNS, "colonies", "colony", "share", "occupancy", "gene_diversity")


@dataclass
class Point:
    place: dict[str, float]
    scenario: Scenario
    size: int | None
    male_share: float | None
    equilibrium: Equilibrium

    def founders(self, size: int | None = None) -> Founders:
        return varied_founders(self.scenario, size or self.size, self.male_share)

    def variant(self, size: int | None = None) -> Variant:
        return Variant(self.scenario, self.founders(size))


def parameter_names(scenario: Scenario) -> list[str]:
    return [parameter.name for parameter in scenario.parameters]


def axes_of(vary: Mapping[str, Iterable[float]], scenario: Scenario, searching: bool) -> dict[str, list[float]]:
    if not isinstance(vary, Mapping) or len(vary) > 2 or not (vary or searching):
        raise HauloutError("vary one or two quantities, as in --vary male_survival=0.8:0.95:7; or give --risk-below")
    axes = {}
    for given, listed in vary.items():
        name = axis_name(given, scenario)
        listed = [listed] if isinstance(listed, int | float) else listed  # R has no other vector of length one
        try:
            values = sorted({float(value) for value in itertools.islice(listed, limits.SWEEP_POINTS + 1)})
        except (TypeError, ValueError):
            values = []
        if not values or isinstance(listed, str) or not all(map(math.isfinite, values)):
            raise HauloutError(f"--vary {given}: give a list of finite numbers")
        if is_founding(name, scenario):
            if name == SIZE:
                values = sorted({limits.require_within("size", round(value), 1, limits.ANIMALS) for value in values})
            elif values[0] < 0 or values[-1] > 1:
                raise HauloutError(f"--vary {given}: a share must lie in 0..1")
        axes[name] = values
    if len(axes) < len(vary):
        raise HauloutError("--vary names the same quantity twice")
    if math.prod(map(len, axes.values())) > limits.SWEEP_POINTS:
        raise HauloutError(f"the grid has more than the limit of {limits.SWEEP_POINTS:,} points")
    return axes


def axis_name(given: str, scenario: Scenario, option: str = "--vary") -> str:
    """As `--set` takes it, or one of the founders' quantities."""
    parameters, key = parameter_names(scenario), f"{option} {given}"
    colonies = [colony.name for colony in scenario.colonies]
    colony, rest = split_colony(given, colonies, parameters)
    stem, dot, field = rest.partition(".")
    if colony:
        return f"{colony}.{names.require(stem, parameters, 'parameter', key)}{dot}{field}"
    owners = [*colonies, *(table.name for table in scenario.tables)] if dot else []
    name = names.require(stem, [*parameters, SIZE, MALE_SHARE, *owners], "parameter", key)
    if dot and is_founding(name, scenario):
        raise HauloutError(f"{key}: {name} has no '{field}'")
    # A parameter named like one of the table's own columns goes by its longer name.
    by_name = {"risks": scenario.risks, "measures": scenario.measures, "traits": scenario.reported_traits}
    is_taken = name in _COLUMNS or (colonies and name in _COLONY_COLUMNS) or by_name.get(name)
    return f"{name}.value" if is_taken and not dot else name + dot + field


def is_founding(axis: str, scenario: Scenario) -> bool:
    return axis in (SIZE, MALE_SHARE) and axis not in parameter_names(scenario)


def named(place: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in place.items()) or "the scenario's values"


def grid_of(axes: dict[str, list[float]]) -> list[dict[str, float]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def points_of(base: Scenario, places: list[dict[str, float]], founding: list[str]) -> list[Point]:
    """Every point is checked before any is simulated."""
    points = []
    for place in places:
        size, male_share = (place[name] if name in founding else None for name in (SIZE, MALE_SHARE))
        try:
            scenario = with_values(base, {name: value for name, value in place.items() if name not in founding})
            equilibrium = find_equilibrium(scenario, size=size)
        except HauloutError as error:
            raise HauloutError(f"at {named(place)}: {error}") from None
        points.append(Point(place, scenario, None if size is None else int(size), male_share, equilibrium))
    return points


def of_points(points: Sequence[Point], by_point: Sequence[Sequence[Caveat]]) -> list[Caveat]:
    """The caveats that hold at every point; and of the others, those of the first point that has each kind."""
    everywhere = [caveat for caveat in by_point[0] if all(caveat in others for others in by_point)]
    examples: dict[tuple[str, str], list[Caveat]] = {}
    for point, caveats in zip(points, by_point, strict=True):
        found = defaultdict(list)
        for caveat in caveats:
            if caveat not in everywhere:
                found[caveat.kind, caveat.level].append(caveat.about(f"For example, at {named(point.place)}"))
        examples |= {key: listed for key, listed in found.items() if key not in examples}
    return [*everywhere, *itertools.chain(*examples.values())]


def varied_founders(scenario: Scenario, size: int | None, male_share: float | None) -> Founders:
    """Founders in each colony's own mix of stages: that of its `counts`, or else the stable structure."""
    if size is None and male_share is None:
        return founders_for(scenario)
    if scenario.start.known:
        raise HauloutError(
            f"{scenario.label}: the founders are the known animals of {scenario.start.read_from}, whose sexes cannot "
            "be varied. Add --size, to start with that many unrelated animals in their place."
        )
    totals = _totals(scenario, size)
    stable = [colony for colony, total in totals.items() if total and not scenario.starts[colony].counts]
    if size is not None and stable:
        scenario = _with_sizes(scenario, {colony: totals[colony] for colony in stable})

    def regrouped(colony: int, groups: list[FounderGroup], ages: AgeStructure) -> list[FounderGroup]:
        if colony not in totals or (colony in stable and male_share is None):
            return groups
        pattern: Pattern = [(group.mixture, group.number) for group in groups]
        if colony in stable:
            pattern = [(ages.mixture(group), ages.shares[list(group)].sum()) for group in scenario.groups.values()]
        return _in_pattern(scenario, colony, pattern, totals[colony], male_share) if totals[colony] else []

    return founders_for(scenario, regrouped)


def founding_caveats(scenario: Scenario, varies_size: bool) -> Iterator[Caveat]:
    if any(start.counts for start in scenario.starts):
        yield note("founders_mix", "Founders keep the mix of stages in the scenario's [start] counts.")
    if len(scenario.colonies) > 1 and varies_size:
        text = "The size is that of the whole; wild colonies share it as they share the scenario's own founders."
        yield note("size_shared", text)
    if any(formula.names & scenario.drawn_names for start in scenario.starts for formula in start.formulas):
        text = "The scenario's start is uncertain; here all replicates of a point start with the same numbers."
        yield note("start_fixed", text)


def _totals(scenario: Scenario, size: int | None) -> dict[int, int]:
    """The founders of each wild colony, or of the single population."""
    sizes = [start.total or 0 for start in scenario.starts]
    wild = [place for place, colony in enumerate(scenario.colonies) if not colony.captive] or [0]
    return {place: sizes[place] for place in wild} if size is None else shared_among_wild(scenario, size, sizes)


def _with_sizes(scenario: Scenario, sizes: dict[int, int]) -> Scenario:
    if not scenario.colonies:
        return extended(scenario, start={"size": sizes[0]})
    starts = [{"name": scenario.colonies[colony].name, "start": {"size": size}} for colony, size in sizes.items()]
    return extended(scenario, colony=starts)


def _in_pattern(
    scenario: Scenario, colony: int, pattern: Pattern, total: int, male_share: float | None
) -> list[FounderGroup]:
    sexes = [scenario.classes[mixture.classes[0]].sex for mixture, _ in pattern]
    weights = [
        [weight * (its_sex == sex) for its_sex, (_, weight) in zip(sexes, pattern, strict=True)]
        for sex in scenario.sexes
    ]
    shares = [sum(of_sex) for of_sex in weights]
    if not any(shares):
        raise HauloutError(f"{scenario.label}: the start's counts are all 0, so there is no mix of stages to keep")
    if male_share is not None:
        if len(shares) < 2 or not all(shares):
            where = scenario.colony_phrase(colony)
            raise HauloutError(f"{scenario.label}: to vary founder_male_share, the start{where} must hold both sexes")
        shares = [1 - male_share, male_share]
    counts = map(sum, zip(*map(largest_remainder, largest_remainder(total, shares), weights), strict=True))
    return [FounderGroup(mixture, n, colony) for (mixture, _), n in zip(pattern, counts, strict=True) if n]


def evenly(first: float, last: float, count: int) -> list[float]:
    return [float(f"{first + (last - first) * step / (count - 1):.12g}") for step in range(count)]
