"""`[[risk]]`, quantiles and the IUCN thresholds, against a population whose numbers are known."""

import math

import numpy as np
import pytest
from scipy import stats
from support import haulout_command, said
from tallies import assert_share

import haulout
from haulout import HauloutError
from haulout.analyses.intervals import t_point
from haulout.report.page import report_page
from scenarios import risks
from scenarios.loading import extended, loads

# Nothing is born, so the size after t years is binomial with the chance s ** t.
DWINDLING = """
sexes = 1
stages = ["young", "adult"]
parameters = { s = 0.9, fecundity = 0 }
start.counts = { adult_female = 40 }
run = { years = 10, first_year = 2001, seed = 1, replicates = 2000 }
[[phase]]
kind = "breeding"
into = "young"
rates = [{ from = "adult", litter = "fecundity" }]
[[phase]]
kind = "survival"
rates = [{ from = "young", to = "adult", p = 1 }, { from = "adult", p = "s" }]
"""
HALVED = {"name": "halved", "decline": 0.5, "year": 2006}
FEW = {"name": "few", "count": "2 * adult", "below": 24, "when": "end"}


def dwindling(*asked, **tables):
    return extended(loads(DWINDLING), risk=list(asked), **tables)


@pytest.fixture(scope="module")
def result():
    return haulout.run(dwindling(HALVED, FEW, {"name": "late", "below": 5, "year": 2011}))


def test_risks_are_binomial_tails(result):
    for name, expected in (("halved", stats.binom.cdf(19, 40, 0.9**6)), ("few", stats.binom.cdf(11, 40, 0.9**10))):
        answer = result.risks[name]
        assert_share(answer["probability"] * 2000, 2000, expected)
        assert answer["interval"][0] < answer["probability"] == result.outcomes[f"risk:{name}"].mean()
    curve = result.risk_yearly.set_index(["risk", "year"])
    assert curve.probability["halved", 2006] == result.risks["halved"]["probability"]
    assert math.isnan(curve.probability["halved", 2007])
    assert curve.count_q975["few"].tolist() == (2 * result.yearly.size_q975).tolist()
    assert result.stages.q25.tolist() == result.stage_totals.q25.tolist() == result.yearly.size_q25.tolist()


def test_a_risk_changes_no_run_and_has_no_answer_beyond_it(result):
    assert haulout.run(dwindling()).yearly.equals(result.yearly)
    assert (result.risks["late"]["probability"], result.risks["late"]["interval"]) == (None, None)
    assert any("'late' has no answer" in note and "--years 11" in note for note in result.notes)
    page = report_page(result, [])
    assert "N is more than 50% below its start at some census up to year 2006" in page and "beyond the run" in page


@pytest.mark.parametrize("analysis", [haulout.run, haulout.project])
def test_ever_skips_the_start_and_an_extinct_run_counts_as_0(analysis):
    asked = [{"name": when, "below": 70, "when": when} for when in ("ever", "end")]
    doubling = {"s": 1, "fecundity": 1}
    found = analysis(dwindling(*asked, {"name": "at once", "below": 81}), set=doubling, years=3, replicates=2)
    assert [own["probability"] for own in found.risks.values()] == [0, 0, 1]
    assert "The risk 'ever': N starts below 70 already." in found.notes
    strict = dwindling({"name": "gone", "below": 1, "when": "end"}, extinction={"below": 35})
    assert analysis(strict, replicates=20).risks["gone"]["probability"] == 1


@pytest.mark.parametrize("analysis", [haulout.run, haulout.project])
def test_a_decline_is_from_each_replicates_own_start(analysis):
    uncertain = {"parameters": {"n": {"value": 100, "se": 30}}, "start": {"counts": {"adult_female": "n"}}}
    found = analysis(dwindling({"name": "any", "decline": 0}, **uncertain), set={"s": 1}, replicates=50)
    assert found.risks["any"]["probability"] == 0
    assert found.start_size == pytest.approx(found.outcomes.start_size.mean())
    assert np.abs(found.outcomes.start_size - found.outcomes.drawn_n).max() < 1 < np.ptp(found.start_size_range) / 50


def test_a_count_without_a_value_is_named():
    found = haulout.run(dwindling({"name": "odd", "count": "(N - adult) / (N - adult)", "below": 1}), replicates=2)
    assert found.risks["odd"]["probability"] == 1 and any("as 0 / 0 has none" in note for note in found.notes)


