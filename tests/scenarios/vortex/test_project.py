"""Project files as they come."""

import random
import re
from xml.etree import ElementTree

import pytest
from vortex_projects import reference, variant

import haulout
from haulout import HauloutError
from scenarios.vortex import project

TEXT = reference("07").read_text(encoding="utf-8-sig").partition("?>")[2] or reference("07").read_text("utf-8-sig")


def loaded(folder, data):
    (folder / "p.xml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return haulout.load(folder / "p.xml")


@pytest.mark.parametrize(
    ("encoding", "declared", "label"),
    [
        ("utf-8-sig", "utf-8", "Île"),
        ("utf-16", "utf-8", "Île"),
        ("cp1252", "utf-8", "Île"),
        ("cp1251", "windows-1251", "Юг"),
    ],
)
def test_encodings(tmp_path, encoding, declared, label):
    text = f'<?xml version="1.0" encoding="{declared}"?>' + TEXT.replace("Pop1", label)
    scenario = loaded(tmp_path, text.encode(encoding))
    assert scenario.document["vortex"] == {"population": label}
    assert any("Windows-1252" in note for note in scenario.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("marked", [True, False])
def test_decimal_commas(tmp_path, marked):
    scenario = haulout.load(variant(tmp_path, "07", {"IsSavedFormatEU": marked, "LethalEquiv": "6,29", "K": "=2*25,5"}))
    assert scenario.numeric_parameters["lethal_equivalents"] == 6.29
    assert scenario.numeric_parameters["carrying_capacity"] == 51
    assert any("read as decimals" in note for note in scenario.notes) != marked


def test_a_comma_that_may_mean_thousands_is_refused(tmp_path):
    with pytest.raises(HauloutError, match="K: in '1,000', the comma"):
        haulout.load(variant(tmp_path, changes={"CarryingCapacity/K": "1,000"}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><VORTEXInputFile>&c;</VORTEXInputFile>', "DOCTYPE"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><VORTEXInputFile/>', "DOCTYPE"),
        (TEXT[:3000], "damaged or cut short"),
        ("", "not valid XML"),
        ("<html></html>", "not a Vortex 10 project"),
        ("<VORTEXInputFile/>", "holds no scenario"),
        ("<VORTEXInputFile><Scenario/></VORTEXInputFile>", "nPops: it is 0"),
        ("<a>" * 40, "nested deeper than the limit of 30"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(tmp_path, text, message):
    with pytest.raises(HauloutError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize(
    ("limit", "message"), [("MOST_BYTES", "larger than the limit"), ("MOST_ELEMENTS", "more tags")]
)
def test_limits(monkeypatch, limit, message):
    monkeypatch.setattr(project, limit, 100)
    with pytest.raises(HauloutError, match=message):
        haulout.load(reference("01"))


def test_version_10_0_has_concordance_and_keeps_options_with_the_project(tmp_path):
    text = re.sub("<EVldcorrelation>.*</EVldcorrelation>", "<EVconcordance>True</EVconcordance>", TEXT)
    text = re.sub("<delayMort0>.*</delayMort0>", "", text).replace(
        "<rtGraphs>", "<delayMort0>True</delayMort0><rtGraphs>"
    )
    scenario = loaded(tmp_path, text.replace("10.5.4.0", "10.00"))
    assert scenario.correlations == (("breeding_score", "survival_score", 1),)
    assert scenario.notes == ()


def test_text_in_a_project_stays_text(tmp_path):
    hostile = 'a"\\\n[run]\nyears = 1 # \x7f'
    scenario = haulout.load(
        variant(tmp_path, "m4", {"Population/Label": hostile, "ProjectNotes": hostile, "Name": hostile})
    )
    assert scenario.years == 50
    assert [colony.name for colony in scenario.colonies] == ['a"\\ [run] years = 1 #', 'a"\\ [run] years = 1 # (2)']


ODD_VALUES = [
    *("", "0", "1", "2", "3", "-1", "0.5", "150", "1e300", "-1e300", "1e-320", "99999999999", "True", "False", "x"),
    *(
        "=N",
        "=A",
        "=Y",
        "=K",
        "=I",
        "=S",
        "=P",
        "=D",
        "=RAND",
        "=GS1",
        "=PS1",
        "=N/0",
        "=LOG(Y-1)",
        "²",
        "Age",
        "Breed",
    ),
]


def damaged_project(seed, folder):
    chance = random.Random(seed)
    tree = ElementTree.parse(reference(chance.choice(["09", "12", "13", "14", "23", "26", "m4", "m10", "m12"])))
    places = [(parent, child) for parent in tree.iterfind("Scenario//*") for child in parent if parent.tag != "Notes"]
    by_tag = {child.tag: (parent, child) for parent, child in chance.sample(places, len(places))}
    for parent, child in chance.sample(list(by_tag.values()), chance.randrange(1, 5)):
        if chance.random() < 0.1:
            parent.remove(child)
        child.text = chance.choice(ODD_VALUES)
    tree.write(folder / "damaged.xml")
    return folder / "damaged.xml"


def test_a_damaged_project_loads_or_is_refused(tmp_path):
    refused = 0
    for seed in range(16):
        try:
            haulout.load(damaged_project(seed, tmp_path))
        except HauloutError as error:
            refused += 1
            assert "is refused" in str(error)
    assert 0 < refused < 16
