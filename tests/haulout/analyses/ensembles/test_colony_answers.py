"""What runs, projections, contrasts and sweeps say of colonies."""

import numpy as np
import pytest
from support import haulout_command, kinds
from tallies import assert_mean, assert_share

import haulout
from haulout import HauloutError
from haulout.analyses.sweeps.sweep_points import varied_founders
from haulout.report.page import report_page
from scenarios.loading import extended, loads

# No animal is born or dies; a tenth of the north's leave each year.
EMIGRATION = """
stages = ["young", "adult"]
parameters = { s = 1, fecundity = 0 }
run = { years = 5, seed = 1, replicates = 400 }
extinction.when = "all_gone"
risk = [{ name = "few in the south", colony = "south", below = 8, when = "end" }]
colony = [
  { name = "north", start.counts = { adult_female = 10, adult_male = 10 } },
  { name = "south" },
  { name = "zoo", captive = true, start.counts = { adult_female = 3, adult_male = 1 } },
]
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
[[phase]]
kind = "breeding"
into = "young"
rates = [{ from = "adult", litter = "fecundity" }]
[[phase]]
kind = "survival"
rates = [{ from = "young", to = "adult", p = "s" }, { from = "adult", p = "s" }]
[[phase]]
kind = "dispersal"
rates = [{ from = "adult", origin = "north", destination = "south", p = 0.1 }]
"""
GONE = 1 - 0.9**5


def network(**tables):
    return extended(loads(EMIGRATION), **tables)


