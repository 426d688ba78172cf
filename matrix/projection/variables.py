"""Variables in the matrix: the step that updates one, and the year's tallies that it may read."""

from collections.abc import Sequence

import numpy as np

from matrix.projection.movement import MovementStep
from matrix.projection.rates import Array, Season
from matrix.projection.steps import Flow, State, Step
from matrix.projection.sums import padded
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate

_LOSSES = ("deaths", "harvested", "over_ceiling")


class VariableStep(Step):
    """It leaves the animals as they are. A start holds only where no value was carried over from the year before."""

    def __init__(self, scenario: model.Scenario, phase: model.VariablePhase, arriving: Sequence[State]) -> None:
        super().__init__(scenario, phase, arriving)
        self.name, self.formula, self.is_start = model.VARIABLE + phase.variable, phase.value, phase.is_start
        self.connect([Flow(source, state, 0) for source, state in enumerate(arriving)], whole=0)

    def weights(self, states: Array, season: Season) -> Array:
        if not (self.is_start and self.name in season.kept):
            seen = self.seen(states, season)
            value = evaluate(self.formula, seen) + np.zeros(states.shape[1:])
            if not np.isfinite(value).all():
                if season.checked:
                    ranges.check(self.formula, ranges.VARIABLE, value, self.title, seen["year"], states.any(axis=0))
                value = np.where(np.isfinite(value), value, season.kept.get(self.name, 0.0))
            season.kept[self.name] = value
            if self.is_start:
                season.started[self.name] = value
        return padded(np.ones(1), season.batch_axes)


def open_tallies(season: Season) -> None:
    for name in model.TALLIES:
        season.kept[model.LAST_YEAR + name] = season.kept.get(model.THIS_YEAR + name, 0.0)
        season.kept[model.THIS_YEAR + name] = 0.0


def add_to_tallies(step: Step, before: Array, weights: Array, after: Array, season: Season) -> None:
    change, added = after.sum(axis=0) - before.sum(axis=0), {}
    if isinstance(step, MovementStep) and step.parties:
        parties = zip(step.parties, step.party_moves(weights), strict=True)
        moved = sum(before[sources].sum(axis=0)[..., None] * moves for sources, moves in parties)
        moved = moved * (1 - np.eye(step.colonies))
        added = {"immigrants": moved.sum(axis=-2), "emigrants": moved.sum(axis=-1)}
        change = change - added["immigrants"] + added["emigrants"]
    for name in ("births", "released", *_LOSSES):
        if model.loss_kind(step.phase) in model.TALLIES[name]:
            # Rounding must not make a catch out of none, which `harvested > 0` would count.
            added[name] = np.where(abs(change) > 1e-12 * before.sum(axis=0), -change if name in _LOSSES else change, 0)
    for name, amount in added.items():
        season.kept[model.THIS_YEAR + name] = season.kept[model.THIS_YEAR + name] + amount
    if season.matings:
        season.kept |= {model.THIS_YEAR + name: getattr(season.matings[0], name) for name in model.MATING_TALLIES}
