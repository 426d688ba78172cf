"""The report in a browser, copied away from its folder."""

import base64
import shlex
import shutil
from functools import cache

import pytest
from browser_tabs import LAPTOP, PHONE
from herds import RANDOM_WALK, herd
from support import haulout_json

import haulout
from haulout.plots.style import SMALL
from haulout.text import compare_summary, run_summary
from haulout.text.numbers import percent
from haulout.text.presentation import KINDS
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
    assert page.title() == page.inner_text("h1") == f"{MARKUP} (with 2 changes)"
    assert page.inner_text("#subject") == MARKUP and MARKUP in page.inner_text("#question")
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


@pytest.mark.parametrize(
    "options",
    [{}, {"matrix": True}, {"risk": True, "risk_below": 0.3, "largest": 64, "years": 8, "replicates": 20}],
    ids=["growth", "projected", "searched"],
)
def test_the_page_alone_repeats_a_sweep(page, options, tmp_path, without_figures):
    vary, changed = {"male_survival": [0.8, 0.9]}, {"female_survival": 0.85}
    result = haulout.sweep("emperor-penguin", vary, set=changed, seed=1, **options)
    page.goto((result.save(tmp_path / "out") / "report.html").as_uri())
    assert repeated(page, tmp_path)["rows"] == result.summary["rows"]


LONG = "the_share_of_the_animals_that_are_taken_in_the_nets_of_the_coastal_fleet_each_year"
BRIEF = {"years": 12, "replicates": 30, "seed": 1}


def doubted(source, **tables):
    caveat = [{"kind": "mine", "level": "warning", "text": "The counts behind this are old."}]
    return extended(haulout.load(source), caveat=caveat, **tables)


MAKERS = {
    "run": lambda: haulout.run(doubted("sea-lion-network"), set={"pup_survival": 0.5}, size=200, **BRIEF),
    "contrast": lambda: haulout.contrast(
        ["remnant-penguin-colony", "penguin-rescue", doubted("sea-lion-bycatch", parameters={LONG: 1})], **BRIEF
    ),
    "explain": lambda: haulout.explain(doubted("sea-lion-bycatch"), **BRIEF),
    "sweep": lambda: haulout.sweep(doubted("emperor-penguin"), {"male_survival": [0.6, 0.9]}, size=20, **BRIEF),
    "solve": lambda: haulout.solve(doubted("sea-lion-bycatch"), {"room": (5, 90)}, "final_size_mean >= 20", **BRIEF),
    "compare": lambda: haulout.compare(doubted("california-sea-lion-one-sex"), years=5, effort=0.002, seed=4),
    "fit": lambda: haulout.fit(doubted(herd(name="Red deer")), RANDOM_WALK, estimate="s", starts=4),
}
# How wide each figure is shown, against the 150 dots an inch at which it was drawn.
PIXELS_AN_INCH = """() => Promise.all([...document.images].map(async image => {
  const drawn = new Image();
  drawn.src = image.currentSrc;
  await drawn.decode();
  (window.scales ??= []).push(150 * image.clientWidth / drawn.naturalWidth);
})) && true"""


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    @cache
    def report(kind):
        result = MAKERS[kind]()
        return result, result.save(tmp_path_factory.mktemp(kind)) / "report.html"

    return report


def test_every_kind_of_report_is_tried():
    assert set(MAKERS) == {name for name, kind in KINDS.items() if kind.has_report}


@pytest.mark.slow
@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_report_can_be_read_without_scrolling_sideways(tab, reports, kind, size):
    result, path = reports(kind)
    tab.open(path, size)
    assert result.scenario.name in tab.text("h1") and result.scenario.name in tab.text("#question")
    assert result.warnings and all(str(warning) in tab.text("header") for warning in result.warnings)
    assert tab.value("() => document.querySelector('#answer').getBoundingClientRect().top") < size[1]
    assert tab.value("() => document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    tab.wait_for("() => [...document.images].every(image => image.complete && image.naturalWidth)")
    tab.value(PIXELS_AN_INCH)
    tab.wait_for("() => window.scales?.length === document.images.length")
    assert tab.value("() => Math.min(...scales)") * SMALL / 72 >= 9.5  # pixels of the smallest text
    parts = tab.value("() => [...document.querySelectorAll('header, section')].map(part => part.innerText)")
    for text in parts[:-1]:  # the last holds the scenario's file
        assert ("λ" in text) == ("λ (lambda) is" in text)
        assert ("OSR" in text) == ("(operational sex ratio) is" in text)


@pytest.mark.slow
@pytest.mark.parametrize("kind", MAKERS)
def test_the_opening_fits_the_first_printed_page(page, reports, kind):
    page.goto(reports(kind)[1].as_uri())
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 658, "height": 1016})  # A4 within its margins
    assert page.evaluate("document.querySelector('header').getBoundingClientRect().bottom") <= 1016
    assert page.evaluate("document.documentElement.scrollWidth") <= 658