@pytest.fixture(scope="module", autouse=True)
def without_the_long_run():
    """A network without births is slow to find one, and no test here looks at it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("haulout.analyses.ensembles.prediction._SEARCH_YEARS", 10**9)
        yield


@pytest.fixture(scope="module")
def result():
    return haulout.run(network(genetics={"lethal_equivalents": 0}))


def test_colonies_hold_what_dispersal_brings_them(result):
    from scipy.stats import binom

    north, south, zoo = result.colonies.values()
    assert [own["start_size"] for own in (result.summary, north, south, zoo)] == [20, 20, 0, 4]
    assert result.final_size_mean == 20 and result.individual_years == 24 * 5 * 400
    assert_mean(result.colony_outcomes.query("colony == 'south'").final_size, 20 * GONE)
    assert_share(result.risks["few in the south"]["probability"] * 400, 400, binom.cdf(7, 20, GONE))
    by_year = result.colony_yearly.set_index(["colony", "year"])
    assert_share(by_year.occupancy["south", 1] * 400, 400, 1 - 0.9**20)
    assert south["occupancy"] == pytest.approx(by_year.occupancy["south"][1:].mean())
    assert (south["recolonisations"], south["born_elsewhere_share"], north["born_elsewhere_share"]) == (0, 1, 0)
    ((origin, destination, per_run, per_year),) = result.flows.to_numpy()
    assert (origin, destination, per_run) == ("north", "south", south["final_size_mean"])
    assert per_year == pytest.approx(result.migrants_per_year) == north["emigrants_per_year"]
    assert south["matrix"]["final_size"] == pytest.approx(20 * GONE)


def test_fst_of_unrelated_founders_in_two_colonies(result):
    """Each colony of n has a diversity of 1 - 1/(2n), so the mean within them is 1 - 2/40."""
    assert result.fst == pytest.approx(1 - (1 - 2 / 40) / (1 - 1 / 40), abs=1e-6)
    assert np.isnan(result.yearly.fst[0])  # all are in the north


def test_a_colony_that_is_emptied_and_restocked_is_recolonised():
    harvest = [{"share": 1, "colony": "south", "in_years": [2, 4]}]
    release = [{"counts": {"adult_female": 1}, "colony": "south", "in_years": [1, 3]}]
    found = haulout.run(network(harvest=harvest, release=release), years=4, replicates=3)
    south = found.colonies["south"]
    assert (south["recolonisations"], south["occupancy"], south["extinction_probability"]) == (1, 0.5, 1)


def test_a_colony_has_its_own_growth_only_where_movers_do_not_blur_it(result):
    assert result.colonies["north"]["lambda"] == result.colonies["south"]["lambda"] == 1
    early = [{"origin": "north", "destination": "south", "from": "adult", "number": 1, "after": "breeding"}]
    found = haulout.run(network(translocation=early, extinction={"below": 3}), replicates=2)
    assert [own["lambda"] for own in found.colonies.values()] == [None, None, 1]
    assert {"no_colony_growth", "colonies_may_recover"} <= set(kinds(found.caveats))


def test_a_remnant_that_captives_could_have_joined_is_said_to_be_written_off():
    capture = [{"origin": "north", "destination": "zoo", "from": "adult", "number": 8, "in_years": [1]}]
    for recovery in (False, True):
        found = haulout.run(
            network(translocation=capture, extinction={"below": 15, "recovery": recovery}), replicates=2
        )
        assert any(note.startswith("In 100.0% of runs the wild population fell") for note in found.notes) != recovery


def test_a_projection_of_colonies():
    found = haulout.project(network())
    assert found.start_size == 20 and found.risks["few in the south"]["probability"] == 0
    assert [own["final_size_mean"] for own in found.colonies.values()] == pytest.approx([20 - 20 * GONE, 20 * GONE, 4])
    assert found.colony_yearly.query("colony == 'north'").size_median.tolist() == pytest.approx(
        20 * 0.9 ** np.arange(6)
    )


def test_contrasts_and_sweeps_take_a_colonys_own_parameter():
    options = {"replicates": 30, "years": 3}
    alone = haulout.run(network(), set={"north.s": 0.5}, **options)
    row = haulout.sweep(network(), {"North.s": [0.5]}, **options).rows[0]
    assert (
        row["north.s"] == 0.5
        and row["colonies"]["south"]["final_size_mean"] == alone.colonies["south"]["final_size_mean"]
    )
    worse = network(name="worse", colony=[{"name": "south", "parameters": {"s": 0}}])
    both = haulout.contrast([network(), worse], set={"north.s": 0.5}, **options)
    assert both.runs[0]["colonies"] == alone.colonies
    changes = both.colony_differences.query("quantity == 'final_size_mean'").set_index("colony")
    assert changes.high["south"] < 0 == changes.difference["zoo"]
    assert "south.s" in report_page(both, [])
    with pytest.raises(HauloutError, match="Did you mean 'north'"):
        haulout.sweep(network(), {"nort.s": [0.5]})


def test_varied_founders_are_shared_among_wild_colonies():
    scenario = network(parameters={"s": 0.8, "fecundity": 0.5}, colony=[{"name": "south", "start": {"size": 10}}])
    found = {}
    for group in varied_founders(scenario, 60, 0.25).start:
        found[group.colony, scenario.classes[group.mixture.classes[0]].sex] = group.number
    assert list(found.values()) == [30, 10, 15, 5, 3, 1] and [colony for colony, _ in found] == [0, 0, 1, 1, 2, 2]


def test_known_founders_are_swept_only_as_strangers(tmp_path):
    (tmp_path / "known.csv").write_text("id,sex,stage\na,F,breeder\nb,M,breeder\n")
    (path := tmp_path / "known.toml").write_text('extends = "emperor-penguin"\nstart.file = "known.csv"')
    options = {"years": 2, "replicates": 2, "seed": 1}
    with pytest.raises(HauloutError, match="whose sexes cannot be varied"):
        haulout.sweep(path, {"founder_male_share": [0.5]}, **options)
    found = haulout.sweep(path, {"size": [200]}, **options)
    assert found.rows[0]["final_size_mean"] > 150 and any("replaced by unrelated" in note for note in found.notes)


def test_colonies_are_printed_saved_and_resumed(result, tmp_path, without_figures):
    again = [haulout.run(result.scenario, checkpoint=tmp_path / "kept") for _ in range(2)][1]
    saved = haulout.load_result(again.save(tmp_path / "out"))
    assert list((tmp_path / "kept").glob("*.npz")) and saved.colonies == result.colonies
    assert all(saved.tables[name].equals(result.tables[name]) for name in ("colony_yearly", "risk_yearly", "stages"))
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for text in (page, haulout_command("run", tmp_path / "out", "--replicates", 5).stdout):
        assert all(words in text for words in ("zoo (captive)", "Occupancy", "F_ST", "Starting from 20 animals,"))


@pytest.mark.slow
def test_a_cluster_gives_the_same_colonies(result):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None, "set_as_default": False}
    with distributed.Client(host="127.0.0.1", **settings) as client:
        remote = haulout.run(result.scenario, executor=client)
    assert remote.summary | {"simulation_seconds": 0} == result.summary | {"simulation_seconds": 0}
    assert all(remote.tables[name].equals(table) for name, table in result.tables.items())
