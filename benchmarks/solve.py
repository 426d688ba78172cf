"""How often the interval of `haulout solve` covers a known boundary, and what a boundary costs.

python benchmarks/solve.py [SEEDS]
"""

import sys
from pathlib import Path

import numpy as np
from timing import timed

import haulout
from scenarios.loading import loads

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from known_boundaries import KNOWN  # noqa: E402

PBR = ["-m", "haulout"], [ROOT / "validation" / "studies" / "pbr-trials.toml", "--set", "cv=0.8", "--seed", 1]
BOUNDARY = ["--for", "percentile=0.05:0.6", "--goal", "depleted <= 0.05"]


def coverage(seeds: int) -> None:
    for name, (text, vary, goal, answer, matrix) in KNOWN.items():
        scenario = loads(text)
        results = [haulout.solve(scenario, vary, goal, matrix=matrix, seed=2 * seed) for seed in range(seeds)]
        low, high = np.transpose([next(iter(result.intervals.values())) for result in results])
        runs = [result.runs for result in results]
        print(
            f"{name}: {np.mean((low <= answer) & (answer <= high)):.1%} of {seeds} intervals cover it; "
            f"{np.mean(runs):.1f} runs' replicates on average, {max(runs):.1f} at most"
        )


def cost() -> None:
    program, scenario = PBR
    for single, more in (("run", []), ("project", ["--matrix"])):
        once, search = (
            min(timed(*program, *words).seconds for _ in range(3))
            for words in ([single, *scenario], ["solve", *scenario, *BOUNDARY, *more])
        )
        print(f"The limit on bycatch: {search:.1f} s, or {search / once:.1f} times one '{single}', as whole commands")


if __name__ == "__main__":
    cost()
    coverage(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
