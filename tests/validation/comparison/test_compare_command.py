"""The command, its saved result and its figures."""

import pytest
from support import haulout_command, haulout_json

import haulout
from haulout.plots.agreement import agreement, elasticities, size_gap
from haulout.text import compare_summary

# A harem wears old bulls out. Tenure gives them more than their share of harems, which the matrix cannot know.
BULLS = """
stages = ["young", "adult"]
max_age = { male = 12 }
start = { size = 100 }
run = { years = 10 }
parameters = { litter = 0.5, tenure = "1 * 1", worn = "1 * 0.5" }
[[phase]]
kind = "mating"
system = "polygyny"
harem = 5
females = "adult"
males = "adult"
matings = "female_dominant"
tenure = "tenure"
skew = 0.5
[[phase]]
kind = "breeding"
into = "young"
rates = [{ from = "adult", litter = "litter" }]
[[phase]]
kind = "survival"
rates = [
  { from = "young", to = "adult", p = 0.8 },
  { from = "adult", sex = "female", p = 0.8 },
  { from = "adult", sex = "male", age = [0, 3], p = 0.8 },
  { from = "adult", sex = "male", age = [4, 12], when = "unmated", p = 0.8 },
  { from = "adult", sex = "male", age = [4, 12], when = "mated", p = "worn" },
]
"""


@pytest.fixture(scope="module")
def bulls(tmp_path_factory):
    path = tmp_path_factory.mktemp("compare") / "bulls.toml"
    path.write_text(BULLS)
    return path


@pytest.fixture(scope="module")
def saved(bulls):
    folder = bulls.parent / "out"
    arguments = ("--set", "worn=0.8*1", "--seed", 4, "--effort", 0.05, "--workers", 2, "--out", folder)
    return haulout_json("compare", bulls, *arguments), folder


def test_a_real_disagreement_exits_with_1(bulls):
    done = haulout_command("compare", bulls, "--seed", 4, "--effort", 0.01, status=1)
    assert "The individuals disagree with the matrix" in done.stdout
    assert "DISAGREES" in done.stdout
    assert "With tenure" in done.stderr


def test_json_holds_the_contract(saved):
    printed, _ = saved
    rows = {row["quantity"]: row for row in printed["rows"]}
    assert {"lambda", "osr", "mated_share:male", "mean_harem", "elasticity:litter", "osr_elasticity:litter"} <= set(
        rows
    )
    assert all({"matrix", "ibm", "se", "verdict"} <= row.keys() for row in rows.values())
    assert printed["agrees"] is all(row["verdict"] == "agrees" for row in rows.values())
    assert [row["size"] for row in printed["sizes"]][::9] == [10, 100_000]


@pytest.mark.slow
def test_the_saved_scenario_repeats_the_result_on_one_core(saved):
    printed, folder = saved
    done = []
    again = haulout.compare(folder / "scenario.toml", effort=0.05, workers=1, progress=lambda a, b: done.append(a / b))
    assert again.summary == haulout.load_result(folder).summary
    assert again.summary["rows"] == printed["rows"]
    assert done[-1] == 1


def test_words_and_figures_come_from_a_saved_result(saved):
    result = haulout.load_result(saved[1])
    assert {"agreement.png", "elasticities.png", "size_gap.png", "rows.csv"} <= {p.name for p in saved[1].iterdir()}
    sections = compare_summary.sections(result.summary)
    assert sum(len(rows) for _, headers, rows, *_ in sections if "Verdict" in headers) == len(result.rows)
    assert all(len(row) == len(headers) for _, headers, rows, *_ in sections for row in rows)

    row = result.rows.set_index("quantity").loc["elasticity:litter"]
    assert [bar.get_width() for bar in elasticities(result).patches] == list(row[["linear", "matrix", "ibm"]])
    assert len(agreement(result).get_yticklabels()) == len(result.rows)
    assert list(size_gap(result).lines[0].get_ydata()) == list(result.sizes["matrix_growth"])


def test_bad_input_exits_with_2():
    assert "effort must be" in haulout_command("compare", "haridas", "--effort", -1, status=2).stderr
