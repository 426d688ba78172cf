"""Speed on models as users bring them, as ratios from one sitting. Run it in a clone, on an idle machine.

usage: python benchmarks/realistic.py [--rounds N] [--project FILE.xml#SCENARIO] [PART ...]

The parts are times, release (against 1.1), fitting, workers, libraries, scaling and avx2. A project of your own joins
the workloads of `times` and `release`, with 100 runs.
"""

import argparse
import compileall
import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import made_up_models
from timing import timed

HERE = Path(__file__).parent.absolute()
RELEASE_1_1 = "64f47e1"
README_RUN = ("run", "emperor-penguin", "--size", 20, "--years", 30)
PENGUIN = ("run", "emperor-penguin", "--set", "male_survival=0.901")
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+bmi2,+popcnt"}
EMPTY_CACHE = "no-engine-yet"
LIBRARIES = {"run": "numba", "run --out": "numba, pandas, matplotlib.figure, mesa", "matrix": "pandas"}
Side = tuple[Sequence[object], dict[str, str]]  # a command and its environment


def title_of(command: Sequence[object]) -> str:
    words = " ".join(os.path.basename(str(word)) for word in command)
    return words.replace(" ".join(PENGUIN), "penguin").replace("emperor-", "").replace("--replicates", "×")[:47]


