"""Any valid result can be saved, and no label in its figures is clipped or lies on another."""

import base64
import itertools
import pickle
import subprocess
import sys

import pytest
from figure_checks import layout_faults

import haulout
from haulout.plots.narrow import narrow
from haulout.report.exports import DIAGRAMS, figures_of, pictures_of
from haulout.report.page import report_page
from haulout.text.presentation import KINDS
from scenarios.loading import extended, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
AWKWARD = r"_$\frac{ <b>&amp; $ " + "a very long name " * 12
ALWAYS = {"extinction_curve", "trajectories", "life_cycle"}
MATING = {"osr", "mated_and_unmated", "mating_probability"}
LIVES = {"stage_pyramid", "lifetime_offspring", "year_flow"}


def many_stages():
    stages = [f"immature_animal_in_its_year_number_{age}" for age in range(30)]
    rows = ", ".join(f'{{ from = "{a}", to = "{b}", p = 0.95 }}' for a, b in itertools.pairwise([*stages, stages[-1]]))
    return loads(f"""
        format = 1
        stages = {stages}
        [[phase]]
        name = '{AWKWARD[:60]}'
        kind = "mating"
        system = "polyandry"
        harem = 0.4
        females = {stages[20:]}
        males = {stages[20:]}
        [[phase]]
        kind = "breeding"
        into = "{stages[0]}"
        rates = [{{ from = {stages[20:]}, litter = 1 }}]
        [[phase]]
        kind = "survival"
        rates = [{rows}]
    """)


def run(scenario, **settings):
    return haulout.run(scenario, **{"size": 40, "years": 6, "replicates": 5, "seed": 1} | settings)


def awkward_contrast():
    seals = extended(haulout.load("founding-seal-colony"), name=AWKWARD)
    return haulout.contrast([seals, seals, "california-sea-lion-one-sex"], years=3, replicates=1, seed=1)


class Homebody(haulout.Animal):
    def return_to_colony(self, luck):
        self.present = True


DEADLY = dict.fromkeys(("chick_survival", "prebreeder_survival"), 0) | {"male_survival": 1e-9, "breeding_success": 0}
CASES = {
    "one sex": (lambda: run("california-sea-lion-one-sex"), ALWAYS | LIVES),
    "extinct at the start": (lambda: run("emperor-penguin", size=1), ALWAYS),
    "extinct in the only year of the only run": (
        lambda: run(
            extended(
                haulout.load("emperor-penguin", set=DEADLY), start={"counts": {"breeder_female": 3, "breeder_male": 3}}
            ),
            size=None,
            years=1,
            replicates=1,
        ),
        ALWAYS | MATING | {"stage_pyramid", "year_flow"},
    ),
    "thirty long names": (
        lambda: run(many_stages(), size=200),
        ALWAYS | MATING | {"harem_sizes", "stage_pyramid", "year_flow"},
    ),
    "a class of the user's": (
        lambda: run("california-sea-lion", animal=Homebody, replicates=1),
        ALWAYS | MATING | {"stage_pyramid"},
    ),
    "a replay extinct at the start": (
        lambda: haulout.replay("elephant-seal", size=1, seed=1),
        {"trajectories", "stage_pyramid"},
    ),
    "a contrast": (
        awkward_contrast,
        {"extinction_curve", "differences", "trajectories", "size_differences", "osr", "gene_diversity"}
        | {"founder_alleles"},
    ),
    "a map with gaps": (
        lambda: haulout.sweep("california-sea-lion", {"female_survival": [0.6, 0.95], "harem_size": [4]}),
        {"lambda", "osr"},
    ),
    "a search alone": (
        lambda: haulout.sweep("emperor-penguin", risk_below=0.2, years=10, replicates=20, seed=1),
        {"size_search"},
    ),
}


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("case", CASES)
def test_figures_with_a_meaning_are_drawn_cleanly(case):
    make, expected = CASES[case]
    result = make()
    figures = dict(figures_of(result))
    assert set(figures) == expected
    for name, figure in figures.items():
        assert figure.axes[0].get_xlabel() and figure.axes[0].get_ylabel(), name
        assert layout_faults(figure) == [], name
        if KINDS[result.kind].has_report and name not in DIAGRAMS:
            narrow(figure)
            assert layout_faults(figure) == [], f"{name}, narrow"
    if result.kind in ("run", "contrast"):
        assert "died out within" in report_page(result, [])


def test_pictures_for_a_page_are_those_that_are_saved_and_need_no_folder(tmp_path):
    result = haulout.sweep("california-sea-lion", {"female_survival": [0.6, 0.95]})
    pictures, folder = pickle.loads(pickle.dumps(pictures_of(result))), result.save(tmp_path)
    shown = {picture.name: base64.b64decode(picture.address.partition(",")[2]) for picture in pictures}
    assert shown == {path.stem: path.read_bytes() for path in folder.glob("*.png")}
    assert "λ (lambda) is" in pictures[0].caption and pictures[0].narrow.startswith("data:image/png")


def test_the_layout_check_sees_planted_faults():
    _, figure = next(figures_of(run("emperor-penguin")))
    texts = [figure.text(x, 0.5, "planted") for x in (0.5, 0.51, 0.99)]
    assert layout_faults(figure) == [texts[2], (texts[0], texts[1])]


def test_a_loaded_result_gives_the_same_figures(tmp_path):
    result = haulout.replay("california-sea-lion", size=30, years=4, seed=1)
    result.save(tmp_path / "first")
    haulout.load_result(tmp_path / "first").save(tmp_path / "again")
    first, again = ({path.name: path.read_bytes() for path in (tmp_path / n).glob("*.png")} for n in ("first", "again"))
    assert {name.removesuffix(".png") for name in first} == MATING | LIVES | {"trajectories", "harem_sizes"}
    assert first == again


def test_saving_needs_no_pyplot_and_a_report_shows_pdf_figures(tmp_path):
    script = (
        "import sys, haulout;"
        "haulout.run('california-sea-lion-one-sex', years=4, replicates=1).save('out', figure_format='pdf');"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    files = list((tmp_path / "out").glob("*.pdf"))
    assert {path.stem for path in files} == ALWAYS | LIVES
    assert all(path.read_bytes().startswith(b"%PDF") for path in files)
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count('src="data:image/png') == len(files)
