"""How far the simulated genome's answers lie from those of exact kinship, on the made-up seals.

usage: python benchmarks/genetic_methods.py
"""

from pathlib import Path

import made_up_models
import numpy as np

from haulout.analyses.ensembles.simulating import job_for, prepare
from ibm.ensemble import Runner
from scenarios.loading import loads

PARENT = (Path(__file__).parent / "workloads" / "seal-100.toml").as_posix()

for size, replicates in ((30, 40_000), (100, 10_000), (500, 1000)):
    print(f"Room for {size}, {replicates:,} runs: exact kinship, genome (± the standard error of their difference)")
    outcomes = []
    for method in ("pedigree", "genome"):
        prepared = prepare(loads(made_up_models.seals(PARENT, size, method=method)), replicates=replicates, seed=1)
        outcomes.append(Runner().run([job_for(prepared)])[0].outcomes)
    for name in ("cause", "final_size", "gene_diversity", "inbreeding"):
        sides = [own["cause"] != 0 if name == "cause" else own[name][~np.isnan(own[name])] for own in outcomes]
        error = np.sqrt(sum(side.var(ddof=1) / len(side) for side in sides))
        print(f"  {name.replace('cause', 'risk'):<16}{sides[0].mean():9.4f}{sides[1].mean():9.4f}  ± {error:.4f}")
