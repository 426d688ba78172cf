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
from validation.vortex_agreement import Difference, differences

REFERENCES = Path(__file__).parents[1] / "tests" / "data" / "vortex"
POPULATION_BASED = "19_population_based"  # which has almost no demographic chance, and so is no test


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", nargs="*", help="as 04 or m10; by default all")
    parser.add_argument("--folder", type=Path, default=REFERENCES, help="other projects, with their expected.json")
    parser.add_argument("--replicates", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--rows", action="store_true", help="also print both programs' tables")
    given = parser.parse_args()
    expected = json.loads((given.folder / "expected.json").read_text(encoding="utf-8"))
    chosen = [case for case in expected if not given.cases or {case, case.partition("_")[0]} & {*given.cases}]
    if not chosen:
        parser.error(f"there is no such case in {given.folder}")
    found: dict[str, list[Difference]] = defaultdict(list)
    for case in (case for case in chosen if case != POPULATION_BASED):
        for name in dict.fromkeys(row["scenario"] for row in expected[case]):
            job = job_for(prepare(f"{given.folder / case}.xml#{name}", replicates=given.replicates, seed=given.seed))
            rows = vortex_rows(job, *Runner(given.workers).run([job]))
            for ours, vortex in zip(rows, [row for row in expected[case] if row["scenario"] == name], strict=True):
                judged = differences(ours, given.replicates, vortex)
                for difference in judged:
                    found[difference.statistic].append(difference)
                _print_population(f"{case} {ours['population']}", judged)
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
