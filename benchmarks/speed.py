"""Speed, scaling, memory and start-up, as ratios from one sitting. Run it on an idle machine.

usage: python benchmarks/speed.py [baselines] [workers] [scaling] [memory] [traits] [startup]
"""

import json
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from timing import Timing, timed

HERE = Path(__file__).parent
ROUNDS = 7
PENGUIN = ("emperor-penguin", "--set", "male_survival=0.901")


def run(
    size: int,
    replicates: int,
    *more: object,
    years: int = 100,
    workers: int = 1,
    scenario: tuple[object, ...] = PENGUIN,
) -> Timing:
    settings = ("--size", size, "--years", years, "--replicates", replicates, "--workers", workers)
    return timed("-m", "haulout", "run", *scenario, *settings, "--seed", 1, "--json", *more)


def seconds(timing: Timing) -> float:
    return json.loads(timing.output)["simulation_seconds"]


def rate(timing: Timing) -> float:
    """Million animal-years a second."""
    return json.loads(timing.output)["individual_years"] / seconds(timing) / 1e6


def baseline(kind: str, size: int, replicates: int) -> float:
    animal_years, cpu_seconds, _ = timed(HERE / "penguin_python.py", kind, size, 100, replicates).output.split()
    return float(animal_years) / float(cpu_seconds) / 1e6


def ratio(title: str, above: Callable[[], float], below: Callable[[], float]) -> None:
    """The two sides take turns, so that a slow spell of the machine falls on both."""
    pairs = [(above(), below()) for _ in range(ROUNDS)]
    first, second = (median(side) for side in zip(*pairs, strict=True))
    print(f"{title:<52}{first:9.3f}{second:9.3f}{first / second:9.2f} times", flush=True)


def baselines() -> None:
    ratio("50 × 20,000, against NumPy", lambda: rate(run(50, 20_000)), lambda: baseline("numpy", 50, 300))
    ratio("1,000 × 1,000, against NumPy", lambda: rate(run(1000, 1000)), lambda: baseline("numpy", 1000, 50))
    ratio("100,000 × 10, against NumPy", lambda: rate(run(100_000, 10)), lambda: baseline("numpy", 100_000, 1))
    ratio(
        "Mesa model, against plain Mesa",
        lambda: rate(run(1000, 5, "--engine", "mesa")),
        lambda: baseline("mesa", 1000, 5),
    )
    ratio(
        "Seals, against penguins",
        lambda: rate(run(1000, 1000, scenario=("elephant-seal",))),
        lambda: rate(run(1000, 1000)),
    )
    lions = ("california-sea-lion",)
    ratio("Sea lions, against penguins", lambda: rate(run(1000, 30, scenario=lions)), lambda: rate(run(1000, 1000)))


def workers() -> None:
    for size, replicates in ((50, 20_000), (1000, 1000), (100_000, 10)):
        ratio(
            f"Two workers against one, {size:,} × {replicates:,}",
            lambda size=size, replicates=replicates: rate(run(size, replicates, workers=2)),
            lambda size=size, replicates=replicates: rate(run(size, replicates)),
        )
    everything = median(run(200, 1000, workers=2, scenario=(HERE / "everything.toml",)).seconds for _ in range(3))
    print(f"Everything on, 200 × 1,000, whole command: {everything:.1f} s")


def scaling() -> None:
    for size, replicates in ((1000, 200), (10_000, 20), (100_000, 2), (1_000_000, 1)):
        ratio(
            f"Seconds: 10 × {size:,} animals",
            lambda size=size, replicates=replicates: seconds(run(10 * size, replicates)),
            lambda size=size, replicates=replicates: seconds(run(size, replicates)),
        )
    steady = ("emperor-penguin", "--set", "male_survival=0.8988")  # λ is 1, so that years alone add work
    ratio(
        "Seconds: 10 × years",
        lambda: seconds(run(10_000, 20, years=1000, scenario=steady)),
        lambda: seconds(run(10_000, 20, scenario=steady)),
    )
    ratio("Seconds: 10 × replicates", lambda: seconds(run(1000, 3000)), lambda: seconds(run(1000, 300)))


def memory() -> None:
    print(f"Ten million animals: {run(10_000_000, 1).peak_megabytes:.0f} MB")
    print(f"A million replicates of 50: {run(50, 1_000_000, workers=2).peak_megabytes:.0f} MB")
    few, many = (run(50, replicates, "--engine", "mesa", years=30).peak_megabytes for replicates in (100, 1000))
    print(f"Mesa model, 100 and 1,000 replicates: {few:.0f} and {many:.0f} MB")


def traits() -> None:
    sheep = HERE.parent / "validation" / "studies" / "soay-sheep.toml"
    for size, replicates in ((20, 20_000), (500, 1000), (100_000, 5)):

        def in_numpy(size: int = size, replicates: int = replicates) -> float:
            animal_years, taken, _ = timed(HERE / "sheep_numpy.py", size, 50, replicates).output.split()
            return float(animal_years) / float(taken) / 1e6

        ours = partial(run, size, replicates, years=50, scenario=(sheep,))
        ratio(f"Soay sheep, {size:,} × {replicates:,}, against NumPy", lambda ours=ours: rate(ours()), in_numpy)
    million = run(1_000_000, 1, years=20, scenario=(HERE / "three_traits.toml",))
    print(f"A million animals with three traits: {million.peak_megabytes:.0f} MB, {million.seconds:.1f} s")


def startup() -> None:
    species = ("emperor-penguin", "california-sea-lion", "elephant-seal")
    runs = [*(["run", name] for name in species), ["run", species[1], "--years", "100"]]
    for command in (["--help"], *runs, *(["matrix", name] for name in species)):
        taken = median(timed("-m", "haulout", *command).seconds for _ in range(ROUNDS))
        print(f"haulout {' '.join(command)}: {taken:.2f} s")
    with tempfile.TemporaryDirectory() as empty:
        taken = timed("-m", "haulout", "run", species[0], NUMBA_CACHE_DIR=empty).seconds
    print(f"The first run, which compiles: {taken:.1f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (baselines, workers, scaling, memory, traits, startup)}
    run(10, 1)  # compiles, if that is still to do
    for name in sys.argv[1:] or parts:
        parts[name]()
