"""Running a block of replicates on the compiled engine: feeding the driver, and finding it room."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numba.core import event

from ibm.compiled.arrays import records
from ibm.compiled.arrays.bundles import Bundle
from ibm.compiled.arrays.herd import (
    LAST_ID,
    PADDING,
    Herd,
    Register,
    Scratch,
    Workspace,
    bytes_per_animal,
    grown_register,
    new_herd,
    new_register,
    new_scratch,
    new_workspace,
    register_shapes,
)
from ibm.compiled.arrays.layout import Array
from ibm.compiled.arrays.records import Formulas, Operations, Plan
from ibm.compiled.caching import source_digest
from ibm.compiled.driver import address_of_kind, compiled_driver
from ibm.compiled.kernels.scipy_functions import address_of
from ibm.compiled.operations import BY_KIND, Work
from ibm.compiled.planning.planner import Program
from ibm.free_memory import free_memory
from ibm.heredity import MARKERS
from ibm.job import Job, too_many_animals, too_many_for_kinship
from ibm.logbook import blank_logbook
from ibm.start.roster import BYTES_PER_FOUNDER, blank_roster
from scenarios import limits
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas import ranges
from scenarios.formulas.arithmetic import Values
from scenarios.model import BROODS_IN_ALL, YOUNG_IN_ALL, YOUNG_THIS_YEAR, phase_title

BUDGET = 20_000_000  # animal-operations between looks at the stop signal: some hundredths of a second
_SMALL = 60_000_000  # bytes for which there is no need to look at free memory
Made = TypeVar("Made")
_warm: set[object] = set()  # the forms of program whose code is loaded


def _copied(array: Array) -> Array:
    """NumPy would copy records field by field."""
    return np.ndarray(array.shape, array.dtype, bytearray(array.tobytes())) if array.dtype.names else array.copy()


class Block:
    """Some replicates of a job, run one after another in the same arrays."""

    def __init__(self, job: Job, program: Program, replicates: range) -> None:
        scenario = job.scenario
        self.job, self.program = job, program
        self._work: Bundle | None = None
        self.operations = Operations(*map(_copied, program.operations))
        self.plan = Plan(*map(_copied, program.plan))
        self.cursors, self.colonies = _copied(program.cursor), _copied(program.colonies)
        self.cursor = self.cursors[0]
        for field, function in program.scipy_functions.items():
            self.cursor[field] = address_of(function)
        self.weather = Weather(scenario, job.seed, np.array(replicates), job.years)
        values = [self.weather.values(colony=colony) for colony in range(scenario.colony_count)]
        inputs = program.inputs.work_out(values, len(replicates), job.years)
        self.formulas = Formulas(*map(_copied, program.formulas))._replace(inputs=inputs)
        self.book = blank_logbook(scenario, len(replicates), job.years, job.genetic_method is not None)
        self.register = new_register(self._register_shapes(1, 0)) if program.needs_register else None
        self.roster, founders = blank_roster(), 0
        if replicates:
            founders = self._count_on_founders(values)
        self.herd, self.scratch, self.space = self._lay_out()
        if self.register is not None and "slot" in program.columns and replicates:
            self._grow_register(self.register, founders)

    def _count_on_founders(self, values: Sequence[Values]) -> int:
        """Note the rows that each colony needs. Returns the most founders of a replicate, with their dead relatives."""
        founders, keys, needed = self.job.founders, self.weather.keys, self.colonies["needed"]
        if not self.job.needs_roster:
            for group in founders.start:
                needed[group.colony] += group.number
            return founders.size
        size = founders.size * len(keys) * BYTES_PER_FOUNDER
        self.roster = self._allocate(lambda: self.job.founding.roster(keys, values), size, founders.size)
        sizes = np.diff(self.roster.firsts)
        cells = np.repeat(np.arange(len(keys)), sizes) * len(needed) + self.roster.founders["colony"]
        needed[:] = np.bincount(cells, minlength=len(keys) * len(needed)).reshape(len(keys), -1).max(axis=0)
        return int(sizes.max())

    def bundled(self) -> Bundle:
        """All its arrays, as the driver takes them, with the functions for its operations at hand."""
        addresses = np.zeros(len(BY_KIND), np.uint64)
        plan = (self.cursors, addresses, self.operations, self.plan, self.formulas)
        animals = (self.colonies, self.herd, self.scratch, self.register, self.space)
        work = Bundle(Work(*plan, *animals, self.roster, self.weather.keys, self.book), source_digest())
        for kind in self.program.kinds:
            addresses[kind] = address_of_kind(kind, work._numba_type_)
        return work

    def advance(self, budget: int = BUDGET) -> bool:
        """Do some work, at least one colony's turn or a search for room. Returns whether more remains."""
        self.cursor["budget"] = budget
        self._work = self._work or self.bundled()
        compiled_driver()(self._work)
        outcome, self.cursor["failure"] = int(self.cursor["failure"]), records.FINE
        if outcome != records.FINE:
            self._work = None  # its arrays are about to be replaced
        if outcome == records.NEEDS_ROOM:
            self._grow_herd()
        elif outcome == records.NEEDS_SLOTS and self.register is not None:
            self._grow_register(self.register, int(self.cursor["needed"]))
        elif outcome != records.FINE:
            raise self._failure(outcome)
        return bool(self.cursor["replicate"] < len(self.weather.keys))

    @property
    def year(self) -> int:
        return self.job.scenario.first_year + int(self.cursor["step"]) - 1

    def _allocate(self, make: Callable[[], Made], size: int, animals: int) -> Made:
        no_memory = too_many_animals(self.job.scenario, self.year, animals, "the free memory can safely hold")
        if size > _SMALL and size > free_memory() / 2:
            raise no_memory
        try:
            return make()
        except MemoryError:
            raise no_memory from None

    def _arrays(self, rows: int) -> tuple[Herd, Scratch, Workspace | None]:
        sizes = self.program.workspace
        return new_herd(rows, self.program.columns), new_scratch(rows), sizes and new_workspace(rows, *sizes)

    def _lay_out(self) -> tuple[Herd, Scratch, Workspace | None]:
        """Empty arrays, with more room for each colony that is nearly full."""
        colonies, columns = self.colonies, self.program.columns
        needed = np.maximum(colonies["needed"], colonies["size"])
        if (total := int(needed.sum())) > limits.ANIMALS:
            raise too_many_animals(self.job.scenario, self.year, total, f"the limit of {limits.ANIMALS:,}")
        spare = 1000 // math.isqrt(len(colonies))
        rooms = np.maximum(colonies["room"], np.minimum(needed * 3 // 2 + spare, limits.ANIMALS)) // 16 * 16 + 16
        firsts = np.cumsum(rooms + PADDING) - (rooms + PADDING)
        rows = (int((rooms + PADDING).sum()) // 16 | 1) * 16  # an odd number of cache lines keeps the columns apart
        size = rows * bytes_per_animal(columns, self.program.workspace)
        arrays = self._allocate(lambda: self._arrays(rows), size, total)
        colonies["first"], colonies["room"], colonies["needed"] = firsts, np.minimum(rooms, limits.ANIMALS), 0
        self.cursor["stride"] = rows
        return arrays

    def _grow_herd(self) -> None:
        old, old_firsts = self.herd, self.colonies["first"].copy()
        self.herd, self.scratch, self.space = self._lay_out()
        old_words, words = (herd.words.reshape(len(self.program.columns), -1) for herd in (old, self.herd))
        for was, first, size in zip(old_firsts, self.colonies["first"], self.colonies["size"], strict=True):
            self.herd.state[first : first + size] = old.state[was : was + size]
            words[:, first : first + size] = old_words[:, was : was + size]

    def _register_shapes(self, slots: int, alleles: int) -> dict[str, tuple[Any, Any]]:
        method, stocks = self.job.genetic_method, len(self.colonies) * int(self.cursor["related_founders"])
        places, has_lethals = self.book.counts.shape[2], "lethals" in self.program.columns
        scenario = self.job.scenario
        counts_young = bool(scenario.history_kept(YOUNG_THIS_YEAR, YOUNG_IN_ALL))
        counts_broods = bool(scenario.history_kept(BROODS_IN_ALL))
        return register_shapes(
            slots, alleles, method, has_lethals, scenario.refuses_kin, stocks, places, counts_young, counts_broods
        )

    def _grow_register(self, old: Register, newcomers: int) -> None:
        used = int(self.cursor["slots"])
        animals = used - 1 - int(self.cursor["free_slots"]) + newcomers
        most = limits.KINSHIP_ANIMALS if self.job.genetic_method == "pedigree" else math.inf
        if animals > most:
            raise too_many_for_kinship(self.job.scenario, self.year)
        slots = len(old.ids) if animals < len(old.ids) else 1 + int(min(animals * 11 // 8 + 16, most))
        labels, needed_labels = old.allele_counts.shape[1] // MARKERS, int(self.cursor["alleles"]) + 2 * newcomers
        shapes = self._register_shapes(slots, labels if needed_labels <= labels else 2 * needed_labels)
        size = sum(int(np.prod(shape)) * np.dtype(kind).itemsize for shape, kind in shapes.values())
        self.register = self._allocate(lambda: grown_register(old, shapes), size, animals)

    def _failure(self, outcome: int) -> HauloutError:
        scenario, rates, cursor = self.job.scenario, self.program.rates, self.cursor
        if outcome == records.OUT_OF_IDS:
            return HauloutError(
                f"{scenario.label}: by year {self.year} one replicate has had {LAST_ID:,} animals, "
                "the limit on ids. Run fewer years or a smaller population."
            )
        culprit, value, operation = int(cursor["culprit"]), float(cursor["wrong_value"]), int(cursor["operation"])
        phases = [scenario.phases[place] for place in self.program.phases[operation]]
        guilty = [
            phase for phase in phases if outcome == records.OUT_OF_RANGE and rates[culprit][0] in phase.formulas
        ] or phases
        is_of_start = outcome == records.OUT_OF_RANGE and rates[culprit][1] in (ranges.START, ranges.TRAIT)
        title = phase_title(guilty[0]) if guilty else "the start" if is_of_start else "genetics"
        title, year = title + scenario.colony_phrase(int(cursor["colony"])), max(self.year, scenario.first_year)
        if outcome == records.OUT_OF_RANGE:
            return ranges.out_of_range(*rates[culprit], value, title, year).in_file(scenario.label)
        if outcome == records.SUM_ABOVE_ONE:
            rule = self.plan.rules[culprit]
            formulas = [rates[rate][0] for rate in self.plan.options["rate"][rule["first_option"] : rule["end_option"]]]
            return ranges.sum_above_one(formulas, value, title, year).in_file(scenario.label)
        movement = self.operations.movements[self.operations.listed[operation]["index"]]
        routes = self.plan.routes[movement["first_route"] : movement["end_route"]]
        met = (
            (routes["origin"] == cursor["colony"])
            & (self.plan.tables[routes["selects"] + culprit] != 0)
            & (routes["by_number"] == 0)
        )
        formulas = [rates[rate][0] for rate in routes["rate"][met]]
        return ranges.leaving_above_one(formulas, value, title, year).in_file(scenario.label)


class _CompileListener(event.Listener):
    def __init__(self, announce: Callable[[], None] | None) -> None:
        self.announce = announce

    def on_start(self, _: object) -> None:
        if self.announce:
            self.announce()
            self.announce = None

    def on_end(self, _: object) -> None:
        pass


def warm_up(job: Job, program: Program, on_compile: Callable[[], None] | None) -> None:
    """Load its code from Numba's cache, or compile it after calling `on_compile`."""
    if program.form not in _warm:
        with event.install_listener("numba:compile", _CompileListener(on_compile)):
            Block(job, program, range(0)).advance()
        _warm.add(program.form)
