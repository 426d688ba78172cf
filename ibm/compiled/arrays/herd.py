"""The arrays that hold the animals.

Each colony has a stretch of rows, in order of birth or arrival; the dead leave none behind. To give animals a new
value, add a line to `Herd` and name it in the planner's `columns`: growing, copying, moving and dropping follow.
After those columns come the scenario's traits. Each takes two, for the halves of a double: in single precision, a
trait set to 0.7 would be less than 0.7.
"""

import math
from collections.abc import Collection
from typing import Annotated, Any, NamedTuple, get_args

import numpy as np

from ibm.compiled.arrays.layout import Array, kernel
from ibm.compiled.arrays.records import Cursor
from ibm.heredity import IDENTITY_LOCI, LETHAL_LOCI, LINEAGE, MARKERS

PADDING = 64  # spare rows, so that loops may run on to a whole vector or write one past the end
STRIP_LENGTH = 256  # animals whose formula is worked out together, within the fastest cache
_CACHE_LINE = 64  # bytes
MOST_ALLELE_COUNTS = 16_000_000  # beyond this, colonies are counted afresh each year
LAST_ID = 2**31 - 1
LETHAL_PAIR = 0x100  # in `lethals`, beside their number
Id = Annotated[Array, np.uint32]  # 0 for no animal
Slot = Annotated[Array, np.uint32]  # in the Register; 0 for no animal
Whole = Annotated[Array, np.int32]
Real = Annotated[Array, np.float32]


class Herd(NamedTuple):
    """The living animals of one replicate. A column that the scenario does not need is empty; a newcomer's are 0."""

    state: Array
    words: Array  # the memory of all the columns below, end to end
    ids: Id
    born: Whole
    partner_born: Whole  # of a mated female's mate
    partner: Id
    partner_row: Whole  # during a mating
    mother: Id
    father: Id
    birth_colony: Whole
    slot: Slot
    partner_slot: Slot
    mother_slot: Slot  # it may since have gone to another animal; a young's own, once it has lost her otherwise
    birth_mother_slot: Slot  # the same, whether or not it depends on her
    lasting_mate: Slot  # a female's
    conceived_by: Slot
    pregnant_by: Slot
    inbreeding: Real
    founding_inbreeding: Real  # under the genome: the part of F that is the founders' kinship
    acting_inbreeding: Real  # under the genome: the F that rates follow
    lethals: Whole
    mean_kinship: Real  # as the last operation that reads it began


COLUMN_TYPES = {name: get_args(kind)[1] for name, kind in Herd.__annotations__.items() if kind != Array}


class Scratch(NamedTuple):
    """Memory for the lists of one operation, as long as the herd or several times that.

    All operations use the same, so that it stays in the cache. Each kind names the parts by its own use of them.
    """

    draws: Array
    double: Array  # to list the parents of twins
    single: Array
    quadruple: Array  # for a sparse hash table of pairs
    by_row: Array


_SCRATCH_LENGTHS = (1, 2, 1, 4, 1)


class Workspace(NamedTuple):
    """Memory for formulas that are worked out animal by animal."""

    stack: Array  # a strip of values for each level
    strip_ids: Array  # and their draws
    rows: Array  # those that have a formula, formula by formula
    ends: Array  # of each formula's rows
    values: Array  # as long as the herd, once for each alternative or litter
    tree: Array  # see `ibm.weighing`
    ranks: Array  # by row


class Register(NamedTuple):
    """What must be found again from another animal, by slot. An animal keeps its slot while alive or a sire to be."""

    ids: Array
    born: Array
    seen: Array  # the tick at which it was last found alive
    where: Array  # its colony or its row, as an operation needs
    tally: Array  # an operation's own use
    young: Array  # those of the running phase, where history is kept
    broods: Array  # likewise
    counted: Array  # 1 + the colony in which the last census counted its genes, or 0
    free: Array  # the slots that can be used again, the lowest last
    kinship: Array  # slot by slot; empty under the genome
    kinship_sums: Array
    waiting: Array  # the slot, mother and father of each that is not yet in `kinship`
    genes: Array  # slot, then both copies of the identity loci and both of the lethal loci, as far as they are used
    markers: Array  # slot, then for each copy the markers
    lineages: Array  # slot, then the ids of near ancestors; empty unless kin are refused under the genome
    ancestries: Array  # slot and stock; empty unless the genome must allow for related founders
    allele_counts: Array  # by place, then label and marker. If places are too many: the whole, and a row of scratch
    allele_sums: Array  # by row of those: the sum of the counts' squares, and how many are above 0
    kinship_totals: Array  # by place: over all pairs at the last census


class WorkspaceSizes(NamedTuple):
    depth: int  # of the stack
    formulas: int  # the most in one list
    width: int
    weighs: bool


def bytes_per_animal(columns: Collection[str], space: WorkspaceSizes | None) -> int:
    return 2 + 4 * (len(columns) + sum(_SCRATCH_LENGTHS)) + (8 * (1 + space.width + 3 * space.weighs) if space else 0)


