"""Files that release 1.1 misread or refused. Each gives what its tidy twin gives, or advice that leads there."""

import re
import tomllib
from pathlib import Path

import pytest
import tomli_w
from support import DATA, kinds

import haulout
from scenarios.description.sentences import describe
from scenarios.loading import extended, loads

FOLDER = DATA / "files"


def sizes(source):
    return haulout.project(source, replicates=30, seed=1).outcomes["final_size"].tolist()


def account(source):
    return " ".join(dict(describe(haulout.load(source)))["Tables"])


@pytest.mark.parametrize(
    "name",
    [
        *(f"comment-taken-for-header/{name}" for name in ("bad", "long")),
        "dispersal-transposed/bad",
        *(f"r-write-table/{name}" for name in ("bad", "tab")),
        "stan-warmup/bad",
        *(f"studbook-dead-count-as-alive/{name}" for name in ("bad", "dates", "ddate", "german", "rdots")),
        "summary-rows-as-data/bad",
        *(f"total-row-as-colony/{name}" for name in ("all", "bad")),
        *(f"wide-table-index-drawn/{name}" for name in ("bad", "mean")),
    ],
)
def test_it_gives_what_the_tidy_file_gives(name):
    messy = haulout.load(FOLDER / f"{name}.toml")
    tidy = haulout.load((FOLDER / name).with_name("good.toml"))
    assert sizes(messy) == sizes(tidy) == sizes(loads(messy.toml))
    assert messy.start.known == tidy.start.known


@pytest.mark.parametrize("name", ["depart", "exit"])
def test_an_animal_that_has_left_is_no_founder(name):
    assert haulout.load(FOLDER / f"studbook-exit-column/{name}.toml").start.total == 2


def with_keys(path: Path, keys: str):
    text = path.read_text(encoding="utf-8").replace('file = "', f'file = "{path.parent.as_posix()}/')
    keys = tomllib.loads(keys.replace(" and ", "\n"))
    document = tomllib.loads(text)
    document["table"][0] |= keys
    return loads(tomli_w.dumps(document))


@pytest.mark.parametrize(
    ("name", "named", "advice"),
    [
        ("census-thousands-points/bad", "'1.400', in row 2", r'(decimal = "comma") for the second'),
        ("dispersal-transposed/destination", "its corner says 'destination'", r"If they are destinations, say (.*)\."),
    ],
)
def test_the_advice_on_a_doubtful_file_leads_to_the_tidy_one(name, named, advice):
    with pytest.raises(haulout.HauloutError, match=named) as refusal:
        haulout.load(FOLDER / f"{name}.toml")
    settled = with_keys(FOLDER / f"{name}.toml", re.search(advice, str(refusal.value))[1])
    assert sizes(settled) == sizes((FOLDER / name).with_name("good.toml"))


def test_a_code_for_a_gap_is_no_temperature():
    path = FOLDER / "sentinel-999/bad.toml"
    with pytest.raises(haulout.HauloutError, match=r"'-999', in row 7 of the column 'sst'.*ignore = \[-999\]"):
        haulout.load(path)
    with pytest.raises(haulout.HauloutError, match="row 7: the column 'sst' has no number"):
        sizes(with_keys(path, "ignore = [-999]"))
    assert sizes(with_keys(path, "ignore = [-999] and missing = 0.65")) == sizes(path.with_name("good.toml"))


def test_a_table_that_1_1_saved_opens_with_a_warning_in_place_of_the_refusal():
    saved = with_keys(FOLDER / "sentinel-999/bad.toml", "accept = [-999]").toml
    old = loads(re.sub(r"strict = true\n|accept = \[[^]]*\]\n", "", saved))
    assert [(caveat.kind, caveat.level) for caveat in old.caveats] == [("code_as_number", "warning")]
    assert "code_as_number" in kinds(haulout.project(extended(old, run={"years": 2}), replicates=2).warnings)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("studbook-dead-count-as-alive/german", "5 live at the start, aged 1 to 8; 3 are dead, gone or left out"),
        ("studbook-dead-count-as-alive/german", "mean F is 0.175. Columns read: id, sex, birth_year, 'Todesjahr' as"),
        ("dispersal-transposed/bad", "The largest p, 0.21, is from Île Verte to South Bay; the way back has 0.07."),
        ("wide-table-index-drawn/bad", "3 values of model (CESM, MIROC, Hadley)"),
        ("wide-table-index-drawn/bad", "Not read: the column X."),
        ("total-row-as-colony/all", "t.pairs (320 to 2480). Not read: 1 of its 4 rows."),
    ],
)
def test_show_gives_an_account(name, words):
    assert words in account(FOLDER / f"{name}.toml")


@pytest.mark.usefixtures("without_figures", "rough_stochastic_growth")
def test_the_report_gives_it_too(tmp_path):
    haulout.run(FOLDER / "studbook-dead-count-as-alive/german.toml", replicates=2, seed=1).save(tmp_path / "out")
    assert "their mean F is 0.175" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
