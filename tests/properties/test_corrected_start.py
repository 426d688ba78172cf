"""Small inputs on which release 1.1 started from a census that could not have happened, or misled its user.

A right value is that of a twin file, of algebra, or of a separate simulation.
"""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from support import kinds

import haulout
from haulout.results import csv_files
from scenarios.loading import extended, loads

FOLDER = Path(__file__).parents[1] / "data" / "corrected"
REPLICATES = 2000
pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")


def run(name, **options):
    source = FOLDER / name if isinstance(name, str) else name
    return haulout.run(source, **{"seed": 1, "workers": 1, "replicates": REPLICATES} | options)


def fit(folder, scenario, counts, **options):
    return haulout.fit(FOLDER / folder / f"{scenario}.toml", FOLDER / folder / f"{counts}.csv", **options)


def near(risk):
    """Within four standard errors of the difference between two runs."""
    return pytest.approx(risk, abs=4 * math.sqrt(2 * max(risk * (1 - risk), 1 / REPLICATES) / REPLICATES))


@pytest.mark.parametrize(("kind", "right"), [("", 0.89), ("_kinship", 0.43)])
def test_pregnant_founders_bring_no_unrelated_sires(kind, right):
    late, twin = (run(f"gestation-free-sires/{name}{kind}.toml", years=30) for name in ("gestation", "same_year"))
    assert late.extinction_probability == near(twin.extinction_probability)
    assert twin.extinction_probability == near(right)
    assert late.yearly["gene_diversity"][1] < late.yearly["gene_diversity"][0]


def test_without_a_male_nobody_is_pregnant_unless_the_file_says_so():
    alone = run("gestation-free-sires/no_males.toml", years=30)
    assert alone.extinction_probability == 1
    assert 'sires = "outside"' in " ".join(alone.notes)
    assert run(extended(alone.scenario, founders={"sires": "outside"})).extinction_probability == near(0.008)


@pytest.mark.parametrize("order", ["main_first", "island_first"])
def test_dead_ancestors_stay_in_their_colony(order):
    colonies = run(f"studbook-ancestors-first-colony/{order}.toml", years=30).colonies
    assert colonies["island"]["extinction_probability"] == near(0.46)
    assert colonies["main"]["extinction_probability"] == near(0)


def test_animals_that_lived_have_no_pair_of_lethals():
    assert run("studbook-lethals-unpurged/s.toml", years=30).extinction_probability == near(0.009)
    for replicate in range(1, 6):
        founders = haulout.colony(FOLDER / "studbook-lethals-unpurged/s.toml", seed=1, replicate=replicate).animals
        assert not any(animal.has_lethal_pair for animal in founders)


def test_a_run_from_a_replay_keeps_its_purged_load_its_bonds_and_its_pregnancies(tmp_path):
    genes = {"lethal_equivalents": 6.29, "lethal_share": 0.5, "founder_kinship": 0}
    scenario = haulout.load(FOLDER / "gestation-free-sires/gestation_kinship.toml")
    scenario = extended(scenario, genetics=genes, phase=[{"name": "mating", "lasting": True}], ceiling={"size": 30})
    unbroken = run(scenario, years=40, replicates=1).yearly.iloc[-1]
    csv_files.write(haulout.replay(scenario, years=40, seed=1, replicate=1).individuals, tmp_path / "animals.csv")
    later = extended(scenario, start={"file": str(tmp_path / "animals.csv")}, run={"first_year": 41})
    start = run(later, years=1, replicates=20).yearly.iloc[0]
    figures = ["load", "pairs_mean", "pregnant_mean", "gene_diversity"]
    assert unbroken["load"] < 6 and unbroken["pairs_mean"] > 0
    assert start[figures].to_dict() == pytest.approx(unbroken[figures].to_dict(), rel=1e-6)


def test_founders_of_a_stable_start_are_paired():
    result = run("founders-single/s.toml", years=20, replicates=30)
    assert result.final_size_mean == pytest.approx(26_620, abs=4 * result.final_size_sd / math.sqrt(30))


def test_each_colonys_released_animals_have_its_own_ages():
    poor, good = (run(f"release-ages/{name}_first.toml", years=20, replicates=8000) for name in ("poor", "good"))
    assert poor.extinction_probability == pytest.approx(good.extinction_probability, abs=4 * math.sqrt(0.5 / 8000))


