"""Haulout against Vortex 10.5.4, on the made-up projects in tests/data/vortex. The status is 1 if any disagrees.

python benchmarks/vortex.py
python benchmarks/vortex.py 04 m10 --replicates 10000 --rows
"""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path

from haulout.analyses.ensembles.simulating import job_for, prepare
from haulout.text.run_summary import vortex_table
from haulout.vortex.summary_table import vortex_rows
from ibm.ensemble import Runner
from validation.vortex_agreement import Difference, differences, mean_of_repeats

REFERENCES = Path(__file__).parents[1] / "tests" / "data" / "vortex"
POPULATION_BASED = "19_population_based"  # which has almost no demographic chance, and so is no test
REPEATS = ("21_beta_ev", *(f"n37{letter}_beta_ev_repeat" for letter in "abcde"))  # of one project


def cases_in(*folders: Path) -> dict[Path, list[dict]]:
    """Vortex's rows, by project."""
    read = ((folder, json.loads((folder / "expected.json").read_text(encoding="utf-8"))) for folder in folders)
    return {folder / f"{case}.xml": rows for folder, expected in read for case, rows in expected.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", help="as 04 or m10; by default all")
    parser.add_argument("--folder", type=Path, help="other projects, with their expected.json")
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--rows", action="store_true", help="also print both programs' tables")
    given = parser.parse_args()
    known = cases_in(REFERENCES, REFERENCES / "more")
    pooled = [mean_of_repeats([rows[0] for path, rows in known.items() if path.stem in REPEATS])]
    expected = cases_in(given.folder) if given.folder else known
    chosen = [path for path in expected if not given.cases or {path.stem, path.stem.partition("_")[0]} & {*given.cases}]
    if not chosen:
        parser.error("there is no such case")
    found: dict[str, list[Difference]] = defaultdict(list)
    for path in (path for path in chosen if path.stem != POPULATION_BASED):
        references = pooled if path.stem in REPEATS else expected[path]
        for name in dict.fromkeys(row["scenario"] for row in references):
            job = job_for(prepare(f"{path}#{name}", replicates=given.replicates, seed=given.seed))
            rows = vortex_rows(job, *Runner(given.workers).run([job]))
            for ours, vortex in zip(rows, [row for row in references if row["scenario"] == name], strict=True):
                judged = differences(ours, given.replicates, vortex)
                for difference in judged:
                    found[difference.statistic].append(difference)
                _print_population(f"{path.stem} {ours['population']}", judged)
                for program, row in (("Haulout", ours), ("Vortex", vortex)) if given.rows else ():
                    print(*(f"{cell:>9}" for cell in vortex_table([row | {"population": program}]).rows[0]))
    print(f"\n{'':16}{'agree':>10}{'mean difference':>18}{'largest':>10}")
    for statistic, listed in found.items():
        gaps, agreeing = [own.ours - own.vortex for own in listed], sum(own.agrees for own in listed)
        print(f"{statistic:16}{agreeing:>6}/{len(listed):<3}{sum(gaps) / len(gaps):>18.5f}{max(gaps, key=abs):>10.5f}")
    sys.exit(not all(own.agrees for listed in found.values() for own in listed))


def _print_population(title: str, judged: list[Difference]) -> None:
    worst = max(judged, key=lambda own: own.share_of_allowed)
    failed = [f"{own.statistic} is {own.ours:.4g}, not {own.vortex:.4g}" for own in judged if not own.agrees]
    verdict = "DIFFERS: " + "; ".join(failed) if failed else "agrees"
    print(f"{title:36}{worst.share_of_allowed:5.0%} of the margin in {worst.statistic:15}{verdict}", flush=True)


if __name__ == "__main__":
    main()
