"""Choosing the steps by which each parameter is perturbed.

A wide step gives a precise slope, but may cross a bound or a corner, or meet curvature. The matrix is projected
along a ladder of steps only to find where it bends. No value from it enters an estimate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from ibm.tally import Array
from matrix.projection.colony_values import by_colony
from matrix.sensitivity.elasticities import SIDES
from matrix.sensitivity.influence import parameters_behind, weather_parameters
from scenarios.caveats import Caveat, note
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.parsing import Formula, number
from scenarios.life_cycle.resolve import document_of
from scenarios.loading import extended
from scenarios.model import Scenario
from validation.comparison.banded import SLOWEST_GROWTH
from validation.comparison.equivalence import tolerance_of
from validation.comparison.measures import LAMBDA, OSR, Window, measure
from validation.comparison.twin import follow

ELASTICITIES = {LAMBDA: "elasticity", OSR: "osr_elasticity"}
# Changes in the logarithm of a parameter: rungs that shrink by √2, then one short enough to give the slope itself.
_LADDER = np.append(0.4 * 2 ** (-np.arange(20) / 2), 1e-6)
_RUNGS = len(_LADDER)
# The points of each difference formula, as (direction, rungs below the widest step); direction 0 is no change.
Shapes = tuple[tuple[tuple[int, int], ...], ...]
_CENTRAL: Shapes = (((1, 0), (-1, 0)), ((1, 0), (1, 2), (-1, 2), (-1, 0)))
_ONE_SIDED: Shapes = (((0, 0), (1, 2), (1, 0)), ((0, 0), (1, 4), (1, 1), (1, 0)))
_BIAS = 1 / 30  # of the tolerance: the most that curvature may add
_CLEARANCE = 6  # times that bias, one rung wider. Smooth curvature grows by 2 to 4; a corner nearby, by far more
# Weather rounds off the corners of an ordinary year, and the matrix then takes the very same steps.
_WEATHER_STEP = 0.036
_NOISINESS = {LAMBDA: 1, OSR: 8}  # typical standard errors of their logarithms, in the same runs
_EASY = 2_000  # a difficulty below this saves nothing: smaller populations would be biased
MOST_OWN = 12
_CELLS = 5_000_000  # of the logbook of one batch of ladders

_NEVER = Formula(number(0), "0", "catastrophe")

Allowed = Callable[[str, float], bool]


@dataclass(frozen=True)
class Stencil:
    """The slope is the sum of `weights` times the logarithm of a quantity at each of the `offsets`."""

    offsets: tuple[float, ...]

    @cached_property
    def weights(self) -> Array:
        widest = max(map(abs, self.offsets))
        return np.linalg.inv(np.vander(np.array(self.offsets) / widest, increasing=True))[1] / widest

    @property
    def noise(self) -> float:
        """The slope's standard error, up to a factor, if the effort is shared in proportion to the weights."""
        return float(np.abs(self.weights).sum())

    @property
    def reach(self) -> float:
        return max(self.offsets) or min(self.offsets)


@dataclass(frozen=True)
class Probe:
    """How one elasticity is measured. On a corner there is one for each `side`."""

    quantity: str  # LAMBDA or OSR
    parameter: str
    side: str | None
    stencil: Stencil | None  # None if no step will do
    difficulty: float  # its standard error for a given effort, over its tolerance

    @property
    def label(self) -> str:
        return ":".join(filter(None, (ELASTICITIES[self.quantity], self.parameter, self.side)))


def compared_parameters(held: Scenario) -> dict[str, float]:
    """The numeric parameters. Each costs its own runs, so those of single colonies are left out if they are many."""
    shared = {parameter.name for parameter in held.parameters}
    local = held.numeric_parameters.keys() - shared
    left_out = weather_parameters(held) | (local if len(local) > MOST_OWN else set())
    return {name: value for name, value in held.numeric_parameters.items() if name not in left_out}


def acting_parameters(held: Scenario) -> list[str]:
    """The numeric parameters whose elasticity is not 0 by definition: they are not 0, and reach some rate."""
    behind = parameters_behind(held, held.formula_names)
    return [name for name, value in compared_parameters(held).items() if value and name in behind]


def choose_probes(held: Scenario, structure: Array, window: Window, allowed: Allowed) -> list[Probe]:
    """For each elasticity, the least noisy steps that are `allowed` and over which its quantity hardly bends."""
    probes = []
    for name, responses in _responses(held, structure, window):
        open_ways = tuple(direction for direction in (1, -1) if allowed(name, direction * _LADDER[-1]))
        choices: dict[str | None, tuple[int, ...]] = {None: open_ways}
        if len(open_ways) == 2 and any(response.has_corner for response in responses):
            choices = {SIDES[0]: (1,), SIDES[1]: (-1,)}
        excused = _WEATHER_STEP if held.varies_by_year else 0
        for side, directions in choices.items():
            smooth = [response.smooth_stencils(directions, excused) for response in responses]
            for response, stencils in zip(responses, smooth, strict=True):
                # Steps that serve λ and the OSR alike save runs, so they come first among the easy ones.
                ranked = sorted(
                    stencils, key=lambda s: (response.difficulty(s), not all(s in o for o in smooth), s.noise)
                )
                fitting = (stencil for stencil in ranked if all(allowed(name, offset) for offset in stencil.offsets))
                stencil = next(fitting, None)
                probes.append(
                    Probe(response.quantity, name, side, stencil, response.difficulty(stencil) if stencil else 0)
                )
    return probes


