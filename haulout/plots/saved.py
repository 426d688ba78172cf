"""Which of the public figures are saved with each kind of simulation."""

from collections.abc import Iterator
from functools import partial

from matplotlib.figure import Figure

from haulout import plots
from haulout.plots.agreement import extinction_by_size, osr_by_size
from haulout.plots.drawing import figure_to_save, figures_to_save
from haulout.plots.measures import measure_figures
from haulout.plots.risks import MOST_SAVED, risk_figures
from haulout.plots.style import new_figure
from haulout.plots.sweeps import TITLES
from haulout.plots.traits import MOST_TRAITS_SAVED, trait_figures
from haulout.results.data import ResultData
from haulout.text.measure_summary import MEASURE
from haulout.text.run_summary import RISK
from haulout.text.trait_summary import TRAIT_MEAN

_OF_COLONIES = (plots.colony_risks, plots.colony_sizes, plots.colony_map)
_OF_GENES = (plots.gene_diversity, plots.founder_alleles, plots.genetic_load)
_OF_MATING = (plots.osr, plots.mated_and_unmated, plots.mating_probability, plots.harem_sizes)
_OF_FAMILIES = (plots.pregnancies, plots.pair_lengths, plots.widowhood, plots.orphans, plots.lifetime_offspring)


def run_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figures_to_save(result, plots.extinction_curve, plots.trajectories)
    yield from risk_figures(result)
    yield from measure_figures(result)
    yield from figures_to_save(result, *_OF_COLONIES, plots.stage_pyramid)
    yield from trait_figures(result)
    yield from figures_to_save(result, *_OF_GENES, *_OF_MATING, *_OF_FAMILIES)
    yield from figures_to_save(result, plots.year_flow, plots.life_cycle)


def contrast_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figures_to_save(result, plots.extinction_curve, plots.differences, plots.trajectories)
    yield from figure_to_save("size_differences", partial(plots.differences, result, quantity="final_size_mean"))
    yield from risk_figures(result)
    yield from measure_figures(result)
    yield from figures_to_save(result, plots.colony_risks, plots.osr, *_OF_GENES)
    yield from trait_figures(result)


def explain_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    return figures_to_save(result, plots.steps_to_individuals, plots.risk_without, plots.worth_measuring)


def solve_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figures_to_save(result, plots.response)
    yield from figure_to_save("near_the_boundary", partial(plots.response, result, near=True))
    yield from figures_to_save(result, plots.frontier)


def replay_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figures_to_save(result, plots.trajectories, plots.stage_pyramid)
    yield from trait_figures(result)
    yield from figures_to_save(result, *_OF_MATING, *_OF_FAMILIES, plots.year_flow)


def sweep_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    """One for each main column of the grid, under that column's name."""
    for quantity in TITLES:
        if quantity in result.grid:
            yield from figure_to_save(quantity, partial(plots.sweep_map, result, quantity=quantity))
    for prefix, most in ((RISK, MOST_SAVED), (MEASURE, MOST_SAVED), (TRAIT_MEAN, MOST_TRAITS_SAVED)):
        for place, quantity in enumerate([column for column in result.grid if column.startswith(prefix)][:most], 1):
            yield from figure_to_save(f"{prefix[:-1]}_{place}", partial(plots.sweep_map, result, quantity=quantity))
    yield from figures_to_save(result, plots.size_search)


def compare_figures(result: ResultData) -> Iterator[tuple[str, Figure]]:
    yield from figures_to_save(result, plots.agreement, plots.elasticities, plots.size_gap)
    panels = [osr_by_size, extinction_by_size] if result.sizes["osr"].notna().any() else [extinction_by_size]
    figure, axes = new_figure(1, len(panels), (4.8 * len(panels), 3.8), squeeze=False)
    for draw, panel in zip(panels, axes[0], strict=True):
        draw(result, panel)
    axes[0, -1].legend(frameon=False, fontsize=9)
    yield "small_populations", figure
