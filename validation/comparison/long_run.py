"""λ, the OSR, the structure, mating and the elasticities: from the individuals, from the matrix, and judged."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.ensemble import Runner
from ibm.tally import Array
from matrix.long_run.equilibrium import Equilibrium
from matrix.long_run.mates_and_mothers import is_mean_field
from matrix.long_run.stochastic_growth import mean_and_error
from matrix.long_run.traits import stable_moments
from matrix.sensitivity.elasticities import perturb
from matrix.sensitivity.influence import weather_parameters
from scenarios.caveats import Caveat, note, warning
from scenarios.model import Scenario
from validation.comparison.design import BASE, Design, Point, point_at
from validation.comparison.equivalence import AGREES, TOLERANCES, Evidence, Row, judge, tolerance_of
from validation.comparison.experiment import Experiment, Observation, still_drifts
from validation.comparison.measures import LAMBDA, OSR
from validation.comparison.steps import ELASTICITIES, Probe, acting_parameters, choose_probes, compared_parameters


@dataclass(frozen=True)
class LongRunComparison:
    rows: list[Row]
    reference: str  # the matrix's values are at "equilibrium", on the same "weather", or from a plain "projection"
    size: int  # of the large runs of the scenario as it stands
    individual_years: int
    caveats: list[Caveat]


def compare_long_run(equilibrium: Equilibrium, design: Design, seed: int, runner: Runner) -> LongRunComparison:
    held, window = equilibrium.scenario.plain, design.window
    experiment = Experiment(held, design, seed)
    has_slopes = equilibrium.isolated and not window.by_births
    probes = choose_probes(held, design.structure, window, experiment.allows) if has_slopes else []
    sizes = design.sizes(probes)
    observed = experiment.observe(sizes, runner)

    exact = _equilibrium_values(equilibrium)
    settled = design.settles and equilibrium.status == "stable" and not held.varies_by_year
    if settled:
        settled = not still_drifts(
            observed[BASE], window, {name: tolerance_of(name, exact[name], _unit_of(name, exact)) for name in exact}
        )
    reader = _Reader(equilibrium, experiment, observed, settled)
    evidence = list(reader.levels())
    if has_slopes:
        evidence += [one for quantity in ELASTICITIES for one in reader.elasticities(quantity, probes)]

    caveats = [] if settled else [note("projected_reference", _why_projected(equilibrium, experiment))]
    if has_slopes:
        caveats += _elasticity_caveats(held, probes)
    if not equilibrium.isolated:
        text = "The equilibrium is one of many, so there are no elasticities to compare."
        caveats.append(note("elasticities_missing", text))
    if any(observation.died_out for observation in observed.values()):
        text = "Some large runs died out, though the matrix goes on; their estimates rest on the years they had."
        caveats.append(warning("large_runs_died_out", text))
    work = sum(int(tally.outcomes["opening"].sum()) for seen in observed.values() for tally in (seen.large, seen.small))
    reference = "equilibrium" if settled else "weather" if held.varies_by_year else "projection"
    rows = judge(evidence, design.effort)
    if is_mean_field(equilibrium.annual_map.projector) and any(row.verdict != AGREES for row in rows):
        text = "A row may fail to agree only because the matrix approximates lasting harems, or families of many kinds."
        caveats.append(note("disagreement_expected", text))
    return LongRunComparison(rows, reference, sizes[BASE], work, caveats)


def _equilibrium_values(equilibrium: Equilibrium) -> dict[str, float]:
    values = {LAMBDA: equilibrium.growth_rate, OSR: equilibrium.osr, "mean_harem": equilibrium.mean_harem}
    values |= {f"mated_share:{sex}": share for sex, share in equilibrium.mated_share.items()}
    values |= {f"structure:{group}": share for group, share in equilibrium.structure.items()}
    wild = {colony.name for colony in equilibrium.scenario.colonies if not colony.captive}
    values |= {f"colony_share:{name}": share for name, share in equilibrium.colony_share.items() if name in wild}
    for trait, (mean, sd) in stable_moments(equilibrium).items():
        if trait in equilibrium.scenario.reported_traits:
            values |= {f"trait_mean:{trait}": mean, f"trait_sd:{trait}": sd}
    return {name: value for name, value in values.items() if value is not None}


def _unit_of(quantity: str, expected: Mapping[str, Any]) -> float:
    """A trait's is its SD or, where all animals are alike, more than rounding can do."""
    kind, _, trait = quantity.partition(":")
    if kind not in ("trait_mean", "trait_sd"):
        return 1.0
    return float(
        max(np.mean(expected[f"trait_sd:{trait}"]), 1e-3 * abs(np.mean(expected[f"trait_mean:{trait}"])), 1e-9)
    )


