"""A scenario's formulas as the rates and the code of a plan."""

from functools import partial

import numpy as np

from ibm.compiled.arrays import records
from ibm.compiled.arrays.records import Formulas
from ibm.compiled.kernels.formulas import BETWEEN, DRAWN, HERE, INPUT, INPUT_THERE, OF_PARENT, THERE, postfix
from ibm.compiled.planning.inputs import Inputs
from ibm.compiled.planning.tables import Fields
from ibm.draws import trait_purpose
from ibm.job import Job
from scenarios import model
from scenarios.environment.capping import Capping
from scenarios.environment.weather import Weather
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import evaluate
from scenarios.formulas.parsing import Formula, Node, number, variable

MOST_INPUT_CELLS = 8_000_000  # of one replicate. Beyond them, the engine is handed names alone and works out the rest
# In the order of `records.FEMALES_VARIABLE` and its kin.
_FIRST_VARIABLES = (model.CANDIDATE_FEMALES, model.CANDIDATE_MALES, model.HAREM, model.CENSUS_SIZE, "rates:capped")
# Before a value that a female keeps: of this year's mate, and with gestation of last year's.
MATE, SIRE = "mate's ", "sire's "


class Rates:
    """Each name is a constant, an input that Python works out for each year and colony, or kept by the engine."""

    def __init__(self, job: Job) -> None:
        scenario = self.scenario = job.scenario
        weather = Weather(scenario, job.seed, [0], 1)
        by_colony = [weather.values(colony=colony) for colony in range(scenario.colony_count)]
        # Where genes are not followed, F is 0, as the scenario's values have it.
        genetic = scenario.genetic_values if job.genetic_method else ()
        self.carried = [*genetic, *scenario.trait_names]
        self.of_fathers = [name for name in scenario.fathers_values if name in self.carried]
        fathers = (SIRE, MATE) if scenario.has_gestation else (MATE,)
        self.carried += [whose + name for whose in fathers for name in self.of_fathers]
        kept_by_engine = [*_FIRST_VARIABLES, *(model.ANIMAL + name for name in self.carried)]
        kept_by_engine += [model.MEAN + name for name in self.carried]
        self.known = {name for name in by_colony[0] if not (genetic and model.is_genetic(name))}
        self.capping = Capping(scenario)
        self.between = dict(scenario.between_colonies)
        steady = {name for name in self.known if not any(np.ndim(values[name]) for values in by_colony)}
        self.constants = {
            n: by_colony[0][n] for n in steady if all(values[n] == by_colony[0][n] for values in by_colony)
        }
        self.constants |= {model.DESTINATION + name: value for name, value in self.constants.items()}
        self.steady = steady | {model.DESTINATION + name for name in steady} | self.between.keys()  # over the years
        self.inputs, self.most_inputs = Inputs(self.constants), MOST_INPUT_CELLS // (job.years * len(by_colony))
        counts = dict.fromkeys(name for phase in scenario.phases for name in scenario.counts_used(phase))
        summed = [*counts, *(model.VARIABLE + name for name in scenario.variables)]
        names = [*kept_by_engine, *summed, *(model.TOTAL + name for name in summed)]
        names += model.tallies_in(scenario.formula_names)
        self.variables = {name: place for place, name in enumerate(names)}
        self.rows: list[Fields] = []
        self.code: list[Fields] = []
        self.meanings: list[tuple[Formula, ranges.Range]] = []
        self._known: dict[tuple[Formula, str, ranges.Range, str], int] = {}

    def _variable(self, father: str, node: Node) -> tuple[int, int] | None:
        if node.name.startswith(model.DRAW):
            return DRAWN, trait_purpose(node.name)
        if node.name.startswith((model.MOTHER, model.FATHER)) and node.name not in self.known:
            return OF_PARENT, self.carried.index(node.name.removeprefix(model.MOTHER).replace(model.FATHER, father))
        if node.name in self.between:
            return BETWEEN, list(self.between).index(node.name) * self.scenario.colony_count**2
        if node.name.startswith(model.DESTINATION):
            name = node.name.removeprefix(model.DESTINATION)
            return (
                (THERE, self.variables[name])
                if name in self.variables
                else (INPUT_THERE, self.inputs.add(variable(name)))
            )
        if node.name in self.variables:
            return HERE, self.variables[node.name]
        if node.args and len(self.inputs.rows) >= self.most_inputs:
            return None
        is_known = all(part.name in self.known for part in node.walk() if part.op == "name")
        return (INPUT, self.inputs.add(node)) if is_known else None

    def with_kept_sire(self, formula: Formula, father: str) -> Formula:
        """A mother's own formula, which finds the sire's values among those that she keeps."""
        kept = {model.FATHER + name: model.ANIMAL + father + name for name in self.of_fathers}
        return formula.renamed(lambda name: kept.get(name, name)) if formula.names & kept.keys() else formula

    def varies(self, formula: Formula) -> bool:
        return not formula.names <= self.constants.keys()

    def is_zero(self, formula: Formula) -> bool:
        return not self.varies(formula) and evaluate(formula, self.constants) == 0

    def zero(self) -> int:
        return self.add(Formula(number(0), "0", ""), ranges.PROBABILITY)

    def add(self, formula: Formula | None, allowed: ranges.Range, father: str = MATE) -> int:
        if formula is None:
            return records.NO_RATE
        rate = formula, formula.key, allowed, father
        if rate not in self._known:
            self._known[rate] = len(self.rows)
            code, varies = postfix(formula.tree, self.constants, partial(self._variable, father)), self.varies(formula)
            value = code[0].get("constant", 0)
            self.rows.append(
                {
                    "first_code": len(self.code),
                    "end_code": len(self.code) + len(code),
                    "varies": varies,
                    "is_sound": not varies and allowed.low <= value <= allowed.high,
                    "input": code[0]["variable"] if len(code) == 1 and code[0]["source"] == INPUT else -1,
                    "value": value,
                    "low": allowed.low,
                    "high": allowed.high,
                    **dict(zip(("caps_low", "caps_high"), self.capping.sides(formula, allowed), strict=True)),
                }
            )
            self.code += code
            self.meanings.append((formula, allowed))
        return self._known[rate]

    def formulas(self) -> Formulas:
        """Each block of replicates has inputs of its own."""
        by_colony = np.zeros(len(self.variables) * self.scenario.colony_count)
        return Formulas(
            records.records(records.Rate, self.rows),
            records.records(records.Code, self.code),
            np.concatenate([by_colony, *map(np.ravel, self.between.values())]),
            np.zeros(1 + max((rate["end_code"] - rate["first_code"] for rate in self.rows), default=0)),
            np.zeros((0, 0)),
        )
