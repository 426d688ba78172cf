"""How far the matrix is from 30,000 individuals, in random life cycles with lasting harems."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from random_families import moving_family
from tallies import logbook_of

from matrix.long_run.founders import founders_for
from matrix.projection.trajectory import project
from scenarios.loading import resized

YEARS, REPLICATES = 10, 60

if __name__ == "__main__":
    print("seed  growth a year  mated males")
    for seed in range(16):
        scenario = resized(moving_family(seed, harems=True), 30_000)
        path, book = project(scenario, founders_for(scenario), YEARS), logbook_of(scenario, REPLICATES, YEARS)
        growth = (book["size"][:, -1, 0].mean() / path.counts[0, -1].sum()) ** (1 / YEARS)
        males = book["mated_males"][:, 1:, 0].mean() / path.mated_males[0].mean()
        print(f"{seed:4}  {growth - 1:+13.2%}  {males - 1:+11.1%}")