def test_a_projection_meets_a_risk_in_the_year_that_its_size_does():
    found = haulout.project(dwindling(HALVED, HALVED | {"name": "later", "year": 2007}), below=[41, 30])
    assert {name: own["interval"] for name, own in found.risks.items()} == {"halved": [0, 0], "later": [1, 1]}
    assert [note[:31] for note in found.notes if "starts below" in note] == ["The population starts below 41,"]
    assert found.stochastic_log_growth == found.log_growth == pytest.approx(math.log(0.9))
    assert found.expected_minimum_size == found.outcomes.minimum_size[0] == pytest.approx(40 * 0.9**10)


def test_quantiles_of_a_subset_say_so(monkeypatch, result):
    monkeypatch.setattr(risks, "_MOST_KEPT", 50)
    cut, few = (haulout.run(dwindling(HALVED), replicates=replicates) for replicates in (2000, 50))
    assert cut.stages["median"].equals(few.stages["median"]) and cut.risks["halved"] == result.risks["halved"]
    assert sum("first 50 replicates" in note for note in cut.notes) == 2
    assert not any("first 50" in note for note in few.notes)


def test_a_contrast_pairs_risks_by_name(result):
    other = extended(dwindling(HALVED, FEW | {"below": 30}), name="safer", parameters={"s": 0.91})
    found = haulout.contrast([dwindling(HALVED, FEW), other])
    row = found.differences.set_index("quantity").loc["risk:halved"]
    assert row.difference == pytest.approx(
        found.runs[1]["risks"]["halved"]["probability"] - result.risks["halved"]["probability"]
    )
    assert row.low < row.difference < row.high < 0
    assert "define the risk 'few' differently" in said(found.warnings, "unlike_risks")


def test_a_sweep_gives_risks_and_searches_for_one(result):
    swept = haulout.sweep(dwindling(HALVED, FEW), {"s": [0.8, 0.9]}, risk=True)
    assert swept.rows[1]["risks"]["few"] == result.risks["few"]
    assert swept.grid["risk:halved"][1] == result.risks["halved"]["probability"] < swept.grid["risk_low:halved"][0]
    row = haulout.sweep(dwindling(FEW), risk_below=0.1, risk_name="few").rows[0]
    exact = next(size for size in range(200) if stats.binom.cdf(11, size, 0.9**10) <= 0.1)
    assert row["smallest_size_low"] - 1 <= exact <= row["smallest_size_high"] + 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"risk_below": 0.1, "risk_name": "halfed"}, "Did you mean 'halved'"),
        ({"risk_below": 0.1, "risk_name": "halved", "years": 3}, "It needs --years 6"),
        ({"vary": {"s": [0.5]}, "risk_name": "halved"}, "give that too"),
    ],
)
def test_a_search_for_an_unknown_risk_is_refused(options, message):
    with pytest.raises(HauloutError, match=message):
        haulout.sweep(dwindling(HALVED), **options)


def test_the_commands_print_risks(tmp_path):
    (path := tmp_path / "few.toml").write_text(dwindling(FEW).toml, encoding="utf-8")
    for command in (["run"], ["project"]):
        assert "2 * adult is below 24 in year 2010" in haulout_command(*command, path, "--replicates", 5).stdout
    assert "Risk: few" in haulout_command("sweep", path, "--vary", "s=0.8", "--replicates", 5).stdout


def test_criterion_e_is_judged_at_its_own_horizons():
    """Parents are about four years old, and with λ = 0.8 the runs die out about year 16."""
    strict = dwindling(start={"counts": {"adult_female": 3000}}, extinction={"below": 100})
    found = haulout.run(strict, set={"s": 0.6, "fecundity": 0.2}, years=30, replicates=50)
    criterion, curve = found.iucn_criterion_e, found.yearly.extinction_probability
    horizons = [max(years, math.ceil(n * found.generation_time)) for years, n in ((10, 3), (20, 5))]
    assert [row["horizon"] for row in criterion["thresholds"]] == [*horizons, 100]
    assert [row["probability"] for row in criterion["thresholds"]] == [curve[min(n, 30)] for n in (*horizons, 100)]
    assert [row["met"] for row in criterion["thresholds"]] == [False, True, True]
    page = report_page(found, [])
    assert "meets the threshold for Endangered and Vulnerable; it does not meet that for Critically" in page
    assert "not a Red List assessment" in page and "under 100 animals counts as extinct" in page


def test_criterion_e_is_left_open_where_the_run_cannot_tell():
    def verdicts(**tables):
        found = haulout.run(dwindling(**tables), set={"s": 0.7, "fecundity": 0.1}, years=5, replicates=20)
        return [row["met"] for row in found.iucn_criterion_e["thresholds"]]

    assert verdicts() == verdicts(extinction={"below": 30, "recovery": True}) == [None] * 3
    assert verdicts(extinction={"below": 30}) == [True] * 3


def test_students_point_is_scipys():
    for freedom in (1, 99, 100, 999, 10**7):
        assert t_point(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-9)