@pytest.mark.slow
def test_a_fit_with_lasting_pairs_and_equal_sexes_follows_its_counts():
    lasting, yearly = (fit("fit-lasting-pairs", name, "decline", estimate="sa") for name in ("lasting", "yearly"))
    assert [lasting["lambda"], yearly["lambda"]] == pytest.approx([0.959, 0.959], abs=0.001)
    assert run(lasting.scenario, years=60).extinction_probability == near(0.22)
    assert fit("fit-lasting-pairs", "lasting", "flat", estimate="sa")["lambda"] == pytest.approx(1, abs=0.001)
    assert not lasting.warnings


@pytest.mark.parametrize("error", ["state-space", "process", "observation"])
@pytest.mark.parametrize(("scenario", "counts"), [("counts", "decline"), ("founded1990", "flat")])
def test_a_fit_leaves_out_a_start_that_the_counts_contradict(scenario, counts, error):
    found, free = (
        fit("fit-anchored-to-start-counts", name, counts, estimate="sa", error=error, hindcast=0, starts=4)
        for name in (scenario, "size")
    )
    assert found["lambda"] == pytest.approx({"decline": 0.92, "flat": 1}[counts], abs=0.01)
    assert found["lambda"] == pytest.approx(free["lambda"], abs=0.001)
    assert "start_contradicts_counts" in set(kinds(found.warnings)) - set(kinds(free.caveats))


def test_a_life_tables_row_bears_the_load_in_the_first_year_alone():
    named, split = (run(f"life-table-load-every-age/{name}.toml", years=50) for name in ("as_advised", "split"))
    assert named.outcomes.equals(split.outcomes)
    assert "load_in_first_year" in kinds(named.caveats)
    assert named.extinction_probability == near(0.002)


def test_the_advice_on_an_unplaced_load_leads_to_the_first_year():
    text = (FOLDER / "life-table-load-every-age/unnamed.toml").read_text()
    with pytest.raises(haulout.HauloutError, match="write age = ") as refusal:
        loads(text)
    advised = text.replace("[genetics]", "[genetics]\n" + re.search(r"age = \[.*?\]", str(refusal.value))[0])
    results = (
        run(source, years=50, replicates=200) for source in (loads(advised), "life-table-load-every-age/split.toml")
    )
    assert next(results).outcomes.equals(next(results).outcomes)


def test_sisters_refuse_their_brothers_under_the_genome_too():
    result = run("genome-avoid-kinship/wild6000.toml", years=1, replicates=10)
    lenient = extended(result.scenario, phase=[{"name": "mating", "avoid_kinship": 0.9}])
    births = [
        one.colony_yearly.query("colony == 'zoo'")["births_mean"].sum() for one in (result, run(lenient, replicates=10))
    ]
    assert births[0] == 0 < births[1]
    assert result.genetic_method == "genome"


def test_a_known_share_is_counted_under_a_quota():
    with pytest.raises(haulout.HauloutError, match=r"--partial N=0\.5"):
        fit("fit-partial-quota", "quota", "half", estimate="s", partial="N")
    half = fit("fit-partial-quota", "quota", "half", estimate="s", partial="N=0.5", hindcast=0, starts=4)
    ((low, high),) = half.estimates["s"]["intervals"]
    assert low < 0.9 < high < 0.92


def test_a_change_that_lifts_a_drawn_rate_above_1_is_capped_and_counted():
    result = run("change-lifts-above-one/s.toml", years=20)
    mean, variance = 0.9, 0.03**2
    size = mean * (1 - mean) / variance - 1
    share = np.mean(np.random.default_rng(1).beta(mean * size, (1 - mean) * size, 10**6) > 1 / 1.05)
    assert result.rescaled_share == pytest.approx(share * 18 / 20, abs=4 * math.sqrt(share / REPLICATES))
    assert "capped" in " ".join(result.notes)


@pytest.mark.parametrize("command", [haulout.project, run])
def test_a_rate_that_is_wrong_without_its_draws_is_not_capped(command):
    text = (FOLDER / "change-lifts-above-one/s.toml").read_text()
    crowded = loads(text.replace('p="sa"', 'p="sa * (1 - N / 30)"'))
    with pytest.raises(haulout.HauloutError, match="a probability must lie in"):
        command(crowded, years=20, seed=1)
    assert command(loads(text.replace('p="sa"', 'p="sa / (1 + N / 1e5)"')), years=20, seed=1).rescaled_share > 0


def test_colonies_without_a_parameter_have_a_growth_rate():
    assert haulout.analyse(FOLDER / "matrix-crash-no-parameters/s.toml")["lambda"] == pytest.approx(1)
