"""What managed breeding and an individual state variable cost, against the same Vortex projects without them.

python benchmarks/managed.py
"""

import json
import re
import tempfile
from pathlib import Path

from timing import timed

import haulout

PROJECTS = Path(__file__).parent / "workloads"


def without_plan(text: str) -> str:
    return re.sub(r"\[\[breeding_plan\]\].*?(?=\n\[|\Z)", "", text, flags=re.DOTALL)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        zoo, frailty = PROJECTS / "zoo-200.xml", PROJECTS / "frailty-500.xml"
        random_pairs, alike = Path(folder, "random.toml"), Path(folder, "alike.xml")
        random_pairs.write_text(without_plan(haulout.load(zoo).toml), encoding="utf-8")
        alike.write_text(frailty.read_text(encoding="utf-8").replace("=10*IS1", "10"), encoding="utf-8")
        for project, plain in ((zoo, random_pairs), (frailty, alike)):
            runs = [
                [timed("-m", "haulout", "run", one, "--seed", 1, "--workers", 1, "--json") for _ in range(3)]
                for one in (project, plain)
            ]
            own, base = (min(json.loads(run.output)["simulation_seconds"] for run in repeats) for repeats in runs)
            whole, whole_base = (min(run.seconds for run in repeats) for repeats in runs)
            (row,) = json.loads(runs[0][0].output)["vortex"]
            print(
                f"{project.name}: simulation {own:.2f} s, {own / base:.1f} times the plain one; whole command "
                f"{whole:.1f} s, {whole / whole_base:.1f} times. "
                f"N {row['n_all']:.1f}, GeneDiv {row['gene_diversity']:.3f}"
            )


if __name__ == "__main__":
    main()
