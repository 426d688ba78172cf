"""A rough trial of a few thousand animals, to learn where each trait's mesh must lie.

Its draws are stretched and its selection is weakened, so that it reaches further than a real population does. Its means
are therefore rough: they stand in only for what the matrix cannot follow, which a warning says.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from matrix.projection.sums import Array
from matrix.traits.acting import at_birth
from matrix.traits.thresholds import steps_in
from matrix.traits.worlds import worlds_of
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Value, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.model import ANIMAL, MOTHER, Scenario

START = "start"  # in place of a phase's name
_ANIMALS = 2000
_FEWEST_YEARS, _MOST_YEARS, _SETTLING_YEARS = 40, 80, 30
_TAILS, _SELECTION = 1.4, 0.7  # powers: on a draw's distance from 0 or 1, and on the chances to live and to breed
_RAREST = 1e-8  # of draws
_ODD_LITTERS = 0.01  # the share that have any possible size alike
MOST_DISTINCT = 64  # values of a trait that can each have a point of the mesh


class Reach(NamedTuple):
    """Of the values that an assignment gave, by class: the extremes, and those of their change from the last."""

    low: Array
    high: Array
    least_change: Array
    most_change: Array


class Trial:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.random = scenario, np.random.default_rng(0).random
        self.reach: dict[tuple[str, str], Reach] = {}  # by phase and trait
        self.distinct: dict[str, set[float]] = defaultdict(set)  # up to one more than MOST_DISTINCT
        self.spreads: dict[str, dict[Formula, tuple[float, float]]] = defaultdict(dict)  # draws' SD: plain and of logs
        self.tried, self.out_of_range = Counter[str](), Counter[str]()  # by the formula's key
        self.at_steps: dict[Formula, list[dict[str, Array]]] = defaultdict(list)  # what animals gave it to read
        self.some_males_barred, self.largest_litter = False, 0
        self._sums = {name: np.zeros(len(scenario.classes)) for name in ("", *scenario.trait_names)}
        self._unmarked = np.array([scenario.class_index.get(one.unmarked, n) for n, one in enumerate(scenario.classes)])
        self._rules: dict[int, tuple[list[tuple], Array, Array]] = {}  # by phase: see `_by_rule`
        self.sires = scenario.mating.males if scenario.mating else ()  # their classes
        self._worlds = worlds_of(scenario)
        self._run()

    def mean(self, trait: str, *classes: int) -> float:
        """In these classes, or else in all; 0 for F."""
        counts, sums = self._sums[""], self._sums.get(trait, np.zeros(len(self._unmarked)))
        places = np.unique(self._unmarked[list(classes)])
        among = places if counts[places].any() else slice(None)
        return float(f"{sums[among].sum() / max(counts[among].sum(), 1):.3g}")

    def has_value(self, formula: Formula) -> bool:
        """Of one that reads no animal, in an ordinary world."""
        return not np.isnan(self._value(formula, {"world": np.zeros(1, int)}, np.zeros(1, int))).any()

    def reach_of(self, phase: str, trait: str, life_class: int) -> list[float] | None:
        reach = self.reach.get((phase, trait))
        found = [float(extremes[self._unmarked[life_class]]) for extremes in reach or ()]
        return found if found and np.isfinite(found[0]) else None

    def _run(self) -> None:
        scenario, self.year = self.scenario, 0
        settling = _SETTLING_YEARS * any(one.is_stable for one in scenario.at_start)
        self.is_watched = not settling
        self.animals = self._newcomers(scenario.census_classes, _ANIMALS)
        self._assign(START, scenario.at_start, self.animals)
        for animal in scenario.start.known:
            for (name, value), entry in ((pair, entry) for pair in animal.traits for entry in animal.entries):
                self._note(START, name, np.array(entry.classes), np.full(len(entry.classes), value), 0.0)
        for year in range(-settling, min(max(scenario.years, _FEWEST_YEARS), _MOST_YEARS)):
            self.year, self.is_watched = year * max(scenario.years, _MOST_YEARS) // _MOST_YEARS, year >= 0
            if year == 0 and settling:
                for name in scenario.trait_names:
                    self._note(START, name, self.animals["class"], self.animals[name], 0.0)
            for phase in scenario.phases:
                self._pass(phase)
            sound = np.flatnonzero(
                np.isfinite([self.animals[name] for name in ("class", *scenario.trait_names)]).all(axis=0)
            )
            if not len(sound):
                return
            worlds = self.animals["world"][sound]
            ends = np.cumsum(1 / np.bincount(worlds)[worlds])  # so that a harsh world keeps its share
            self._keep(sound[np.searchsorted(ends, (np.arange(_ANIMALS) + self.random()) * ends[-1] / _ANIMALS)])
            self.animals["class"] = np.array(scenario.next_year)[self.animals["class"]]
            self.animals["young"][:] = self.animals["mated"][:] = False

    def _newcomers(self, classes: Sequence[int], count: int) -> dict[str, Array]:
        worlds = (self.random(count) * len(self._worlds.sizes)).astype(int)
        flags = {name: np.zeros(count, bool) for name in ("young", "mated")}
        traits = {name: np.ones(count) for name in self.scenario.trait_names}
        return traits | flags | {"class": np.resize(np.array(classes, int), count), "world": worlds}

    def _keep(self, rows: Array) -> None:
        self.animals = {name: column[rows] for name, column in self.animals.items()}

    def _join(self, others: dict[str, Array]) -> None:
        self.animals = {name: np.concatenate([column, others[name]]) for name, column in self.animals.items()}

    def _value(self, formula: Formula, animals: dict[str, Array], rows: Array) -> Array:
        def read(name: str) -> Value:
            name = name.removeprefix(model.DESTINATION).removeprefix(model.TOTAL)
            trait = name.partition(":")[2]
            if name in self._worlds.values:
                series = self._worlds.values[name]
                return series[animals["world"][rows], min(max(self.year, 0), series.shape[1] - 1)]
            if name.startswith(model.DRAW):
                if name in animals:
                    return animals[name]
                drawn = 2 * self.random(len(rows)) - 1
                return 0.5 + np.sign(drawn) * (0.5 - np.maximum((1 - np.abs(drawn)) ** _TAILS / 2, _RAREST))
            if name.startswith(ANIMAL):
                return animals[trait][rows]
            if name.startswith(MOTHER):
                return animals[MOTHER + trait][rows]
            if name.startswith(model.FATHER):
                return self.mean(trait, *self.sires)
            if name.startswith(model.VARIABLE) and trait in self.scenario.variable_starts:
                return self._value(self.scenario.variable_starts[trait], animals, rows)
            if name.startswith(model.MEAN):
                return np.nanmean(self.animals[trait])
            if name in self.scenario.count_classes or name == model.CENSUS_SIZE:
                members = self.scenario.count_classes.get(name, self.scenario.count_classes["N"])
                return np.isin(self.animals["class"], members).mean() * self._worlds.sizes[animals["world"][rows]]
            return 1.0

        seen = {name: read(name) for name in sorted(formula.names)}
        if self.is_watched and len(rows) and steps_in(formula.tree):
            self.at_steps[formula].append({name: value + np.zeros(len(rows)) for name, value in seen.items()})
        return evaluate(formula, seen) + np.zeros(len(rows))

    def _rate(self, formula: Formula, rows: Array, allowed: ranges.Range) -> Array:
        rates = self._value(formula, self.animals, rows)
        if self.is_watched and model.is_by_animal(formula.names) and not self.scenario.is_drawn(formula):
            usual = rates[self.animals["world"][rows] < self._worlds.ordinary]
            self.tried[formula.key] += len(usual)
            self.out_of_range[formula.key] += int(np.count_nonzero(~allowed.holds(usual)))
        return np.clip(np.nan_to_num(rates), 0, allowed.high)

    @property
    def _states(self) -> Array:
        return 2 * self.animals["class"] + self.animals["mated"]

    def _by_rule(self, phase: model.ChancePhase | model.BreedingPhase) -> Iterator[tuple[tuple, Array]]:
        """The formulas of a rule, with the rows of all the animals that meet it."""
        if id(phase) not in self._rules:
            is_chance = isinstance(phase, model.ChancePhase)  # the trial's mating is rough, so either rule may do
            rules = [rule or (phase.rules[state ^ 1] if is_chance else ()) for state, rule in enumerate(phase.rules)]
            alike: dict[tuple, int] = {}
            of_states = [alike.setdefault(tuple(getattr(one, "p", one) for one in rule), len(alike)) for rule in rules]
            width = max(map(len, rules)) + 1
            ends = [
                [getattr(one, "to", 0) for one in rule] + [state // 2] * (width - len(rule))
                for state, rule in enumerate(rules)
            ]
            self._rules[id(phase)] = list(alike), np.array(of_states), np.array(ends)
        rules, numbers, _ = self._rules[id(phase)]
        met = numbers[self._states]
        for number in np.flatnonzero(np.bincount(met)).tolist():
            yield rules[number], np.flatnonzero(met == number)

    def _pass(self, phase: model.Phase) -> None:
        animals = self.animals
        if not len(animals["class"]):
            return
        if self.is_watched and phase.kind not in ("trait", "variable"):
            is_usual = animals["world"] < self._worlds.ordinary
            for name, sums in self._sums.items():
                weights = is_usual * (np.nan_to_num(animals[name], posinf=0, neginf=0) if name else 1)
                sums += np.bincount(self._unmarked[animals["class"]], weights, len(sums))
        if isinstance(phase, model.TraitPhase):
            self._assign(phase.name, [phase.assignment], animals, ~animals["young"] | phase.young)
        elif isinstance(phase, model.MatingPhase):
            self._mate(phase)
        elif isinstance(phase, model.BreedingPhase):
            self._breed(phase)
        elif isinstance(phase, model.ChancePhase):
            self._take_chances(phase)
        elif isinstance(phase, model.ReleasePhase):
            released = self._newcomers(phase.entry.classes, _ANIMALS // 20)
            self._assign(phase.name, phase.traits, released)
            self._join(released)

    def _mate(self, phase: model.MatingPhase) -> None:
        classes = self.animals["class"]
        for formula, members in phase.male_weight.classes.items() if phase.male_weight else ():
            weights = self._value(formula, self.animals, np.flatnonzero(np.isin(classes, members)))
            self.some_males_barred |= self.is_watched and bool((weights == 0).any())
        self.animals["mated"] = np.isin(classes, phase.females + phase.males) & (self.random(len(classes)) < 0.9)
        for name in self.scenario.history_kept(model.MATE_TRIES):
            self.animals[name] = np.isin(classes, phase.females).astype(float)
        if phase.mated_class:
            self.animals["class"] = np.where(self.animals["mated"], np.array(phase.mated_class)[classes], classes)

    def _take_chances(self, phase: model.ChancePhase) -> None:
        states = self._states
        taken, lives = np.zeros(len(states), int), np.ones(len(states), bool)
        for chances, rows in self._by_rule(phase):
            ends = np.cumsum([0.0 * rows, *(self._rate(p, rows, ranges.PROBABILITY) for p in chances)], axis=0)
            drawn = self.random(len(rows)) * (ends[-1] ** (1 - _SELECTION) if phase.kind == "survival" else 1)
            taken[rows] = (drawn >= ends[1:]).sum(axis=0)
            lives[rows] = (taken[rows] < len(chances)) | (phase.kind != "survival")
        self.animals["class"] = self._rules[id(phase)][2][states, taken]
        self._keep(np.flatnonzero(lives & (self.animals["class"] != model.DEAD)))

    def _breed(self, phase: model.BreedingPhase) -> None:
        animals, mothers, classes = self.animals, [np.zeros(0, int)], [np.zeros(0, int)]
        born, broods = np.zeros((2, len(animals["class"])))
        for rule, rows in self._by_rule(phase):
            for litter in rule:
                mean = self._rate(litter.mean, rows, ranges.litter_range(litter.distribution))
                largest = _largest(litter, float(mean.max()))
                self.largest_litter = max(self.largest_litter, largest)
                any_size = self.random(len(rows)) * (largest + 1)
                is_usual = (self.random(len(rows)) > _ODD_LITTERS) | (litter.distribution == "rounded")
                sizes = np.floor(np.where(is_usual, mean + self.random(len(rows)), any_size))
                born[rows] += sizes
                broods[rows] += sizes > 0
                chosen = rows[self.random(len(rows)) < (mean / max(mean.max(), 1)) ** _SELECTION]
                mothers.append(chosen)
                classes.append(np.where(self.random(len(chosen)) < 0.5, litter.daughter, litter.son))
        young = {name: column[np.concatenate(mothers)] for name, column in animals.items()}
        young |= {MOTHER + name: young[name].copy() for name in self.scenario.trait_names}
        young["class"], young["young"][:], young["mated"][:] = np.concatenate(classes), True, False
        self._assign(phase.name, at_birth(self.scenario, phase), young)
        young |= {model.MATERNAL + name: young[MOTHER + name] for name in self.scenario.mothers_values}
        for name in self.scenario.history_kept(*model.CREDITED):
            animals[name] = animals[name] + (broods if name == model.BROODS_IN_ALL else born)
            self._note(phase.name, name, animals["class"], animals[name], 0.0)
        self._join(young)

    def _assign(
        self, phase: str, listed: Sequence[model.Assignment], animals: dict[str, Array], among: Value = True
    ) -> None:
        for assignment in listed:
            name = assignment.trait
            if assignment.is_stable:  # like the others, or at first any value
                animals[name] = np.resize(self.animals[name], len(animals[name]))
                continue
            for formula, members in assignment.value.classes.items():
                rows = np.flatnonzero(np.isin(animals["class"], members) & among)
                if len(rows):
                    found = self._value(formula, animals, rows)
                    if self.is_watched and len(rows) > 30 and formula not in self.spreads[name]:
                        self.spreads[name][formula] = _spreads(found, self._value(formula, animals, rows))
                        self._note_extremes(phase, name, formula, animals, rows)
                    self._note(phase, name, animals["class"][rows], found, animals[name][rows])
                    animals[name][rows] = found

    def _note_extremes(self, phase: str, trait: str, formula: Formula, animals: dict[str, Array], rows: Array) -> None:
        """The ends of one animal's draw. They are rare, but those at an end may leave very many young."""
        draws = [name for name in formula.names if name.startswith(model.DRAW)]
        if len(draws) == 1:
            twice = rows[[0, 0]]
            found = self._value(formula, animals | {draws[0]: np.array([_RAREST, 1 - _RAREST])}, twice)
            self._note(phase, trait, animals["class"][twice], found, animals[trait][twice])

    def _note(self, phase: str, trait: str, classes: Array, values: Array, earlier: Value) -> None:
        if not (self.is_watched or phase == START):
            return
        blank = (np.full(len(self._unmarked), end) for end in (np.inf, -np.inf) * 2)
        reach, sound = self.reach.get((phase, trait)) or Reach(*blank), np.isfinite(values - earlier)
        places, changes = self._unmarked[classes[sound]], (values - earlier)[sound]
        for least, most, found in (
            (reach.low, reach.high, values[sound]),
            (reach.least_change, reach.most_change, changes),
        ):
            np.minimum.at(least, places, found)
            np.maximum.at(most, places, found)
        self.reach[phase, trait] = reach
        if len(self.distinct[trait]) <= MOST_DISTINCT:
            self.distinct[trait].update(np.unique(values[sound])[: MOST_DISTINCT + 1].tolist())


def _largest(litter: model.Litter, mean: float) -> int:
    """As far as a litter has any chance to speak of."""
    if litter.distribution in ("rounded", "table"):
        return len(litter.table) - 1 if litter.table else int(mean) + 1
    dispersion = (litter.dispersion.number or 1.0) if litter.dispersion else np.inf
    return int(mean + 6 * np.sqrt(mean + mean * mean / dispersion) + 4 + 6 * mean / dispersion)


def _spreads(one: Array, other: Array) -> tuple[float, float]:
    """Of two draws for the same animals."""
    with np.errstate(all="ignore"):
        gaps = [one - other, np.log(one / other)]
    plain, of_logs = (float(np.median(np.abs(np.nan_to_num(gap, posinf=0, neginf=0)))) / _TAILS for gap in gaps)
    return plain, of_logs
