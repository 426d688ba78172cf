"""Released numbers that were wrong. Each of these tests must now fail; `test_start_of_1_1.py` says why."""

import pytest

_DIGEST = "test_it_gives_what_release_1_1_gave"
CORRECTED = {
    *(f"{_DIGEST}[{case}]" for case in ("elephant-seal-gestation", "family-network.toml", "scenario.toml")),
    *(f"{_DIGEST}[{case}]" for case in ("contrast of colonies", "sweep of a colony")),
    *(f"{_DIGEST}[{case}.xml]" for case in ("20_lt_polygyny", "m13_lt_monogamy_dispersal")),
    *(f"test_the_scenario_gives_the_animals_that_it_gave[source{number}]" for number in (0, 1)),
}


def pytest_collection_modifyitems(items):
    for item in items:
        if item.name in CORRECTED:
            reason = "release 1.1 started these founders without their families, or averaged them in the matrix"
            item.add_marker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