class _Response:
    """The change in the logarithm of a quantity along one parameter's ladder, by direction and rung."""

    def __init__(self, quantity: str, upwards: Array, downwards: Array) -> None:
        self.quantity, self.changes = quantity, {1: upwards, -1: downwards, 0: np.zeros(_RUNGS)}
        self.slopes = {direction: direction * self.changes[direction][-1] / _LADDER[-1] for direction in (1, -1)}
        self.tolerance = tolerance_of(ELASTICITIES[quantity], np.fmin(abs(self.slopes[1]), abs(self.slopes[-1])))

    @property
    def has_corner(self) -> bool:
        return bool(abs(self.slopes[1] - self.slopes[-1]) > _BIAS * self.tolerance)

    def difficulty(self, stencil: Stencil) -> float:
        return max(self._blur(stencil), _EASY)

    def _blur(self, stencil: Stencil) -> float:
        return stencil.noise * _NOISINESS[self.quantity] / self.tolerance

    def smooth_stencils(self, directions: tuple[int, ...], excused: float) -> list[Stencil]:
        """Those that find the slope with room to spare, or reach no further than `excused`."""
        shapes = [(shape, direction) for shape in _ONE_SIDED for direction in directions]
        shapes += [(shape, 1) for shape in _CENTRAL if len(directions) == 2]
        found = []
        for shape, direction in shapes:
            wider = np.inf
            for widest in range(_RUNGS - 5):
                points = [(direction * sign, widest + below) for sign, below in shape]
                stencil = Stencil(tuple(float(sign * _LADDER[rung]) for sign, rung in points))
                slope = stencil.weights @ np.array([self.changes[sign][rung] for sign, rung in points])
                bias = abs(slope - self.slopes[direction]) / (_BIAS * self.tolerance)
                # An easy elasticity comes out more precise than it need be, and its bias must keep in step.
                fine = bias <= min(1, self._blur(stencil) / _EASY)
                if (fine and wider <= _CLEARANCE) or (_LADDER[widest] <= excused and np.isfinite(bias)):
                    found.append(stencil)
                wider = bias
        return found


def _responses(held: Scenario, structure: Array, window: Window) -> Iterator[tuple[str, list[_Response]]]:
    names, values = acting_parameters(held), held.numeric_parameters
    at_once = max(1, _CELLS // (2 * _RUNGS * window.end * (len(held.groups) + 16 + 2 * len(held.colonies))))
    for first in range(0, len(names), at_once):
        batch = names[first : first + at_once]
        offsets = np.kron(np.eye(len(batch)), np.concatenate([_LADDER, -_LADDER]))
        # The last run is the scenario as it stands.
        overrides = {
            name: values[name] * np.exp(np.append(offset, 0))[:, None]
            for name, offset in zip(batch, offsets, strict=True)
        }
        twin = follow(held, structure, window.end, _forgiving_values(held, overrides), checked=False)
        found = measure(twin.rows, held, window)
        quantities = [name for name in ELASTICITIES if name in found and found[name][-1] > 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(np.column_stack([found[name] for name in quantities]))
            logs[~(found[LAMBDA] > SLOWEST_GROWTH) | ~np.isfinite(logs).all(axis=1)] = np.nan
        changes = (logs[:-1] - logs[-1]).reshape(len(batch), 2, _RUNGS, len(quantities))
        for name, change in zip(batch, changes, strict=True):
            yield name, [_Response(quantity, *change[..., place]) for place, quantity in enumerate(quantities)]


def _forgiving_values(held: Scenario, overrides: dict[str, Array]) -> dict[str, Array]:
    """An ordinary year has no catastrophe, so a step that puts one's probability above 1 must not stop the search."""
    events = tuple(replace(event, probability=_NEVER) if event.probability else event for event in held.events)
    calm = replace(held, events=events)
    return by_colony(calm, lambda colony: parameter_values(calm, overrides=overrides, colony=colony), yearly=True)


def with_dispersal_factor(scenario: Scenario) -> tuple[Scenario, list[Caveat]]:
    """The same model, with every chance of dispersing multiplied by a new parameter of 1; and a note that names it."""
    if not scenario.has_phase("dispersal"):
        return scenario, []
    taken = {*(parameter.name for parameter in scenario.parameters), *scenario.count_classes}
    name = next(candidate for n in count() if (candidate := "all_dispersal" + "_" * n) not in taken)
    phases = [
        {
            "name": phase["name"],
            "rates": [row | {"p": f"{name} * ({row['p']})"} if "p" in row else row for row in phase["rates"]],
        }
        for phase in document_of(scenario)["phase"]
        if phase["kind"] == "dispersal" and any("p" in row for row in phase["rates"])
    ]
    if not phases:
        return scenario, []
    text = (
        f"'{name}' is a factor of 1 on every chance of dispersing, so its elasticity is that to dispersal as a whole."
    )
    return extended(scenario, parameters={name: 1}, phase=phases), [note("dispersal_factor", text)]
