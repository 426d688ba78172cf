"""Figures. Each function takes a result and matplotlib axes (or makes them), and returns the axes."""

# ruff: noqa: F401
from haulout.plots.agreement import agreement, elasticities, size_gap
from haulout.plots.cycle import life_cycle, stage_pyramid
from haulout.plots.decisions import frontier, response
from haulout.plots.explanations import risk_without, steps_to_individuals, worth_measuring
from haulout.plots.families import orphans, pair_lengths, pregnancies, widowhood
from haulout.plots.flow import year_flow
from haulout.plots.fonts import with_fonts
from haulout.plots.mating import harem_sizes, lifetime_offspring, mating_probability
from haulout.plots.measures import measure_curve, measure_spread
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
from haulout.plots.risks import risk_count, risk_curves
from haulout.plots.sweeps import differences, size_search, sweep_map
from haulout.plots.traits import colony_trait_means, trait_means

__all__ = sorted(name for name, figure in vars().items() if callable(figure) and figure is not with_fonts)
globals().update({name: with_fonts(globals()[name]) for name in __all__})  # any of them may show a user's names
