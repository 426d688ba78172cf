"""Ferrari, Lewis & Campagna: the southern elephant seal."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from matrix.long_run.equilibrium import critical_harem_size, find_equilibrium
from scenarios.formulas.arithmetic import generalized_mean
from scenarios.loading import extended, load
from validation.published.findings import DIFFERS, UNPUBLISHED, Chart, Finding, Panel, agrees, claim, long_run

TITLE = "Ferrari, Lewis & Campagna: southern elephant seal"
_SEAL = "elephant-seal"
_LIMITS = {"natality": (0.857, 1.117), "female_survival": (0.752, 0.807), "male_survival": (0.383, 0.673)}  # Table 1


def _growth(matings: str | None, harem: float) -> float:
    """λ with another mating function, or with the paper's own."""
    phase = [{"name": "mating", "matings": matings}] if matings else []
    return find_equilibrium(extended(load(_SEAL, set={"harem_size": harem}), phase=phase)).growth_rate


def findings() -> Iterator[Finding]:
    seal = long_run(_SEAL)
    critical = critical_harem_size(seal.scenario) or np.nan
    yield agrees("λ", 1.001, seal.growth_rate, 0.0005, "With natality 0.943 and shape −4.03: Table 1 swaps the labels.")
    yield agrees("Critical harem size", 10.936, critical, 0.0005)
    why = "The paper's eq. 3, with its Table 1, gives our value."
    yield Finding("Adult females per male", 11.176, 1 / (seal.osr or np.nan), DIFFERS, why)
    given = seal.scenario.numeric_parameters
    survival = given["subadult_stasis"] + given["subadult_growth"]
    yearly = survival / seal.growth_rate
    maturing = yearly**3 / sum(yearly**year for year in range(4))
    why = "The printed formula lacks this factor of subadult survival."
    yield agrees("Subadult growth g_am", 0.110, survival * maturing, 0.0005, why)
    north, south = (long_run(f"{_SEAL}-{side}").growth_rate for side in ("north", "south"))
    yield claim("The North (h = 15) declines", north, north < 1)
    yield claim("The South (h = 32) grows", south, south > 1)

    corners = [long_run(_SEAL, **dict(zip(_LIMITS, ends, strict=True))) for ends in product(*_LIMITS.values())]
    rates = [corner.growth_rate for corner in corners]
    harems = [critical_harem_size(corner.scenario) or np.nan for corner in corners]
    yield agrees("Least λ within the confidence limits", 0.973, min(rates), 0.0005)
    yield agrees("Greatest λ within them", 1.034, max(rates), 0.0005)
    yield agrees("Least critical harem size within them", 6.2, min(harems), 0.05)
    yield agrees("Greatest critical harem size within them", 18.1, max(harems), 0.05)
    why = "The surveys are not printed, so the catalog takes Table 1 as given. 'haulout fit' has the method."
    yield Finding("Expansion factor c, and the other estimates of Table 1", 4.646, None, UNPUBLISHED, why)
    yield from _remarks(critical)


def _remarks(critical: float) -> Iterator[Finding]:
    functions = ("female_dominant", "male_dominant", "minimum", "maximum", None)
    harems = np.array([3, 8, critical, 15, 26])
    female, male, least, most, ferrari = (np.array([_growth(name, h) for h in harems]) for name in functions)
    gap = max(np.abs(least - np.minimum(female, male)).max(), np.abs(most - np.maximum(female, male)).max())
    yield agrees("Remark 1: gap of the minimum and maximum models from the one-sex ones", 0, gap, 1e-9)
    right = np.sign(np.round(male - female, 9)) == np.sign(harems - critical)
    yield agrees("Remark 2: share of harem sizes at which λM − λF has the sign of h − hc", 1, right.mean(), 0)
    between = (least - 1e-9 <= ferrari) & (ferrari <= most + 1e-9)
    yield agrees("Remark 3: share of harem sizes at which λ lies between those two", 1, between.mean(), 0)


def charts() -> Iterator[Chart]:
    seal = long_run(_SEAL)
    given, usual = seal.scenario.numeric_parameters, 1 / (seal.osr or np.nan)
    ratios, harem = np.linspace(1, 60, 119), given["harem_size"]

    def fertility(shape: float, females: np.ndarray | float) -> np.ndarray:
        matings = np.minimum(females, harem) if np.isinf(shape) else generalized_mean(females, harem, shape)
        return matings / females

    anchor = given["natality"] * fertility(given["mating_shape"], usual)
    curves = {
        f"a = {shape:g}": (anchor * fertility(shape, ratios) / fertility(shape, usual)).tolist()
        for shape in (-np.inf, -6, -4, -2, -1)
    }
    harems = np.geomspace(2, 40, 21).tolist()
    models = {"generalized mean": None, "minimum": "minimum", "maximum": "maximum"}
    growth = {title: [_growth(matings, h) for h in harems] for title, matings in models.items()}
    yield Chart(
        "mating",
        "Ferrari, Lewis & Campagna, Fig. 4 and Remarks 1–3",
        [
            Panel("Fertility, equal at equilibrium", "Adult females per male", "Pups per female", list(ratios), curves),
            Panel("All meet at the critical harem size", "Harem size", "λ", harems, growth, 1),
        ],
    )