class _Reader:
    """Pairs each estimate with the matrix's exact value or, unless `settled`, with that of its twin."""

    def __init__(
        self, equilibrium: Equilibrium, experiment: Experiment, observed: dict[Point, Observation], settled: bool
    ) -> None:
        self.experiment, self.design = experiment, experiment.design
        self.exact = perturb(equilibrium) if settled else None
        self.readings = {point: observation.read(self.design.window) for point, observation in observed.items()}
        expected = _equilibrium_values(equilibrium) if settled else experiment.projected(BASE)
        self.expected = {name: np.asarray(value) for name, value in expected.items() if np.isfinite(value).all()}

    def levels(self) -> Iterator[Evidence]:
        base = self.readings[BASE]
        for name in sorted(self.expected, key=lambda name: list(TOLERANCES).index(name.partition(":")[0])):
            yield Evidence(
                name,
                self.expected[name],
                base.limit[name],
                _size_of(base.doubt[name]),
                unit=_unit_of(name, self.expected),
            )

    def elasticities(self, quantity: str, probes: list[Probe]) -> Iterator[Evidence]:
        if quantity not in self.expected or not (self.expected[quantity] > 0).all():
            return
        kind, replicates = ELASTICITIES[quantity], self.design.replicates
        acting = acting_parameters(self.experiment.held)
        for name in compared_parameters(self.experiment.held):
            matching = [probe for probe in probes if (probe.quantity, probe.parameter) == (quantity, name)]
            if name not in acting:
                linear = 0.0 if self.exact and quantity == LAMBDA else math.nan
                yield Evidence(f"{kind}:{name}", np.zeros(1), np.zeros(replicates), linear=linear)
            for probe in matching:
                yield self._elasticity(probe)

    def _elasticity(self, probe: Probe) -> Evidence:
        quantity, name, stencil = probe.quantity, probe.label, probe.stencil
        matrix, linear = self._exact_elasticity(probe)
        if stencil is None:
            return Evidence(name, matrix, np.full(self.design.replicates, np.nan), linear=linear)
        points = [point_at(probe.parameter, offset) for offset in stencil.offsets]
        readings = [self.readings[point] for point in points]
        values = np.array([reading.limit[quantity] for reading in readings])
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.where(values > 0, values, np.nan)
            doubt = stencil.weights @ ([reading.doubt[quantity] for reading in readings] / values)
            if not np.isfinite(matrix):  # also where a network is too large for the exact one
                matrix = stencil.weights @ np.log([self.experiment.projected(point)[quantity] for point in points])
        return Evidence(name, matrix, stencil.weights @ np.log(values), _size_of(doubt), linear, stencil.reach)

    def _exact_elasticity(self, probe: Probe) -> tuple[Array, float]:
        if not self.exact:
            return np.asarray(np.nan), math.nan
        downwards = probe.stencil.reach < 0 if probe.stencil else probe.side == "decrease"
        place = int(downwards), self.exact.parameters.index(probe.parameter)
        if probe.quantity == OSR:
            return self.exact.osr_elasticity[place], math.nan
        return self.exact.elasticity[place], float(self.exact.linear_elasticity[place])


def _size_of(doubt: Array) -> float:
    return abs(float(doubt.mean())) if np.isfinite(doubt).all() else math.inf


def _why_projected(equilibrium: Equilibrium, experiment: Experiment) -> str:
    window, held = experiment.design.window, equilibrium.scenario
    years = f"years {window.burn_in + 1:,} to {window.end:,}"
    if window.by_births:
        return (
            "Animals that do not breed soon crowd out those that do, so only the growth of births is compared, in "
            f"{years} of a projection from the individuals' start. There are no elasticities."
        )
    if held.varies_by_year:
        error = float(mean_and_error(np.resize(experiment.projected(BASE)[LAMBDA], experiment.design.replicates))[1])
        return (
            "Both models ran on the same weather: λ is the stochastic growth rate, elasticities are over finite steps "
            "in a parameter's mean, and standard errors are those of the difference. Other weather would move both "
            f"columns alike (λ with a standard error of {error:.2g}); 'haulout matrix' averages over more of it."
        )
    return (
        "The individuals do not settle into one structure, so the matrix was projected from their start and read "
        f"over the same {years}. Its λ at equilibrium is {equilibrium.growth_rate:.5f}."
    )


def _elasticity_caveats(held: Scenario, probes: list[Probe]) -> Iterator[Caveat]:
    acting, compared = acting_parameters(held), compared_parameters(held)
    if idle := ", ".join(name for name in compared if name not in acting):
        text = "These parameters are 0 or reach no rate in the long run, so their elasticities are 0 without a run"
        yield note("idle_parameters", f"{text}: {idle}.")
    if two_sided := ", ".join(dict.fromkeys(probe.parameter for probe in probes if probe.side)):
        text = "The model lies on a corner, where these act differently when raised and when lowered"
        yield note("on_corner", f"{text}: {two_sided}.")
    if blocked := ", ".join(probe.label for probe in probes if not probe.stencil):
        text = "Even a small step meets a bound, a corner or a jump, so no effort can give these"
        yield note("elasticities_missing", f"{text}: {blocked}.")
    if skipped := len(held.numeric_parameters.keys() - compared - weather_parameters(held)):
        text = f"Elasticities to the {skipped:,} parameters of single colonies are too many to compare."
        yield note("elasticities_missing", text)
