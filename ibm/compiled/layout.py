"""The arrays that the kernels work on.

An animal's state is `4 * class + status`. Rows stay in order of id, and the dead leave none behind.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

Array = np.ndarray[Any, Any]
Record = Any  # one element of a structured array, whose fields Numba shows as attributes

PRESENT, MATED, AWAY = range(3)
GONE = 0xFFFF
MOTHER, FATHER, BORN, PARTNER = range(4)  # columns of `links`; 0 is no animal
FEMALE_ROLE, MALE_ROLE = 1, 2
SELECTED = FEMALE_ROLE  # a removal has one role
ROUNDED, POISSON, TABLE = range(3)
# What a breeding phase's targets hold for each state and litter, after the states of a daughter and a son.
BY_MOTHER, BY_MATE, YOUNG_COLUMNS = 2, 3, 4
LAST_ID = 2**31 - 1
PADDING = 64  # spare rows, so that loops may run on to a whole vector or write one past the end

OPEN_YEAR, ADMIT, CHANCE, MATE, BREED, REMOVE, ENROL, CENSUS, REGULATE = range(9)  # operations
FINE, FINISHED, NEEDS_ROOM, NEEDS_KINSHIP_ROOM, OUT_OF_RANGE, SUM_ABOVE_ONE, OUT_OF_IDS = range(7)  # outcomes
FEMALES_VARIABLE, MALES_VARIABLE, HAREM_VARIABLE, FIRST_INPUT = range(4)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile for use inside the driver. Kernels allocate nothing, so they skip reference counting."""
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return numba.njit(function, error_model="numpy", **options)


def _record(whole: str, real: str = "", keys: str = "") -> np.dtype[np.void]:
    kinds = ((whole, np.int64), (real, np.float64), (keys, np.uint64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()])


# One step of the year. Pairs `first_x`, `end_x` are slices of the plan's arrays; `*_rate` are indexes into `rates`.
OPERATION = _record(
    "kind stale varies first_rate end_rate first_rule end_rule first_count end_count first_share end_share "
    "rule_lookup thresholds targets width needs_luck inbred loss_field "
    "monogamous larger_litters reported harem_rate matings_rate fidelity_rate tenure_rate skew_rate "
    "male_share_rate number_rate is_ceiling",
    keys="salt",
)
RATE = _record("first_code end_code", "value low high")
CODE = _record("operator variable", "constant")
RULE = _record("state first_option end_option may_rescale")
OPTION = _record("rate inbred distribution first_share end_share needs_mate", "p")
COUNT = _record("variable first_member end_member")
SHARE = _record("state age", "cumulative")
CLASS = _record("next_state group is_female")
# The settings of a run, then where it stands. The driver can stop after any operation and go on from here.
CURSOR = _record(
    "years first_year last_release needs_both_sexes extinct_below remembers_partners uses_age states "
    "year_operation load_rate "
    "band_low band_thinned band_high "
    "replicate step operation size next_id enrolled needed culprit",
    "held_size count_scale litter_scale wrong_value",
    "year_key",
)


class Plan(NamedTuple):
    """A scenario as tables. Each block of replicates works on its own copy."""

    operations: Array
    rates: Array
    code: Array
    rules: Array
    options: Array
    counts: Array
    members: Array
    shares: Array
    classes: Array
    thresholds: Array  # by alternative and state: draws below it take that alternative
    targets: Array  # by alternative (the last is "none") and state; or each state's role
    variables: Array
    stack: Array
    class_sizes: Array


class Herd(NamedTuple):
    """The living animals of one replicate, and scratch columns."""

    state: Array
    ids: Array
    links: Array
    packed_links: Array  # the same memory, one 16-byte element an animal
    luck: Array
    females: Array  # twice as long, to list the parents of twins
    males: Array
    spare: Array  # four times as long, for a sparse hash table of pairs
    last_partner: Array


class Kin(NamedTuple):
    """Exact kinship among all that have lived in the running year, in order of id."""

    kinship: Array
    ids: Array
    born: Array


BYTES_PER_ANIMAL = 2 + 4 + 16 + 9 * 4


def new_herd(room: int) -> Herd:
    rows = room + PADDING
    links = np.zeros((rows, 4), np.int32)
    scratch = (np.zeros(rows * length, np.uint32) for length in (1, 2, 1, 4, 1))
    return Herd(np.zeros(rows, np.uint16), np.zeros(rows, np.uint32), links, links.view(np.complex128)[:, 0], *scratch)


def new_kin(room: int) -> Kin:
    return Kin(np.zeros((room, room)), np.zeros(room, np.uint32), np.zeros(room, np.int32))
