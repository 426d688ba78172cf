"""One phase's rates in one year and colony, worked out when an animal first meets them."""

from typing import TYPE_CHECKING, Any

from scenarios.environment.capping import Capping
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, Values, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.model import (
    ANIMAL,
    FATHER,
    INBREEDING,
    MEAN_KINSHIP,
    BreedingPhase,
    ChancePhase,
    Litter,
    Outcome,
    Phase,
    is_by_animal,
    phase_title,
    read_as,
    state_of,
)

if TYPE_CHECKING:
    from ibm.agents.animal import Animal


def carried_by(animal: "Animal") -> dict[str, float]:
    """What formulas can read of an animal, beside its class."""
    genes = animal.model.gene_pool
    genetic = {INBREEDING: genes.acting_inbreeding(animal) if genes else 0.0, MEAN_KINSHIP: animal.mean_kinship}
    return genetic | animal.traits if animal.model.life_cycle.traits else genetic


class PhaseRates:
    def __init__(
        self, capping: Capping, phase: Phase, year: int, colony: int, values: dict[str, Value], litter_scale: float
    ) -> None:
        self._capping, scenario = capping, capping.scenario
        self.scenario, self.phase, self.year, self.seen, self.litter_scale = scenario, phase, year, values, litter_scale
        self.title = phase_title(phase) + scenario.colony_phrase(colony)
        self.after_gestation = isinstance(phase, BreedingPhase) and phase.gestation
        self.rescaled = False
        self._read = read_as(ANIMAL, scenario.formula_names)
        self._read_of_mate = phase.mates_values if isinstance(phase, BreedingPhase) else []
        self._male_shares: dict[Formula, float] = {}
        self._known: dict[Any, list[Any]] = {}

    def rate(self, formula: Formula, allowed: ranges.Range, scale: float = 1.0, seen: Values | None = None) -> float:
        value = float(evaluate(formula, seen or self.seen)) * scale
        if allowed.low <= value <= allowed.high:
            return value
        if not self._capping.caps(formula, allowed, value):
            raise ranges.out_of_range(formula, allowed, value, self.title, self.year).in_file(self.scenario.label)
        self.rescaled = True
        return ranges.capped(value, allowed.high)

    def of(self, animal: "Animal") -> list[Any]:
        """(probability, class, inbred) for each alternative or, in breeding, (litter, mean) for each litter."""
        state = state_of(animal.life_class, animal.partner is not None)
        key = (state, *self.see_as(animal)) if self._read or self._read_of_mate else state
        if key not in self._known:
            self._known[key] = self._work_out(state)
        return self._known[key]

    def see_as(self, animal: "Animal") -> tuple[float, ...]:
        """Let formulas see this animal's values. Returns those that they read."""
        carried = carried_by(animal) if self._read else {}
        self.seen |= {ANIMAL + name: carried[name] for name in self._read}
        values = tuple(carried[name] for name in self._read)
        if self._read_of_mate and (mates := animal.sires_traits if self.after_gestation else animal.mates_traits):
            self.seen |= {FATHER + name: mates[name] for name in self._read_of_mate}
            values += tuple(mates[name] for name in self._read_of_mate)
        return values

    def male_share(self, litter: Litter, parent: "Animal | None") -> float:
        formula = litter.male_share
        if parent and is_by_animal(formula.names):
            self.see_as(parent)
            return self.rate(formula, ranges.PROBABILITY)
        if formula not in self._male_shares:
            self._male_shares[formula] = self.rate(formula, ranges.PROBABILITY)
        return self._male_shares[formula]

    def _work_out(self, state: int) -> list[Any]:
        if isinstance(self.phase, ChancePhase):
            return self._alternatives(self.phase.rules[state])
        if not isinstance(self.phase, BreedingPhase):
            raise TypeError(f"{self.title} has no rows")
        return [
            (
                litter,
                self.rate(
                    litter.mean, ranges.litter_range(litter.distribution), self.litter_scale if litter.needs_mate else 1
                ),
            )
            for litter in self.phase.rules[state]
        ]

    def _alternatives(self, rule: tuple[Outcome, ...]) -> list[tuple[float, int, bool]]:
        chances = [self.rate(outcome.p, ranges.PROBABILITY) for outcome in rule]
        total = sum(chances)
        if total > 1 + ranges.SLACK:
            if not self.scenario.may_rescale(rule):
                error = ranges.sum_above_one([outcome.p for outcome in rule], total, self.title, self.year)
                raise error.in_file(self.scenario.label)
            self.rescaled = True
            chances = [chance / total for chance in chances]
        return [(chance, outcome.to, outcome.inbred) for chance, outcome in zip(chances, rule, strict=True)]