def new_herd(rows: int, columns: Collection[str]) -> Herd:
    words = _on_cache_lines((len(columns), rows), np.uint32)
    by_name = dict(zip(columns, words, strict=True))
    views = (by_name.get(name, words[0, :0]).view(kind) for name, kind in COLUMN_TYPES.items())
    return Herd(_on_cache_lines(rows, np.uint16), words.reshape(-1), *views)


def new_scratch(rows: int) -> Scratch:
    return Scratch(*(_on_cache_lines(rows * length, np.uint32) for length in _SCRATCH_LENGTHS))


def new_workspace(rows: int, depth: int, formulas: int, width: int, weighs: bool) -> Workspace:
    return Workspace(
        _on_cache_lines(depth * STRIP_LENGTH, np.float64),
        _on_cache_lines(2 * STRIP_LENGTH + PADDING, np.uint32),
        _on_cache_lines(2 * rows, np.uint32),
        np.zeros(formulas + 2, np.int64),
        _on_cache_lines(width * rows, np.float64),
        _on_cache_lines(2 * rows * weighs, np.float64),
        _on_cache_lines(rows * weighs, np.float64),
    )


def register_shapes(
    slots: int,
    alleles: int,
    method: str | None,
    lethals: bool,
    refuses_kin: bool,
    stocks: int,
    places: int,
    counts_young: bool,
    counts_broods: bool,
) -> dict[str, tuple[Any, Any]]:
    """The shape and type of each array."""
    # An odd number of cache lines keeps a column's entries from sharing a few of them.
    related, width = slots * (method == "pedigree"), (slots // 16 + 1 | 1) * 16
    loci = IDENTITY_LOCI * (method == "genome") + LETHAL_LOCI * lethals
    counted_places = places if places * alleles * MARKERS <= MOST_ALLELE_COUNTS else min(places, 2)
    return {
        "ids": (slots, np.uint32),
        "born": (slots, np.int32),
        "seen": (slots, np.int64),
        "where": (slots, np.uint32),
        "tally": (slots, np.int32),
        "young": (slots * counts_young, np.int32),
        "broods": (slots * counts_broods, np.int32),
        "counted": (slots, np.int32),
        "free": (slots, np.uint32),
        "kinship": ((width if related else 0, width), np.float32),
        "kinship_sums": (width if related else 0, np.float64),
        "waiting": ((3, related), np.uint32),
        "genes": ((slots * bool(loci), 2 * loci), np.uint16),
        "markers": ((slots * bool(method), 2 * MARKERS), np.uint32),
        "lineages": ((slots * (method == "genome" and refuses_kin), LINEAGE), np.uint32),
        "ancestries": ((slots * (method == "genome" and stocks > 0), stocks), np.float64),
        "allele_counts": ((counted_places, alleles * MARKERS * bool(method)), np.int32),
        "allele_sums": ((counted_places, 2), np.int64),
        "kinship_totals": (places, np.float64),
    }


def _on_cache_lines(shape: Any, kind: Any) -> Array:
    """Zeros that begin on a line, so that no vector of animals or genes straddles one more than it must."""
    size = (math.prod(shape) if isinstance(shape, tuple) else shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(kind).reshape(shape)


def new_register(shapes: dict[str, tuple[Any, Any]]) -> Register:
    return Register(**{name: _on_cache_lines(shape, kind) for name, (shape, kind) in shapes.items()})


def grown_register(old: Register, shapes: dict[str, tuple[Any, Any]]) -> Register:
    grown = {}
    for name, (shape, kind) in shapes.items():
        kept = getattr(old, name)
        if not np.array_equal(kept.shape, np.atleast_1d(shape)):
            grown[name] = _on_cache_lines(shape, kind)
            if len(grown[name]) < len(kept):  # the colonies have lost their own counts of alleles
                kept = kept[:1]
            grown[name][tuple(map(slice, kept.shape))] = kept
    return old._replace(**grown)


@kernel
def copy_row(cursor: Cursor, state: Array, words: Array, source: int, target: int) -> None:
    state[target] = state[source]
    for column in range(cursor.columns):
        words[np.uint64(column * cursor.stride + target)] = words[np.uint64(column * cursor.stride + source)]


@kernel
def joined_halves(low: int, high: int) -> float:
    return float(np.uint64(np.uint64(low) | np.uint64(high) << np.uint64(32)).view(np.float64))


@kernel
def value_at(cursor: Cursor, words: Array, column: int, row: int) -> float:
    """Of a trait, or of the animal's F or mean kinship."""
    place = np.uint64(column * cursor.stride + row)
    if column < cursor.first_trait_column:
        return float(np.float64(np.uint32(words[place]).view(np.float32)))
    return joined_halves(words[place], words[place + np.uint64(cursor.stride)])


@kernel
def set_value(cursor: Cursor, words: Array, column: int, row: int, value: float) -> None:
    place, bits = np.uint64(column * cursor.stride + row), np.float64(value).view(np.uint64)
    words[place], words[place + np.uint64(cursor.stride)] = np.uint32(bits), np.uint32(bits >> np.uint64(32))
