"""`explain`, against cases that can be worked out by hand. Tolerances are four standard errors."""

import math

import pytest
from figure_checks import layout_faults
from random_networks import random_network
from support import haulout_command, kinds

import haulout
from haulout.plots.saved import explain_figures
from scenarios.format.reading import catalog_names
from scenarios.loading import extended, loads

REPLICATES = 4000


def dying(survival="0.8", more="", size=5, years=4):
    """Animals that only die, so that each is there at the end with the product of its survivals."""
    return loads(f"""
sexes = 1
stages = ["adult"]
start = {{ counts = {{ adult = {size} }} }}
run = {{ years = {years} }}
[parameters]
s = {survival}
unused = {{ value = 0.5, se = 0.1 }}
[[phase]]
kind = "survival"
rates = [{{ from = "adult", p = "s + 0 * unused" }}]
{more}""")


def one_season(females, males, mating="", more=""):
    """Each mated female has one pup, and all survive."""
    return loads(f"""
stages = ["pup", "adult"]
start = {{ counts = {{ adult_female = {females}, adult_male = {males} }} }}
run = {{ years = 1 }}
[[phase]]
kind = "mating"
females = "adult"
males = "adult"
{mating}
[[phase]]
kind = "breeding"
into = "pup"
rates = [{{ from = "adult", litter = 1 }}]
[[phase]]
kind = "survival"
rates = [{{ name = "first_year", from = "pup", to = "adult", p = 1 }}, {{ from = "adult", p = 1 }}]
{more}""")


def explained(scenario, replicates=REPLICATES, **options):
    result = haulout.explain(scenario, replicates=replicates, seed=1, **options)
    return result, *({row["name"]: row for row in result.summary[table]} for table in ("steps", "without"))


def is_near(step, size):
    return step["final_size_mean"] == pytest.approx(size, abs=4 * step["se"] + 1e-9)


def risk_near(risk):
    return pytest.approx(risk, abs=4 * math.sqrt(risk * (1 - risk) / REPLICATES))


def test_a_catastrophe_is_a_step_and_a_threat():
    flood = '[[catastrophe]]\nname = "flood"\nprobability = 0.25\neffects = [{ parameter = "s", multiply = 0.5 }]'
    result, steps, without = explained(dying(more=flood))
    assert is_near(steps["matrix"], 5 * 0.8**4)
    assert all(is_near(steps[name], 5 * 0.7**4) for name in ("weather", "few_animals"))
    risk = sum(math.comb(4, n) * 0.25**n * 0.75 ** (4 - n) * (1 - 0.8**4 * 0.5**n) ** 5 for n in range(5))
    assert result.extinction_probability == risk_near(risk)
    assert without["flood"]["extinction_probability"] == risk_near((1 - 0.8**4) ** 5)
    assert without["flood"]["low"] < without["flood"]["difference"] < without["flood"]["high"] < 0


def test_uncertainty_raises_the_mean_where_weather_of_the_same_spread_does_not():
    a, b = 12, 3  # the beta distribution with a mean of 0.8 and an SD of 0.1
    result, steps, without = explained(dying('{ value = 0.8, se = 0.1, distribution = "beta" }'))
    assert is_near(steps["uncertainty"], 5 * math.prod((a + n) / (a + b + n) for n in range(4)))
    assert without["uncertainty"]["extinction_probability"] == risk_near((1 - 0.8**4) ** 5)
    first, second = result.summary["worth_measuring"]
    assert (first["name"], first["is_clear"], second["is_clear"]) == ("s", True, False)
    assert first["risk_if_low"] > result.extinction_probability > first["risk_if_high"]
    _, steps, _ = explained(dying('{ value = 0.8, sd = 0.1, distribution = "beta" }'))
    assert is_near(steps["weather"], 5 * 0.8**4)


def test_the_share_that_a_parameter_explains():
    """One animal dies with the chance 1 - s, so s explains var(s) / (1/2 * 1/2) = 1/3 of whether it does."""
    result, *_ = explained(dying('{ distribution = "uniform", min = 0, max = 1, each = "replicate" }', size=1, years=1))
    first = result.summary["worth_measuring"][0]
    assert first["share"] == pytest.approx(1 / 3, abs=0.05)
    assert (first["risk_if_low"], first["risk_if_high"]) == pytest.approx((0.9, 0.1), abs=4 * math.sqrt(0.09 / 800))


def test_without_a_shortage_of_mates_one_male_serves_all():
    _, steps, without = explained(one_season(10, 1, 'matings = "minimum"'), 50)
    assert (steps["few_animals"]["final_size_mean"], without["mate_shortage"]["final_size_mean"]) == (12, 21)


def test_inbreeding_takes_its_share_of_the_young():
    genetics = "[genetics]\nlethal_equivalents = 4\nlethal_share = 0\nfounder_kinship = 0.25"
    _, steps, _ = explained(one_season(10, 10, 'matings = "minimum"', genetics))
    assert [steps[name]["final_size_mean"] for name in ("matrix", "few_animals")] == pytest.approx([30, 30])
    assert is_near(steps["inbreeding"], 20 + 10 * math.exp(-2 * 0.25))


