"""Contrasts, sweeps and the search for a viable size simulate their variants as `run` does, on common draws."""

import pytest
from small_scenarios import seal
from support import kinds

import haulout
from scenarios.loading import extended, loads

HERD = loads(seal("[start]\nsize = 12\n"))
HARD_TIMES = extended(HERD, name="hard times", parameters={"s": 0.7})
SETTINGS = {"years": 8, "replicates": 12, "seed": 3, "workers": 1}


class ShortLived(haulout.Animal):
    def survive(self, luck):
        if self.age >= 3:
            self.die()
        else:
            super().survive(luck)


@pytest.fixture(scope="module", params=[None, ShortLived])
def animal(request):
    return request.param


@pytest.fixture(scope="module")
def runs(animal):
    return [haulout.run(scenario, animal=animal, **SETTINGS) for scenario in (HERD, HARD_TIMES)]


def test_the_subclass_matters(runs, animal):
    assert (runs[0].final_size_mean < haulout.run(HERD, **SETTINGS).final_size_mean) == bool(animal)


def test_a_contrast_holds_the_runs(runs, animal):
    found = haulout.contrast([HERD, HARD_TIMES], animal=animal, **SETTINGS)
    assert [run["final_size_mean"] for run in found.runs] == [run.final_size_mean for run in runs]
    assert ("animal_subclass" in kinds(found.caveats)) == bool(animal)


def test_a_sweep_holds_the_runs(runs, animal):
    found = haulout.sweep(HERD, {"s": [0.9, 0.7]}, animal=animal, **SETTINGS)
    assert [row["final_size_mean"] for row in found.rows[::-1]] == [run.final_size_mean for run in runs]
    assert ("animal_subclass" in kinds(found.caveats)) == bool(animal)


def test_a_search_holds_the_runs(animal):
    tried = haulout.sweep(HERD, risk_below=0.1, largest=40, animal=animal, **SETTINGS).tables["search"]
    assert tried["extinction_probability"].nunique() > 1
    for size, risk in tried[["size", "extinction_probability"]].itertuples(index=False):
        assert risk == haulout.run(HERD, size=size, animal=animal, **SETTINGS).extinction_probability


def test_a_saved_contrast_asks_for_its_subclass(tmp_path, without_figures):
    found = haulout.sweep(HERD, {"s": [0.9]}, animal=ShortLived, **SETTINGS)
    found.save(tmp_path)
    with pytest.raises(haulout.HauloutError, match="pass it again as animal="):
        haulout.contrast([tmp_path, HERD])


def test_variants_are_never_written_as_text(monkeypatch):
    monkeypatch.setattr("tomllib.loads", lambda *_, **__: pytest.fail("a variant was read from TOML"))
    assert len(haulout.sweep(HERD, {"s": [0.8, 0.9], "size": [10, 20]}, **SETTINGS).rows) == 4
    assert len(haulout.contrast([HERD, HARD_TIMES], set={"s": 0.8}, size=9, **SETTINGS).runs) == 2
