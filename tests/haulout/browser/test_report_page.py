"""The report in a browser, copied away from its folder."""

import base64
import shlex
import shutil

import pytest
from support import haulout_json

import haulout
from haulout.text import compare_summary, run_summary
from haulout.text.numbers import percent
from scenarios.loading import extended

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
MARKUP = """</title></pre><script>document.title = 'ran'</script><img src=x onerror="alert(1)"> {{ 7 * 7 }} &amp; $x$"""


def open_alone(page, folder, tmp_path):
    page.goto(shutil.copy(folder / "report.html", tmp_path / "alone.html").as_uri())
    assert page.locator("img").evaluate_all("images => images.length && images.every(image => image.naturalWidth)")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def cells(page, section):
    rows = page.locator(f"{section} tbody tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.innerText))")
    return {row[0]: row[1:] for row in rows}


def repeated(page, folder):
    """Follow the page's own instructions in an empty folder."""
    for file in page.locator("pre.file").all():
        (folder / file.get_attribute("data-name")).write_text(file.text_content(), encoding="utf-8")
    program, *arguments = shlex.split(page.inner_text("#command"))
    assert program == "haulout"
    return haulout_json(*arguments, cwd=folder)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    parameters = {"birth_sex_ratio": {"value": 0.5, "source": MARKUP, "note": MARKUP}, "twice": "2 * mate_fidelity"}
    scenario = extended(haulout.load("remnant-penguin-colony"), name=MARKUP, description=MARKUP, parameters=parameters)
    result = haulout.run(scenario, set={"breeding_success": 0.4}, size=14, years=20, replicates=40)
    return result, result.save(tmp_path_factory.mktemp("run"))


def test_a_run_opens_with_its_answer_and_shows_the_saved_figures(page, saved, tmp_path):
    result, folder = saved
    open_alone(page, folder, tmp_path)
    assert page.locator("p").first.inner_text() == run_summary.present_run(result).headline
    assert page.locator("h2").all_inner_texts() == ["Figures", "Tables", "Notes", "Assumptions", "How to repeat it"]
    shown = [base64.b64decode(image.get_attribute("src").partition(",")[2]) for image in page.locator("img").all()]
    assert sorted(shown) == sorted(path.read_bytes() for path in folder.glob("*.png"))
    table = cells(page, "#tables")
    assert table["20"][0] == table["Extinction probability"][0]
    assert table["20"][0].startswith(percent(result.extinction_probability))
    assert page.locator("header .warning").all_inner_texts() == [caveat.labelled for caveat in result.warnings] != []
    assert page.locator("#notes li").all_inner_texts() == [str(one) for one in result.caveats if not one.is_warning]


def test_each_assumption_has_its_status(page, saved, tmp_path):
    open_alone(page, saved[1], tmp_path)
    table = cells(page, "#assumptions")
    assert table["mate_fidelity"][:2] == ["0.15", "published"]
    assert table["chick_survival"] == ["0.5149", "calibrated", "Table 2 prints 0.45"]
    assert table["bad_ice_probability"][:2] == ["0.1", "assumed"]
    assert table["breeding_success"] == ["0.4", "no source given", ""]  # the paper does not vouch for --set
    assert table["twice"][1] == "derived"
    assert "Catastrophe 'bad ice'" in page.inner_text("#assumptions")


def test_text_from_a_scenario_stays_text(page, saved, tmp_path):
    open_alone(page, saved[1], tmp_path)
    assert page.title() == page.inner_text("h1") == MARKUP
    assert cells(page, "#assumptions")["birth_sex_ratio"][2].split("\n") == [MARKUP, MARKUP]
    assert page.locator("script, [onerror]").count() == 0


def test_the_page_alone_repeats_the_run(page, saved, tmp_path):
    result, folder = saved
    open_alone(page, folder, tmp_path)
    again = repeated(page, tmp_path)
    for key in ("seed", "individual_years", "extinction_probability", "final_size_mean"):
        assert again[key] == result[key]


def test_a_printed_page_cuts_nothing_off(page, saved, tmp_path):
    open_alone(page, saved[1], tmp_path)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 658, "height": 1000})  # A4 within its margins
    assert page.evaluate("[...document.querySelectorAll('html, pre')].every(e => e.scrollWidth <= e.clientWidth)")


def test_scenarios_side_by_side(page, tmp_path):
    result = haulout.contrast(["remnant-penguin-colony", "penguin-rescue"], size=16, years=25, replicates=100, seed=1)
    open_alone(page, result.save(tmp_path / "out", figure_format="svg"), tmp_path)
    for run in result.runs:
        assert f"{percent(run['extinction_probability'])} of runs for “{run['scenario']}”" in page.inner_text("#answer")
    change = 100 * result.differences["difference"][0]
    assert f"has a lower risk than the first: {change:+.1f} percentage points" in page.inner_text("header")
    assert list(cells(page, "#assumptions table:last-of-type")) == ["males_released"]
    assert repeated(page, tmp_path)["differences"] == result.summary["differences"]


@pytest.mark.slow
def test_a_comparison_opens_with_its_verdict(page, tmp_path):
    result = haulout.compare("california-sea-lion-one-sex", years=5, effort=0.002, margin=0.01, seed=4)
    open_alone(page, result.save(tmp_path / "out"), tmp_path)
    assert page.inner_text("#answer") == compare_summary.headline(result.summary)
    growth = result.rows.set_index("quantity").loc["lambda"]
    assert cells(page, "#tables")["Growth rate λ"][:2] == [f"{growth['matrix']:.5f}", f"{growth['ibm']:.5f}"]
    assert "replicates of" not in page.inner_text("#assumptions")  # the scenario's own, which compare does not use
    assert repeated(page, tmp_path)["rows"] == result.summary["rows"]