def test_each_action_is_left_out_by_its_name():
    actions = (
        '[[harvest]]\nname = "cull"\nfrom = "adult"\nnumber = 2\n'
        '[[release]]\nname = "rescue"\ncounts = { adult = 7 }\nin_years = [2]'
    )
    _, steps, without = explained(dying("1", actions, size=20), 30)
    assert steps["few_animals"]["final_size_mean"] == 19
    assert [without[name]["final_size_mean"] for name in ("cull", "rescue")] == [27, 12]


@pytest.mark.parametrize("source", [*catalog_names(), *range(12)])
def test_the_last_step_is_the_run_and_every_force_can_be_left_out(source):
    scenario = source if isinstance(source, str) else random_network(source)
    settings = {"years": 6, "replicates": 30}
    result, steps, _ = explained(scenario, **settings)
    run = haulout.run(scenario, seed=1, **settings)
    assert [*steps.values()][-1]["final_size_mean"] == pytest.approx(run.summary["final_size_mean"])
    assert result.extinction_probability == run.extinction_probability
    assert "variant_failed" not in kinds(result.caveats)


def test_a_feature_that_the_matrix_lacks_is_not_passed_off_as_chance():
    scenario = one_season(10, 10, 'system = "polygyny"\nmax_mates = 3\nlasting = true')
    assert "steps_hold_matrix_error" in kinds(explained(scenario, 30)[0].warnings)
    assert not explained("founding-seal-colony", 30, years=5)[0].warnings


def test_kin_are_still_refused_without_a_shortage_of_mates():
    """One male serves all already, until his daughters refuse him."""
    scenario = one_season(3, 1, 'system = "polygyny"\nchoice = "random"\navoid_kinship = 0.125', "[genetics]")
    _, steps, without = explained(scenario, 30, years=3)
    assert without["mate_shortage"]["final_size_mean"] == steps["inbreeding"]["final_size_mean"]
    assert steps["inbreeding"]["final_size_mean"] < steps["few_animals"]["final_size_mean"]


@pytest.mark.parametrize("litter", ["mate_tries == 1", "1 - mate.F", "1 - Mate.inbreeding"])
def test_inbreeding_is_left_out_of_a_litter_that_reads_tries_or_the_sire(litter):
    genetics = "[genetics]\nfounder_kinship = 0.25"
    scenario = one_season(10, 10, 'system = "polygyny"\nchoice = "random"\navoid_kinship = 0.3', genetics)
    scenario = extended(scenario, phase=[{"name": "breeding", "rates": [{"from": "adult", "litter": litter}]}])
    result, _, without = explained(scenario, 30)
    assert "variant_failed" not in kinds(result.caveats)
    assert without["inbreeding"]["final_size_mean"] == 30


def test_without_inbreeding_every_female_takes_the_first_male_that_she_tries():
    """Even her father, so the 3 females become 6 and then 12."""
    scenario = one_season(3, 1, 'system = "polygyny"\nchoice = "random"\navoid_kinship = 0.125', "[genetics]")
    births = {"name": "breeding", "male_share": 0, "rates": [{"from": "adult", "litter": "mate_tries == 1"}]}
    _, steps, without = explained(extended(scenario, phase=[births]), 30, years=2)
    assert (steps["inbreeding"]["final_size_mean"], without["inbreeding"]["final_size_mean"]) == (10, 13)


def test_a_colony_keeps_the_middle_of_its_own_range():
    uniform = '{ distribution = "uniform", min = 0.2, max = 0.6, each = "replicate" }'
    colonies = "".join(f'[[colony]]\nname = "{name}"\nstart.counts.adult = 100\n' for name in "ab")
    colonies += "parameters.s.max = 1"
    scenario = loads(dying(uniform, years=1).toml.replace("[start.counts]\nadult = 5", "") + colonies)
    _, _, without = explained(scenario)
    assert without["uncertainty"]["final_size_mean"] == pytest.approx(60 + 40, abs=4 * math.sqrt(48 / REPLICATES))


def test_a_threshold_is_named_in_its_step():
    _, steps, _ = explained(dying(more="[extinction]\nbelow = 3000", size=4000), 30)
    assert (steps["few_animals"]["final_size_mean"], steps["few_animals"]["includes"]) == (
        0,
        "the extinction threshold",
    )


def test_the_command_saves_its_figures_and_report(tmp_path):
    scenario = tmp_path / "dying.toml"
    scenario.write_text(dying("{ value = 0.8, se = 0.1, sd = 0.05 }").toml)
    haulout_command("explain", scenario, "--seed", 1, "--replicates", 400, "--out", tmp_path / "why")
    assert "in another order" in (tmp_path / "why" / "report.html").read_text(encoding="utf-8")
    figures = dict(explain_figures(haulout.load_result(tmp_path / "why")))
    assert {name: layout_faults(figure) for name, figure in figures.items()} == {
        name: [] for name in ("steps_to_individuals", "risk_without", "worth_measuring")
    }
