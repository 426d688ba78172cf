"""The Soay sheep of validation/studies in vectorised NumPy, as a careful user would write them.

usage: python sheep_numpy.py SIZE YEARS REPLICATES. It prints the animal-years, the seconds and the mean final size.
"""

import sys
import time

import numpy as np

AT_ONCE = 20_000  # founders. Small populations share arrays, and these stay in the processor's cache.


def invlogit(x):
    return 1 / (1 + np.exp(-x))


def simulate(size, years, replicates, rng):
    z = rng.normal(0.362 + 0.709 * 3.2, 0.159, size * replicates)
    run, sizes = np.repeat(np.arange(replicates), size), [np.full(replicates, size)]
    for _ in range(years):
        lives = rng.random(len(z)) < invlogit(-9.65 + 3.77 * z)
        z, run = z[lives], run[lives]
        breeds = rng.random(len(z)) < invlogit(-7.23 + 2.6 * z) * (0.5 * invlogit(1.93))
        lambs = 0.362 + 0.709 * z[breeds] + 0.159 * rng.standard_normal(np.count_nonzero(breeds))
        z = np.concatenate([1.41 + 0.557 * z + 0.0799 * rng.standard_normal(len(z)), lambs])
        run = np.concatenate([run, run[breeds]])
        sizes.append(np.bincount(run, minlength=replicates))
    return np.array(sizes)


if __name__ == "__main__":
    size, years, replicates = map(int, sys.argv[1:])
    rng, step, started = np.random.default_rng(1), max(AT_ONCE // size, 1), time.perf_counter()
    blocks = [simulate(size, years, min(step, replicates - first), rng) for first in range(0, replicates, step)]
    sizes = np.hstack(blocks)
    print(sizes[:-1].sum(), time.perf_counter() - started, sizes[-1].mean())
