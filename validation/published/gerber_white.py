"""Gerber & White 2014: four models of the California sea lion."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from matrix.fitting import patterns
from scenarios.loading import extended, load
from scenarios.tables.patterns import FieldPattern
from validation.published.findings import (
    DIFFERS,
    UNPUBLISHED,
    Chart,
    Finding,
    Panel,
    agrees,
    claim,
    elasticities,
    long_run,
)

TITLE = "Gerber & White 2014: California sea lion"
_SEA_LION = "california-sea-lion"


class _Model(NamedTuple):
    title: str
    scenario: str
    fertility: str  # the parameter that scales births
    growth: float  # Table 2
    elasticities: tuple[float, float | None, float]  # Table 2: fertility, adult males, adult females
    simulated_growth: float  # Table 3
    patterns_matched: int  # Table 3


_MODELS = (
    _Model("One sex", f"{_SEA_LION}-one-sex", "fertility", 1.050, (0.0792, None, 0.7495), 1.054, 1),
    _Model("Scalar", f"{_SEA_LION}-scalar", "litter_size", 1.050, (0.0792, 0.3738, 0.3748), 1.053, 2),
    _Model("Modified harmonic", _SEA_LION, "pupping_rate", 1.058, (0.0836, 0.3675, 0.3675), 1.076, 3),
    _Model("Harmonic", f"{_SEA_LION}-harmonic", "litter_size", 1.098, (0.1045, 0.3382, 0.3321), 1.108, 1),
)
_OFF_EQUILIBRIUM = "The sexes have equal rates, so equal values at equilibrium; the printed row is slightly off it."
_KNOWN_GAPS = {
    ("Scalar", "male_survival"): "The sexes are alike in this model, so it must equal the females' 0.3748.",
    ("Modified harmonic", "fertility"): "The printed equations give 0.0838, with the printed values for survival.",
    **{("Harmonic", rate): _OFF_EQUILIBRIUM for rate in ("fertility", "male_survival", "female_survival")},
}

# Table 3: the census of both sexes, and of females for the one-sex model.
_FIELD = [
    FieldPattern("final_size", 430, 284, "Table 3"),
    FieldPattern("growth_rate", 1.018, 1.019, "Table 3"),
    FieldPattern("share_pup", 0.276, 0.218, "Table 3"),
    FieldPattern("share_juvenile", 0.132, 0.105, "Table 3"),
    FieldPattern("share_adult_male", 0.161, np.nan, "Table 3"),
    FieldPattern("share_adult_female", 0.431, 0.677, "Table 3"),
]
_ASSUMED_SD = {
    "pup_survival": 0.1,
    "juvenile_stasis": 0.03,
    "juvenile_growth": 0.1,
    "female_survival": 0.03,
    "male_survival": 0.03,
}
_YEARS = 30


def _simulated(model: _Model) -> Iterator[Finding]:
    """The paper's test against field patterns, on inputs of our own."""
    scenario = load(model.scenario)
    final, growth = (field.value if len(scenario.sexes) == 2 else field.female_only for field in _FIELD[:2])
    scenario = extended(
        scenario,
        parameters={name: {"sd": sd} for name, sd in _ASSUMED_SD.items() if name in scenario.numeric_parameters},
        start={"size": round(final / growth**_YEARS)},
        run={"years": _YEARS, "replicates": 1000, "seed": 0},
    )
    measures = [measure for measure in patterns.measures(scenario, _FIELD) if measure and not np.isnan(measure.field)]
    runs, _ = patterns.simulate(scenario, measures)
    bands = [patterns.band(column, patterns.NORMAL) for column in runs.T]
    matched = sum(patterns.is_inside(measure.field, band) for measure, band in zip(measures, bands, strict=True))
    why = (
        "Table 3 rests on SEs and 1978 counts that are not printed. We assume SDs of 0.1 (Gp, Gj) and 0.03 (Sj, Sa), "
        "and a stable start worked back from the 2008 census, so this shows the method and reproduces nothing."
    )
    yield Finding(f"{model.title}: simulated growth", model.simulated_growth, runs[:, 1].mean(), UNPUBLISHED, why)
    yield Finding(f"{model.title}: field patterns matched", model.patterns_matched, matched, UNPUBLISHED, why)


def findings() -> Iterator[Finding]:
    for model in _MODELS:
        equilibrium = long_run(model.scenario)
        found = elasticities(equilibrium)
        yield agrees(f"{model.title}: λ", model.growth, equilibrium.growth_rate, 0.0005)
        for rate, published in zip(("fertility", "male_survival", "female_survival"), model.elasticities, strict=True):
            if published is None:
                continue
            name, quantity = model.fertility if rate == "fertility" else rate, f"{model.title}: elasticity to {rate}"
            total = f"Table 2 gives the linear part; the total is {found.total[name]:z.4f}."
            note = total if abs(found.nonlinear[name]) > 1e-9 else ""
            if gap := _KNOWN_GAPS.get((model.title, rate)):
                yield Finding(quantity, published, found.linear[name], DIFFERS, f"{gap} {note}".strip())
            else:
                yield agrees(quantity, published, found.linear[name], 0.00005, note)
        yield from _simulated(model)
    for female, male in ((0.9, 0.5), (0.95, 0.3)):
        growth = long_run(_SEA_LION, female_survival=female, male_survival=male).growth_rate
        yield claim(f"λ is just above 1 with survival of {female} (female), {male} (male)", growth, 1 < growth < 1.01)


def charts() -> Iterator[Chart]:
    cases = ((0.95, 0.95), (0.95, 0.85), (0.85, 0.95), (0.85, 0.85))
    stages, panels = ["pup", "juvenile", "adult"], []
    for female, male in cases:
        shares = long_run(_SEA_LION, female_survival=female, male_survival=male).structure
        by_sex = {sex: [shares[f"{stage}_{sex}"] for stage in stages] for sex in ("female", "male")}
        panels.append(Panel(f"Survival {female} (female), {male} (male)", "", "Share", stages, by_sex))
    yield Chart("structure", "Gerber & White 2014, Fig. 1", panels)

    def growth(female: float, male: float, **others: float) -> float:
        return long_run(_SEA_LION, female_survival=female, male_survival=male, **others).growth_rate

    harems, rates = [1, 1.5, 2, 3, 4.2, 6, 8, 10], (0.9, 0.8, 0.7, 0.6, 0.5)
    by_male = {f"survival {rate}": [growth(0.9, rate, harem_size=h) for h in harems] for rate in rates}
    by_female = {f"survival {rate}": [growth(rate, 0.9, harem_size=h) for h in harems] for rate in rates}
    survival = np.linspace(0.1, 1, 19).tolist()
    varied = {
        "female": [growth(rate, 0.95) for rate in survival],
        "male": [growth(0.95, rate) for rate in survival],
        "both": [growth(rate, rate) for rate in survival],
    }
    yield Chart(
        "growth",
        "Gerber & White 2014, Figs. 2 and 3. Where one sex is a surplus, λ is the breeding population's",
        [
            Panel("Male survival varied; female 0.9", "Harem size", "λ", harems, by_male, 1),
            Panel("Female survival varied; male 0.9", "Harem size", "λ", harems, by_female, 1),
            Panel("From 0.95; female and both coincide", "Adult survival", "λ", survival, varied, 1),
        ],
    )
