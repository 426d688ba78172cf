"""Whether the mesh of traits is fine enough, and long enough."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from matrix.long_run.equilibrium import search
from matrix.long_run.founders import founders_for
from matrix.long_run.founders_relatives import starting_state
from matrix.projection.annual_map import Projector, YearResult
from matrix.projection.sums import Array
from matrix.projection.traits import MeshStep
from matrix.projection.trajectory import advance, dated_values, values_in_year
from matrix.traits.acting import assignments_in, rates_of
from matrix.traits.axes import Axis
from matrix.traits.mesh import Mesh
from matrix.traits.splitting import splitting_of
from matrix.traits.thresholds import steps_in
from scenarios import model
from scenarios.caveats import TRUST_A_RUN, Caveat, some_of, warning
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import JUMPS, evaluate
from scenarios.formulas.parsing import Formula
from scenarios.life_cycle.long_run import for_long_run
from scenarios.model import Scenario

_MOST_CHANGE, _MOST_FALLEN = 5e-4, 1e-3  # in λ, between two meshes; and of the animals, in one step
_MOST_CAPPED, _MOST_BLURRED = 0.01, 0.01  # of the trial's animals, whose draws are stretched


class MeshCheck(NamedTuple):
    growth_change: float  # in λ, from a mesh of twice the spacing
    fallen_off: float  # the largest share of the animals that a step takes beyond the ends


def fallen_off(projector: Projector, year: YearResult) -> float:
    arrivals = [np.moveaxis(year.opening[..., projector.census], -1, 0), *(states for _, states in year.history)]
    steps = zip(year.steps, arrivals, year.history, strict=False)
    shares = (step.fallen_off(states, weights) for step, states, (weights, _) in steps if isinstance(step, MeshStep))
    return float(max(shares, default=0))


@lru_cache(maxsize=4)
def mesh_check(scenario: Scenario) -> MeshCheck:
    """In the long run, if the scenario is held; otherwise in ordinary years from its start too."""
    held = for_long_run(scenario)
    found = search(held)
    has_draws = any(name.startswith(model.DRAW) for name in held.formula_names)
    is_rough = has_draws or any(axis.step for axis in splitting_of(held).axes.values())
    change = abs(search(replace(held, mesh_spacing=2)).growth_rate - found.growth_rate) if is_rough else 0.0
    if scenario.held or scenario.start.total is None:
        return MeshCheck(change, fallen_off(found.annual_map.projector, found.colony_year or found.year))
    founders, values = founders_for(scenario), dated_values(scenario, scenario.years)
    projector = Projector(scenario, founders.releases)
    years = advance(
        projector, starting_state(projector, founders, values_in_year(values, 0))[None], values, scenario.years
    )
    return MeshCheck(change, max(fallen_off(projector, year) for year in years))


def mesh_caveats(scenario: Scenario) -> Iterator[Caveat]:
    mesh = splitting_of(scenario).mesh
    if not mesh.axes:
        return
    names = some_of(name for name in mesh.axes if name in (*scenario.reported_traits, *model.HISTORY))
    for key, tried in mesh.trial.tried.items():
        if mesh.trial.out_of_range[key] > _MOST_CAPPED * tried:
            text = f"For some values of {names}, {key} leaves its range. The matrix keeps it at the limit; a run stops."
            yield warning("trait_rate_capped", text, "Bound the formula with invlogit() or clamp().")
    yield from _about_steps(mesh)
    yield from _about_drawn_parameters(mesh)
    try:
        check = mesh_check(scenario.plain)
    except HauloutError:  # the analysis itself names the fault
        return
    if check.growth_change > _MOST_CHANGE:
        text = (
            f"The matrix's mesh for {names} may be too coarse: with half as many points, λ changes by "
            f"{check.growth_change:.2g}."
        )
        yield warning("mesh_too_coarse", text, TRUST_A_RUN)
    if check.fallen_off > _MOST_FALLEN:
        text = (
            f"In one year {check.fallen_off:.1%} of the animals pass the ends of the matrix's mesh for {names}, or "
            "get no value, and are kept at an end. The trait may have no stable distribution."
        )
        yield warning("mesh_too_short", text, TRUST_A_RUN)


def _about_drawn_parameters(mesh: Mesh) -> Iterator[Caveat]:
    """The mesh is checked at the central values. Only a smooth draw of the trait's own makes that hold for others."""
    drawing = mesh.scenario.uncertain or mesh.scenario
    followed = (one for one, _ in assignments_in(mesh.scenario) if one.trait in mesh.axes)
    for formula in filter(drawing.is_drawn, dict.fromkeys(model.formulas_in(*followed))):
        in_jumps = {part.name for node in formula.tree.walk() if node.op in JUMPS for part in node.walk()}
        grows = model.read_as(model.ANIMAL, formula.names) and not model.read_as(model.DRAW, formula.names)
        if grows or model.read_as(model.DRAW, in_jumps):
            text = (
                f"{formula.key} reads a parameter that is drawn, and the matrix's mesh is checked only at its central "
                "value. With a threshold, or growth without chance, results for other values can be off by a tenth."
            )
            yield warning("mesh_unchecked_for_draws", text, TRUST_A_RUN)


def _about_steps(mesh: Mesh) -> Iterator[Caveat]:
    """A finer mesh blurs a value that many animals share no less, so halving the mesh cannot find this."""
    whole = mesh.scenario
    of_traits = model.formulas_in(*(one for one, _ in assignments_in(whole) if one.trait in mesh.axes))
    for formula in dict.fromkeys([*(formula for phase in whole.phases for formula in rates_of(phase)), *of_traits]):
        smooth = {
            whose + trait: axis
            for trait, axis in mesh.axes.items()
            for whose in (model.ANIMAL, model.MOTHER)
            if axis.step and whose + trait in formula.names
        }
        steps = [node for node in steps_in(formula.tree) if any(part.name in smooth for part in node.walk())]
        samples = mesh.trial.at_steps.get(formula)
        if not (steps and samples):
            continue
        seen = {name: np.concatenate([sample[name] for sample in samples]) for name in samples[0]}
        if any(_share_blurred(replace(formula, tree=node), seen, smooth) > _MOST_BLURRED for node in steps):
            text = (
                f"Many animals have a value just at a threshold in {formula.key}, as at a cap or at 0. The matrix's "
                "mesh puts some of them on the wrong side, so its figures may be far off."
            )
            yield warning("trait_at_threshold", text, TRUST_A_RUN)
        elif formula in of_traits and any(
            part.name in whole.numeric_parameters for node in steps for part in node.walk()
        ):
            text = f"The elasticity to a threshold in {formula.key} is rough: it can be twice too large."
            yield warning("threshold_elasticity_rough", text, "Move it with --set, and compare λ.")


def _share_blurred(step: Formula, seen: dict[str, Array], axes: dict[str, Axis]) -> float:
    """Of the animals, the net share that changes sides when values are spread over their cells."""

    def mean_outcome(cells: float) -> float:
        moved = {name: axis.moved(seen[name], cells) for name, axis in axes.items()}
        return float(np.nanmean(evaluate(step, seen | moved)))

    return abs(float(np.mean([mean_outcome(cells) for cells in (-0.75, -0.25, 0.25, 0.75)])) - mean_outcome(0))
