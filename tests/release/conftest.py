"""Released numbers that were wrong. Each of these tests must now fail.

`test_start_of_1_1.py` and `test_vortex_of_1_1.py` say why.
"""

import numpy as np
import pytest

from scenarios.formulas import drawn_rates

_DIGEST = "test_it_gives_what_release_1_1_gave"
CORRECTED = {
    *(f"{_DIGEST}[{case}]" for case in ("elephant-seal-gestation", "family-network.toml", "scenario.toml")),
    *(f"{_DIGEST}[{case}]" for case in ("contrast of colonies", "sweep of a colony")),
    *(f"{_DIGEST}[{case}.xml]" for case in ("20_lt_polygyny", "m13_lt_monogamy_dispersal")),
    *(f"test_the_scenario_gives_the_animals_that_it_gave[source{number}]" for number in (0, 1)),
}


REASONS = {
    **dict.fromkeys(CORRECTED, "release 1.1 started these founders without families, or averaged them in the matrix"),
    **{
        f"{_DIGEST}[{case}.xml]": "release 1.1 moved the mean of a binomial rate, or refused a pair at the limit"
        for case in ("07_inbred_50_lethal", "17_functions", "23_avoid_inbreeding", "m10_translocation")
    },
}


def pytest_collection_modifyitems(items):
    for item in items:
        if reason := REASONS.get(item.name):
            item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))


@pytest.fixture
def binomial_rates_of_1_1(monkeypatch):
    """Those of many trials were held within 0 and 1 alone."""
    monkeypatch.setattr(drawn_rates, "_held_normal", lambda mean, sd, score: np.clip(mean + sd * score, 0, 1))


REASONS[f"{_DIGEST}[genome.toml]"] = "release 1.1 let selection hold the genome's F down; see test_genome_of_1_1.py"


@pytest.fixture(autouse=True)
def genome_of_1_1(request, monkeypatch):
    """The files that show why numbers differ have rates follow an animal's own loci, as they did."""
    if request.path.name.endswith("_of_1_1.py"):
        monkeypatch.setattr("ibm.job.Job.has_acting_inbreeding", False)
