"""Where an animal's values lie in the herd, and the plans of the operations that keep them."""

from collections.abc import Callable, Sequence

from ibm.compiled.arrays import records
from ibm.compiled.arrays.herd import WorkspaceSizes
from ibm.compiled.arrays.layout import MATED, PRESENT
from ibm.compiled.planning.rates import MATE, SIRE, Rates
from ibm.compiled.planning.tables import Fields, Tables
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.parsing import Formula, variable
from scenarios.model import ANIMAL

_SPARE_LEVELS = 2  # of the stack: one for an operand, and one for normal scores
_GENETIC_COLUMNS = {model.INBREEDING: "inbreeding", model.MEAN_KINSHIP: "mean_kinship"}


class TraitPlanner:
    def __init__(self, tables: Tables, rates: Rates, columns: Sequence[str]) -> None:
        """`columns` are the herd's, as far as they are not traits."""
        self.tables, self.rates, self.scenario = tables, rates, tables.scenario
        wide = [name for name in rates.carried if name not in _GENETIC_COLUMNS]
        self.columns = (*columns, *(f"{name} {half}" for name in wide for half in ("low", "high")))
        self.column_of = {name: len(columns) + 2 * place for place, name in enumerate(wide)}
        self.column_of |= {name: columns.index(_GENETIC_COLUMNS[name]) for name in rates.carried if name not in wide}
        if model.INBREEDING in self.column_of and "acting_inbreeding" in columns:
            self.column_of[model.INBREEDING] = columns.index("acting_inbreeding")
        self._lists: list[list[int]] = []
        self._width, self._weighs, self._sexes_by_parent = 1, False, False

    @property
    def workspace(self) -> WorkspaceSizes | None:
        if not (self._lists or self.rates.carried or self._sexes_by_parent):
            return None
        lengths = (rate["end_code"] - rate["first_code"] for rate in self.rates.rows)
        formulas = max(map(len, self._lists), default=0)
        return WorkspaceSizes(max(lengths) + _SPARE_LEVELS, formulas, self._width, self._weighs)

    def by_state(self, rate_of: Callable[[int, int], int], *, is_for_all: bool = False) -> int:
        """The `*_rates` from a function of class and status, which gives NO_RATE for those that have none."""
        places = {records.NO_RATE: 0}
        table = self.tables.small_table(lambda *state: places.setdefault(rate_of(*state), len(places)))
        self._lists.append(list(places)[1:])
        return self.tables.entries([table, len(places) - 1, is_for_all, *self._lists[-1]])

    def alternatives(self, rates_of: Callable[[int, int], list[int]], width: int, *, is_for_all: bool) -> int:
        """For each of a phase's alternatives or litters."""
        self._width = max(self._width, width)

        def nth_rates(nth: int) -> int:
            return self.by_state(
                lambda *state: next(iter(rates_of(*state)[nth:]), records.NO_RATE), is_for_all=is_for_all and not nth
            )

        return self.tables.entries([nth_rates(nth) for nth in range(width)])

    def weights(
        self,
        value: model.ByClass | None,
        is_among: Callable[[int, int], object] = lambda *state: True,
        allowed: ranges.Range = ranges.WEIGHT,
    ) -> int:
        """Or other values by which animals are chosen."""
        if value is None:
            return records.NO_RATE
        self._weighs = True
        return self.by_state(
            lambda life_class, status: self.rates.add(
                value.formulas[life_class] if is_among(life_class, status) else None, allowed
            )
        )

    def picking(self, given: model.RemovalPhase | model.Route) -> Fields:
        return {"prefer_rates": self.weights(given.prefer), "rank_rates": self.weights(given.rank, allowed=ranges.RANK)}

    def males_weights(self, phase: model.MatingPhase) -> int:
        males = set(phase.males)
        return self.weights(phase.male_weight, lambda life_class, status: life_class in males and status == PRESENT)

    def male_shares(self, phase: model.BreedingPhase, father: str) -> Fields:
        rates = {
            share: self.rates.add(self.rates.with_kept_sire(share, father), ranges.PROBABILITY)
            for share in phase.male_shares
        }
        first, *others = phase.male_shares
        if not (others or model.is_by_animal(first.names - self.rates.known)):
            return {"male_share_rate": rates[first], "male_share_of": -1}

        def rate_of(life_class: int, status: int) -> int:
            rule = phase.rules[model.state_of(life_class, status == MATED)]
            return rates[rule[0].male_share] if rule else 0

        self._sexes_by_parent = True
        return {"male_share_of": self.tables.table(rate_of)}

    def kept_of_mates(self) -> Fields:
        pairs = ((self.column_of[name], self.column_of[MATE + name]) for name in self.rates.of_fathers)
        return self.tables.listing(column for pair in pairs for column in pair)

    def assignment(self, given: model.Assignment, whom: int = records.EVERYONE, father: str = MATE) -> Fields:
        """`father` says which of a mother's mates sired her young."""
        rates = {formula: self.rates.add(formula, ranges.TRAIT, father) for formula in given.value.classes}
        by_class = [rates[formula] if formula else records.NO_RATE for formula in given.value.formulas]
        value_rates = self.by_state(lambda life_class, _: by_class[life_class], is_for_all=True)
        return {"kind": records.ASSIGN, "value_rates": value_rates, "column": self.column_of[given.trait], "whom": whom}

    def at_birth(self, phase: model.BreedingPhase, father: str) -> Fields:
        listed = self.tables.by_kind[records.ASSIGN]
        first = len(listed)
        listed += [self.assignment(given, father=father) for given in phase.at_birth]
        return {"first_assignment": first, "end_assignment": len(listed)}

    def at_the_years_end(self) -> list[Fields]:
        """With gestation, this year's mate is next year's sire."""

        def as_sire(name: str) -> model.Assignment:
            formula = Formula(variable(ANIMAL + MATE + name), name, name)
            return model.Assignment(SIRE + name, model.ByClass((formula,) * len(self.scenario.classes)))

        return [self.assignment(as_sire(name)) for name in self.rates.of_fathers if self.scenario.has_gestation]

    def before(self, place: int) -> Fields | None:
        """The reckoning that this phase's formulas need, if any."""
        means = [name for name in self.scenario.means_taken(place) if name in self.column_of]
        counts_dependants = self.scenario.counts_dependants(place)
        kinship = self.scenario.reckons_kinship(place) and model.MEAN_KINSHIP in self.column_of
        of_mothers = self.scenario.mothers_values_taken(place)
        if not (means or counts_dependants or kinship or of_mothers):
            return None
        pairs = ((self.column_of[name], self.rates.variables[model.MEAN + name]) for name in means)
        return {
            "kind": records.RECKON,
            "broods_member": -1,
            "dependants_column": self.column_of[model.DEPENDANTS] if counts_dependants else -1,
            "mothers": self.tables.entries(
                self.column_of[whose + name] for name in of_mothers for whose in ("", model.MATERNAL)
            ),
            "mother_count": len(of_mothers),
            "kinship": kinship,
            "means": self.tables.entries(entry for pair in pairs for entry in pair),
            "mean_count": len(means),
        }

    def after_births(self) -> Fields | None:
        counted = self.scenario.history_kept(model.YOUNG_THIS_YEAR, model.YOUNG_IN_ALL)
        fields = self.tables.listing(self.column_of[name] for name in counted)
        broods = self.tables.listing(self.column_of[name] for name in self.scenario.history_kept(model.BROODS_IN_ALL))
        fields["broods_member"] = broods["first_member"] if broods["end_member"] > broods["first_member"] else -1
        fields |= {"kind": records.RECKON, "dependants_column": -1}
        return fields if self.scenario.history_kept(*model.CREDITED) else None

    def tries_column(self, choice: model.MateChoice | None) -> int:
        is_kept = choice and choice.kinship_limit and self.scenario.history_kept(model.MATE_TRIES)
        return self.column_of[model.MATE_TRIES] if is_kept else -1
