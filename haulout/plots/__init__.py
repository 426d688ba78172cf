"""Figures. Each function takes a result and matplotlib axes (or makes them), and returns the axes."""

from haulout.plots.agreement import agreement, elasticities, size_gap
from haulout.plots.cycle import life_cycle
from haulout.plots.families import orphans, pair_lengths, pregnancies, widowhood
from haulout.plots.flow import year_flow
from haulout.plots.mating import harem_sizes, lifetime_offspring, mating_probability
from haulout.plots.network import colony_map, colony_risks, colony_sizes
from haulout.plots.over_time import (
    extinction_curve,
    founder_alleles,
    gene_diversity,
    genetic_load,
    mated_and_unmated,
    osr,
    trajectories,
)
from haulout.plots.pyramid import stage_pyramid
from haulout.plots.risks import risk_count, risk_curves
from haulout.plots.sweeps import differences, size_search, sweep_map

__all__ = [
    "agreement",
    "colony_map",
    "colony_risks",
    "colony_sizes",
    "differences",
    "elasticities",
    "extinction_curve",
    "founder_alleles",
    "gene_diversity",
    "genetic_load",
    "harem_sizes",
    "life_cycle",
    "lifetime_offspring",
    "mated_and_unmated",
    "mating_probability",
    "orphans",
    "osr",
    "pair_lengths",
    "pregnancies",
    "risk_count",
    "risk_curves",
    "size_gap",
    "size_search",
    "stage_pyramid",
    "sweep_map",
    "trajectories",
    "widowhood",
    "year_flow",
]
