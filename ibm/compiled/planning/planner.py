"""Laying a scenario out as the operations that the kernels read."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ibm.compiled.arrays import records
from ibm.compiled.arrays.herd import COLUMN_TYPES, WorkspaceSizes
from ibm.compiled.arrays.layout import FEMALE_ROLE, MALE_ROLE, PRESENT, Array, pack_state
from ibm.compiled.arrays.records import Formulas, Operations, Plan
from ibm.compiled.kernels.formulas import BETA, BETA_RATE, GAMMA
from ibm.compiled.planning.inputs import Inputs
from ibm.compiled.planning.phases import PhasePlanner
from ibm.compiled.planning.rates import Rates
from ibm.compiled.planning.tables import Fields, Tables
from ibm.compiled.planning.traits import TraitPlanner
from ibm.draws import BAND_SALT, FOUNDING_SALT, colony_salts, phase_salt
from ibm.job import Job
from ibm.logbook import LOSS_FIELD, first_late_phase, tally_field
from scenarios import model
from scenarios.formulas import ranges
from scenarios.formulas.parsing import Formula, number
from scenarios.founders import Mixture

_BARE, _AGES = {"ids"}, {"born", "partner_born"}  # columns; only a bare herd can do without ages
_ON_ALL_AT_ONCE = (
    records.OPEN_YEAR,
    records.CENSUS,
    records.BAND,
    records.ENROL,
    records.MOVE,
    records.BONDS,
    records.ORPHANS,
    records.RECKON,
    records.UPDATE,
)
# By operator: the cursor's field for the address of a function that it needs, and that function.
_SCIPY_FUNCTIONS = {
    **dict.fromkeys((BETA, BETA_RATE), ("beta_inverse", "betaincinv")),
    GAMMA: ("gamma_inverse", "gammaincinv"),
}


class Program(NamedTuple):
    """The plan, with what Python needs to feed it and to explain its failures."""

    operations: Operations
    plan: Plan
    formulas: Formulas
    cursor: Array
    colonies: Array
    columns: tuple[str, ...]  # of the herd
    needs_register: bool
    workspace: WorkspaceSizes | None
    scipy_functions: dict[str, str]
    inputs: Inputs
    rates: tuple[tuple[Formula, ranges.Range], ...]
    phases: tuple[tuple[int, ...], ...]  # by operation: the places of the scenario's phases that it carries out

    @property
    def kinds(self) -> frozenset[int]:
        return frozenset(self.operations.listed["kind"].tolist())

    @property
    def form(self) -> tuple[bool, bool, frozenset[int]]:
        """Programs of one form run on the same compiled code."""
        return self.needs_register, self.workspace is not None, self.kinds

    @property
    def could_drop_ages(self) -> bool:
        return _BARE < set(self.columns) <= _BARE | _AGES


class Planner:
    def __init__(self, job: Job, *, with_parents: bool = False, with_ages: bool = True) -> None:
        """`with_parents` keeps every animal's parents and partner, though no result needs them.

        Without `with_ages`, the logbook may lack the ages of parents.
        """
        self.with_ages = with_ages
        self.job, self.scenario, self.with_parents = job, job.scenario, with_parents
        self.genetics = self.scenario.genetics if job.genetic_method else None
        self.related_founders = bool(self.genetics and self.genetics.founder_kinship.number != 0)
        self.rates = Rates(job)
        self.carries_lethals = bool(self.genetics and not self.rates.is_zero(self.genetics.lethal_share))
        self.tables = Tables(self.scenario)
        self.matings = [phase for phase in self.scenario.phases if isinstance(phase, model.MatingPhase)]
        self.traits = TraitPlanner(self.tables, self.rates, self.columns())

    def program(self) -> Program:
        job, scenario, operations = self.job, self.scenario, self.tables.operations
        load = [self.rates.add(*entry) for entry in ranges.genetic_ranges(self.genetics)] if self.genetics else []
        self._found()
        year_operation = len(operations)
        if job.band:
            self._add(kind=records.BAND, salt=BAND_SALT)
        self._add(kind=records.OPEN_YEAR)
        self._year()
        for fields in self.traits.at_the_years_end():
            self._add(**fields)
        self._add(kind=records.CENSUS)

        columns, column_of = self.traits.columns, self.traits.column_of
        roles = [FEMALE_ROLE if life_class.sex == model.FEMALE else MALE_ROLE for life_class in scenario.classes]
        cursor = {
            "years": job.years,
            "first_year": scenario.first_year,
            "last_certain_year": job.last_certain_year,
            "needs_both_sexes": scenario.needs_both_sexes,
            "extinct_below": scenario.extinct_below,
            "recovers": scenario.recovers,
            "breeds_unmated": scenario.breeds_unmated,
            "remembers_partners": scenario.remembers_partners,
            "next_year": self.tables.next_year(),
            "census_kind_of": self.tables.census(),
            "sex_of": self.tables.small_table(lambda life_class, _: roles[life_class]) if scenario.traits else 0,
            "states": self.tables.state_count,
            "year_operation": year_operation,
            "load_rate": load[0] if load else records.NO_RATE,
            "by_genome": job.genetic_method == "genome",
            "carries_lethals": self.carries_lethals,
            "lethal_loci": self.genetics.lethal_loci if self.genetics else 0,
            "related_founders": self.related_founders,
            "across_colonies": bool(self.genetics and self.genetics.across_colonies),
            "band_by_families": bool(job.band and (scenario.colonies or "slot" in columns)),
            "held_size": scenario.held.size if scenario.held else 0,
            "colony_variables": len(self.rates.variables),
            "columns": len(columns),
            "first_trait_column": len(self.columns()),
            "count_scale": 1,
            "next_id": 1,
            "slots": 1,
            **({f"band_{name}": size for name, size in vars(job.band).items()} if job.band else {}),
        }
        captive = [colony.captive for colony in scenario.colonies] or [False]
        colonies = [
            {"place": place + bool(scenario.colonies), "salt": salt, "captive": captive[place], "litter_scale": 1}
            | {
                "extinct_below": scenario.threshold_in(place),
                "judged_alone": bool(scenario.colony_thresholds) and not captive[place],
            }
            for place, salt in enumerate(colony_salts(scenario))
        ]
        return Program(
            operations=self.tables.all_operations(),
            plan=self.tables.plan(
                [column_of[name] for name in self.rates.carried], [column_of[name] for name in scenario.reported_traits]
            ),
            formulas=self.rates.formulas(),
            cursor=records.records(records.Cursor, [cursor]),
            colonies=records.records(records.ColonyState, colonies),
            columns=columns,
            needs_register="slot" in columns or bool(scenario.colonies) or any(phase.choices for phase in self.matings),
            workspace=self.traits.workspace,
            scipy_functions=dict(filter(None, (_SCIPY_FUNCTIONS.get(code["operator"]) for code in self.rates.code))),
            inputs=self.rates.inputs,
            rates=tuple(self.rates.meanings),
            phases=tuple(operation.get("phases", ()) for operation in operations),
        )

    def columns(self) -> tuple[str, ...]:
        """Those of the herd that this scenario needs, beside its traits."""
        scenario = self.scenario
        needs = {
            ("ids",): True,
            ("partner",): scenario.remembers_partners,
            ("partner", "mother", "father"): self.with_parents,
            ("birth_colony",): bool(scenario.colonies),
            ("slot", "partner_slot", "inbreeding"): self.genetics is not None,
            ("founding_inbreeding",): self.related_founders and self.job.genetic_method == "genome",
            ("acting_inbreeding",): self.job.has_acting_inbreeding,
            ("mean_kinship",): scenario.reads_kinship and self.genetics is not None,
            ("lethals",): self.carries_lethals,
            ("slot", "partner_slot", "conceived_by", "pregnant_by"): scenario.has_gestation,
            ("slot", "partner_slot", "lasting_mate"): scenario.has_phase("bonds"),
            ("slot", "partner_slot", "partner", "mother", "father", "mother_slot"): scenario.has_phase("orphans"),
            ("slot", "partner_slot", "partner", "mother", "father", "birth_mother_slot"): bool(scenario.mothers_values),
            ("partner_row",): bool(scenario.fathers_values),
            ("slot", "partner_slot"): bool(scenario.history_kept(*model.CREDITED)),
        }
        wanted = {name for names, needed in needs.items() if needed for name in names}
        if wanted != _BARE or scenario.traits or (self.with_ages and self.job.aged_replicates):
            wanted |= _AGES if self.matings else {"born"}
        return tuple(name for name in COLUMN_TYPES if name in wanted)

    def _add(self, **fields: Any) -> None:
        """The operation and the record of its kind each take from the fields those that they declare."""
        kind = fields["kind"]
        on_all_at_once = kind in _ON_ALL_AT_ONCE
        turns = 1 if on_all_at_once else self.scenario.colony_count
        fields = {"loss_field": -1, "end_colony": turns, "on_all_at_once": on_all_at_once} | fields
        if kind < len(records.RECORD_OF_KIND):
            fields["index"] = len(self.tables.by_kind[kind])
            self.tables.by_kind[kind].append(fields)
        self.tables.operations.append(fields)

    def _admission(self, by_colony: Sequence[Mixture], amount: Formula, allowed: ranges.Range) -> Fields:
        shares = {
            mixture: self.tables.sharing(
                mixture.shares, state=[pack_state(index, PRESENT) for index in mixture.classes], age=mixture.ages
            )
            for mixture in dict.fromkeys(by_colony)
        }
        mixtures = self.tables.entries(end for mixture in by_colony for end in shares[mixture].values())
        return {"kind": records.ADMIT, "number_rate": self.rates.add(amount, allowed), "mixtures": mixtures}

    def _found(self) -> None:
        self._add(kind=records.OPEN_YEAR)
        if not self.job.needs_roster:
            for ordinal, (mixture, count, colony, amount) in enumerate(self.job.founders.start):
                fields = self._admission([mixture], amount or Formula(number(count), str(count), "start"), ranges.START)
                # The kernel reads two entries for each colony, and this table holds those of one colony alone.
                fields["mixtures"] -= 2 * colony
                self._add(**fields, ordinal=ordinal, salt=FOUNDING_SALT, first_colony=colony, end_colony=colony + 1)
            self._give(self.scenario.at_start, records.EVERYONE, salt=FOUNDING_SALT)
        else:
            self._add(kind=records.ENROL)
        self._add(kind=records.CENSUS)

    def _give(self, assignments: Sequence[model.Assignment], whom: int, **fields: Any) -> None:
        """Each colony has a stable distribution of its own."""
        for given in assignments:
            if not given.is_stable:
                self._add(**self.traits.assignment(given, whom), **fields)
                continue
            for colony in range(self.scenario.colony_count):
                (written,) = self.job.founders.written_out([given], colony)
                self._add(**self.traits.assignment(written, whom), **fields, first_colony=colony, end_colony=colony + 1)

    def _year(self) -> None:
        scenario, planner = self.scenario, PhasePlanner(self.tables, self.rates, self.traits, self.genetics is not None)
        mixtures, late = iter(self.job.founders.releases), first_late_phase(scenario)
        for places in self._merged_phases():
            phase = scenario.phases[places[0]]
            if reckoning := self.traits.before(places[0]):
                self._add(**reckoning)
            match phase:
                case model.TraitPhase():
                    fields = self.traits.assignment(
                        phase.assignment, records.EVERYONE if phase.young else records.ALL_BUT_YOUNG
                    )
                case model.VariablePhase():
                    fields = self._update(phase)
                case model.ChancePhase():
                    fields = planner.chance(phase)
                case model.MatingPhase():
                    self._mate(planner, phase, places[0])
                    continue
                case model.BreedingPhase():
                    fields = planner.breeding(phase)
                case model.RemovalPhase():
                    fields = planner.removal([scenario.phases[place] for place in places])  # type: ignore[misc]
                case model.MovementPhase():
                    fields = planner.movement(phase)
                case model.BondPhase():
                    fields = planner.bonds(phase)
                case model.OrphanPhase():
                    fields = planner.orphans(phase)
                case model.ReleasePhase():
                    fields = self._admission(next(mixtures), phase.number, ranges.RELEASE)
                    fields["mid_year"] = phase.entry.mid_year
            fields |= {
                "salt": phase_salt(phase),
                "loss_field": LOSS_FIELD.get(model.loss_kind(phase), -1),
                "is_late": places[0] >= late,
            }
            self._add(**fields, **self._counts(places[0]), phases=tuple(places))
            if isinstance(phase, model.ReleasePhase):
                self._give(phase.traits, records.NEWCOMERS, salt=phase_salt(phase), phases=tuple(places))
            elif isinstance(phase, model.BreedingPhase) and (reckoning := self.traits.after_births()):
                self._add(**reckoning, phases=tuple(places))

    def _mate(self, planner: PhasePlanner, phase: model.MatingPhase, place: int) -> None:
        """An operation for each run of colonies with the same plan. All see the counts that the first takes."""
        shared = {"salt": phase_salt(phase), "phases": (place,)}
        for plan, run in groupby(range(self.scenario.colony_count), phase.plan_in):
            colonies = list(run)
            counts = {} if colonies[0] else self._counts(place)
            self._add(
                **planner.mating(phase, plan), **shared, **counts, first_colony=colonies[0], end_colony=colonies[-1] + 1
            )

    def _update(self, phase: model.VariablePhase) -> Fields:
        places, tallies = self.rates.variables, model.tallies_in(phase.value.names)
        return {
            "kind": records.UPDATE,
            "value_rate": self.rates.add(phase.value, ranges.VARIABLE),
            "variable": places[model.VARIABLE + phase.variable],
            "total_variable": places[model.TOTAL + model.VARIABLE + phase.variable],
            "column": self.scenario.variables.index(phase.variable),
            "is_start": phase.is_start,
            "tallies": self.tables.entries(entry for name in tallies for entry in (places[name], *tally_field(name))),
            "tally_count": len(tallies),
        }

    def _merged_phases(self) -> list[list[int]]:
        """Quotas in a row share one pass, if they take different animals and need no new counts."""
        merged: list[list[int]] = []
        taken: set[int] | None = None  # by the quotas of the last entry
        for place, phase in enumerate(self.scenario.phases):
            if (
                not isinstance(phase, model.RemovalPhase)
                or phase.kind != "quota"
                or any((phase.shares, phase.prefer, phase.rank))
            ):
                merged.append([place])
                taken = None
            elif (
                taken
                and taken.isdisjoint(phase.classes)
                and not (self.scenario.counts_taken(place) or self.scenario.means_taken(place))
            ):
                merged[-1].append(place)
                taken.update(phase.classes)
            else:
                merged.append([place])
                taken = set(phase.classes)
        return merged

    def _counts(self, place: int) -> Fields:
        counts, variables, first = self.tables.counts, self.rates.variables, len(self.tables.counts)
        taken = {name: set(self.scenario.count_classes[name]) for name in self.scenario.counts_taken(place) or ()}
        if not taken:
            return {}
        counted_as, kinds = self.tables.kinds(
            lambda life_class, _: frozenset(name for name in taken if life_class in taken[name])
        )
        for name in taken:
            members = self.tables.listing(kind for kind, names in enumerate(kinds) if name in names)
            counts.append(members | {"variable": variables[name], "total_variable": variables[model.TOTAL + name]})
        return {"first_count": first, "end_count": len(counts), "counted_as": counted_as, "counted_kinds": len(kinds)}
