"""Random numbers as hashes of what they are for, so that no result depends on the order of the work."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_SHIFTS = np.uint64(30), np.uint64(27), np.uint64(31)


def branch(key: Any, number: Any) -> Any:
    """A 64-bit key for one part of what `key` stands for: a replicate of a seed, say. SplitMix64 does the mixing.

    Takes uint64 values or arrays, and is also compiled as it stands.
    """
    mixed = key + (number + np.uint64(1)) * GOLDEN
    mixed = (mixed ^ (mixed >> _SHIFTS[0])) * _FIRST
    mixed = (mixed ^ (mixed >> _SHIFTS[1])) * _SECOND
    return mixed ^ (mixed >> _SHIFTS[2])


def label_number(label: str) -> int:
    """Draws follow names, not positions, so that scenarios which share a name share its draws."""
    return int.from_bytes(hashlib.blake2b(label.encode(errors="replace"), digest_size=8).digest(), "little")


def replicate_keys(seed: int, replicates: NDArray[np.integer]) -> NDArray[np.uint64]:
    return branch(branch(np.zeros(1, np.uint64), np.array([seed], np.uint64)), replicates.astype(np.uint64))


def uniforms(keys: NDArray[np.uint64], label: str, numbers: NDArray[np.integer]) -> NDArray[np.float64]:
    """Draws strictly between 0 and 1, with a row for each key and a column for each number."""
    streams = branch(keys, np.array([label_number(label)], np.uint64))
    bits = branch(streams[:, None], numbers.astype(np.int64).view(np.uint64)[None, :])
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52
