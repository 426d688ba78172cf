"""Figures. Each function takes a result and matplotlib axes (or makes them), and returns the axes."""

from haulout.plots.agreement import agreement, elasticities, size_gap
from haulout.plots.cycle import life_cycle
from haulout.plots.flow import year_flow
from haulout.plots.mating import harem_sizes, mating_probability
from haulout.plots.offspring import lifetime_offspring
from haulout.plots.over_time import extinction_curve, gene_diversity, mated_and_unmated, osr, trajectories
from haulout.plots.pyramid import stage_pyramid
from haulout.plots.scenario_differences import differences
from haulout.plots.sweeps import size_search, sweep_map

__all__ = [
    "agreement",
    "differences",
    "elasticities",
    "extinction_curve",
    "gene_diversity",
    "harem_sizes",
    "life_cycle",
    "lifetime_offspring",
    "mated_and_unmated",
    "mating_probability",
    "osr",
    "size_gap",
    "size_search",
    "stage_pyramid",
    "sweep_map",
    "trajectories",
    "year_flow",
]