class Bench:
    def __init__(self, folder: Path, rounds: int, project: str | None) -> None:
        self.folder, self.rounds = folder, rounds
        self.projects = ["dove.xml", *([os.path.abspath(project)] if project else [])]
        self.today = {"PYTHONPATH": str(HERE.parent)}
        shutil.copytree(HERE / "workloads", folder, dirs_exist_ok=True)
        self.write("whale.toml", made_up_models.whale())
        self.write("hunted-seal.toml", made_up_models.hunted_seal())
        self.write("seal-100-plain.toml", (folder / "seal-100.toml").read_text().partition("[genetics]")[0])

    def write(self, name: str, text: str) -> str:
        (self.folder / name).write_text(text)
        return name

    def measure(self, command: Sequence[object], environment: dict[str, str]) -> tuple[float, float, float]:
        """Seconds of the whole command and of its simulation, and peak megabytes."""
        workers = ("--workers", 1) if command[0] not in ("matrix", "fit") and "--workers" not in command else ()
        seed = () if command[0] == "fit" else ("--seed", 1)
        if environment.get("NUMBA_CACHE_DIR") == EMPTY_CACHE:
            shutil.rmtree(self.folder / EMPTY_CACHE, ignore_errors=True)
        timing = timed("-m", "haulout", *command, *workers, *seed, "--json", cwd=self.folder, **environment)
        return timing.seconds, json.loads(timing.output).get("simulation_seconds", 0), timing.peak_megabytes

    def warm(self, environment: dict[str, str]) -> None:
        for package in ("haulout", "ibm", "matrix", "scenarios", "validation"):  # as pip does on installing
            compileall.compile_dir(Path(environment["PYTHONPATH"]) / package, quiet=1)
        for name in ("seal-100.toml", "seal-100-plain.toml"):
            self.measure(("run", name, "--replicates", 1, "--years", 1), environment)

    def ratio(self, title: str, first: Side, second: Side) -> None:
        """The two sides take turns, and each keeps its best time, since a slow spell of the machine only adds."""
        pairs = [(self.measure(*first), self.measure(*second)) for _ in range(self.rounds)]
        cells = []
        for part, unit in enumerate(("s", "s", "MB")):
            above, below = (min(pair[side][part] for pair in pairs) for side in (0, 1))
            cells.append(f"{above:.3g} / {below:.3g} {unit} = {above / below:.2f}" if below else "")
        print(f"{title:<48}{''.join(f'{cell:<30}' for cell in cells)}", flush=True)

    def times(self) -> None:
        names = [f"seal-{size}.{ending}" for ending in ("xml", "toml") for size in (100, 500, 2000)]
        names += ["seal-100-plain.toml", "whale.toml", "hunted-seal.toml", "zoo-200.xml", "frailty-500.xml"]
        commands = [
            *(("run", name) for name in names),
            *(("run", project, "--replicates", runs) for project in self.projects for runs in (20, 100)),
            README_RUN,
            (*README_RUN, "--out", "saved", "--force"),
            ("matrix", "seal-100.toml"),
            ("compare", "emperor-penguin"),
            *((*PENGUIN, "--size", size, "--replicates", n) for size, n in ((50, 20_000), (1000, 1000), (100_000, 10))),
        ]
        for command in commands:
            measured = zip(*(self.measure(command, self.today) for _ in range(self.rounds)), strict=True)
            cells = (f"{min(part):.3g} {unit}" for part, unit in zip(measured, ("s", "s", "MB"), strict=True))
            print(f"{title_of(command):<48}{''.join(f'{cell:<30}' for cell in cells)}", flush=True)

    def release(self) -> None:
        old = self.folder / "release"
        old.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE_1_1], cwd=HERE.parent)
        subprocess.run(["tar", "-x"], input=archive, cwd=old, check=True)
        before = {"PYTHONPATH": str(old)}
        self.warm(before)
        commands = [
            *(("run", project, "--replicates", 100) for project in self.projects),
            ("run", "seal-100.xml"),
            *((*PENGUIN, "--size", size, "--replicates", n) for size, n in ((50, 20_000), (1000, 1000))),
        ]
        for command in commands:
            self.ratio(f"1.1 against now: {title_of(command)}"[:47], (command, before), (command, self.today))
        first, fresh = ("run", "founding-seal-colony"), {"NUMBA_CACHE_DIR": EMPTY_CACHE}
        self.ratio("1.1 against now: a first run with genetics", (first, before | fresh), (first, self.today | fresh))

    def fitting(self) -> None:
        counts = self.write("counts.csv", made_up_models.counts())
        options = ("--estimate", "s=0.6:0.95", "--starts", 4, "--hindcast", 0)
        many, few = (
            (("fit", self.write(f"ages-{ages}.toml", made_up_models.by_age(ages)), counts, *options), self.today)
            for ages in (140, 14)
        )
        self.ratio("fit, 140 ages against 14", many, few)

    def libraries(self) -> None:
        """No command can be quicker than the import of what it needs."""
        for title, names in LIBRARIES.items():
            code = (
                f"import gc, os; gc.disable(); import numpy, pydantic.main, scipy.special, typer, {names}; os._exit(0)"
            )
            seconds = min(timed("-c", code, cwd=self.folder).seconds for _ in range(self.rounds))
            print(f"{'Importing the libraries of ' + title:<44}{seconds:8.2f} s", flush=True)

    def seals(self, each: int, colonies: int, replicates: int, *more: object) -> Side:
        name = self.write(f"{colonies}x{each}.toml", made_up_models.seals("seal-100.toml", each, colonies))
        return ("run", name, "--replicates", replicates, *more), self.today

    def scaling(self) -> None:
        self.ratio("Genomes: 10,000 animals against 1,000", self.seals(10_000, 1, 20), self.seals(1000, 1, 20))
        self.ratio("50 colonies of 200 against one of 10,000", self.seals(200, 50, 20), self.seals(10_000, 1, 20))
        print(f"A million animals with genomes: {self.measure(*self.seals(10**6, 1, 1, '--years', 10))[2]:.0f} MB")

    def workers(self) -> None:
        commands = [
            ("run", "seal-100.xml", "--replicates", 10_000),
            ("run", "seal-100.xml", "--replicates", 50_000),
            ("run", "dove.xml", "--replicates", 300),
            ("run", "dove.xml"),
            ("run", "seal-2000.toml"),
            ("sweep", "seal-100.toml", "--vary", "size=20:100:9"),
            ("explain", "seal-100.toml", "--replicates", 3000),
            ("compare", "emperor-penguin"),
        ]
        for command in commands:
            one, two = (((*command, "--workers", count), self.today) for count in (1, 2))
            self.ratio(f"1 against 2: {title_of(command)}"[:47], one, two)

    def avx2(self) -> None:
        narrow = self.today | AVX2 | {"NUMBA_CACHE_DIR": str(self.folder / "avx2")}
        self.warm(narrow)
        for name in ("seal-500.xml", "seal-100-plain.toml", "hunted-seal.toml"):
            self.ratio(f"{name}, held to AVX2 against not", (("run", name), narrow), (("run", name), self.today))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--project")
    parser.add_argument(
        "parts", nargs="*", default=["times", "release", "fitting", "workers", "libraries", "scaling", "avx2"]
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), given.rounds, given.project)
        bench.warm(bench.today)
        print(f"{'':<48}{'Whole command':<30}{'Simulation':<30}Peak memory")
        for part in given.parts:
            getattr(bench, part)()
