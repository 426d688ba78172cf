"""Opening, following and saving files, within the folder."""

import os

import pytest
from support import DATA

import haulout
from haulout.dashboard.saving import NeedsConsent
from haulout.text.changes import changes_between

PENGUINS = 'extends = "emperor-penguin"\n[parameters]\nchick_survival = {}\n'
TABLED = PENGUINS.format('"life.chick"') + '[[table]]\nname = "life"\nby = "sex"\nfile = "{}"\n'
TABLE = "sex,chick\nfemale,0.5\nmale,0.4\n"


def rewrite(file, text):
    file.write_text(text)
    os.utime(file, ns=(0, file.stat().st_mtime_ns + 10**9))


def chick_survival(draft):
    if draft.is_outdated():
        draft.follow_files()
    return draft.scenario.numeric_parameters["chick_survival"]


def test_a_file_edited_elsewhere_is_followed_unless_it_is_edited_here_too(desk, opened, do):
    draft, file = opened(PENGUINS.format(0.1)), desk.folder.root / "mine.toml"
    rewrite(file, PENGUINS.format(0.2))
    assert (chick_survival(draft), draft.is_saved) == (0.2, True)
    do(draft, "parameter", name="chick_survival", key="value", value="0.3")
    rewrite(file, PENGUINS.format(0.4))
    assert (chick_survival(draft), draft.is_changed_on_disk) == (0.3, True)
    with pytest.raises(NeedsConsent, match="changed elsewhere after you opened it"):
        do(draft, "save_scenario", path="mine.toml")
    draft.restore()
    assert (chick_survival(draft), draft.is_changed_on_disk) == (0.4, False)
    draft.undo()
    assert chick_survival(draft) == 0.3


def test_a_changed_table_is_followed(desk, opened):
    (table := desk.folder.root / "life.csv").write_text(TABLE)
    draft = opened(TABLED.format("life.csv"))
    rewrite(table, TABLE.replace("0.4", "0.123"))
    assert draft.is_outdated()
    draft.follow_files()
    assert "0.123" in draft.scenario.toml


def test_nothing_outside_the_folder_is_read_listed_or_written(desk, opened, do, tmp_path):
    (tmp_path / "life.csv").write_text(TABLE)
    (tmp_path / "other.toml").write_text(PENGUINS.format(0.1))
    for text in (TABLED.format("../life.csv"), 'extends = "../other.toml"'):
        draft = opened("")
        draft.write(text)
        assert "where the workbench was started" in str(draft.fault)
    attempts = [
        lambda: desk.open("../other.toml"),
        lambda: desk.folder.listing(".."),
        lambda: do(desk.open("emperor-penguin"), "save_scenario", path="../new.toml"),
        lambda: do(desk.open("emperor-penguin"), "save_scenario", path=str(tmp_path / "new.toml")),
    ]
    if os.name == "posix":
        (desk.folder.root / "link.toml").symlink_to(tmp_path / "other.toml")
        attempts.append(lambda: desk.open("link.toml"))
    for attempt in attempts:
        with pytest.raises(haulout.HauloutError, match="where the workbench was started"):
            attempt()
    assert [entry.name for entry in desk.folder.listing("")] == ["mine.toml"]


def test_what_the_command_names_may_lie_outside(desk, do, tmp_path):
    (tmp_path / "life.csv").write_text(TABLE)
    (tmp_path / "named.toml").write_text(TABLED.format("life.csv"))
    with desk.folder.trusting():
        draft = desk.open(str(tmp_path / "named.toml"))
    do(draft, "parameter", name="breeding_success", key="value", value="0.25")
    name = desk.folder.shown(draft.origin.file)
    do(draft, "save_scenario", path=name, confirmed=name)
    assert haulout.load(tmp_path / "named.toml").numeric_parameters["breeding_success"] == 0.25


def test_a_file_is_replaced_only_with_consent_to_that_file(desk, do):
    (desk.folder.root / "old.toml").write_text("# precious")
    draft = desk.open("emperor-penguin")
    for consent in ({}, {"confirmed": "another.toml"}):
        with pytest.raises(NeedsConsent, match=r"old\.toml exists"):
            do(draft, "save_scenario", path="old", **consent)
    assert (desk.folder.root / "old.toml").read_text() == "# precious"
    do(draft, "save_scenario", path="old", confirmed="old.toml")
    assert (desk.folder.root / "old.toml").read_text(encoding="utf-8") == draft.text


@pytest.mark.parametrize("path", ["elsewhere/copy.toml", "parent.toml"])
def test_a_scenario_is_written_in_full_where_its_paths_would_break(desk, opened, do, path):
    (desk.folder.root / "life.csv").write_text(TABLE)
    opened(TABLED.format("life.csv"), "parent.toml")
    draft = opened('extends = "parent.toml"\nstart.size = 7')
    before = draft.scenario
    assert "written out in full" in do(draft, "save_scenario", path=path, confirmed=path)
    assert changes_between(before, haulout.load(desk.folder.root / path)) == []


def test_a_project_opens_with_all_its_scenarios_and_names_those_that_cannot(desk):
    head, rest = (DATA / "vortex" / "02_ev.xml").read_text().split("<Scenario ", 1)
    scenario, tail = f"<Scenario {rest}".rsplit("</Scenario>", 1)
    refused = scenario.replace("<nPops>1<", "<nPops>9999<")
    assert refused != scenario
    (desk.folder.root / "owls.xml").write_text("</Scenario>".join([head + scenario, refused, scenario, tail]))
    first = desk.open("owls.xml#3")
    assert [draft.group for draft in desk.drafts.values()] == [first.group] * 2
    assert first.origin.source.endswith("(3)")
    assert "Not opened" in desk.notice.text


def test_the_first_option_brings_its_baseline_and_stays_as_it_was_kept(desk, do):
    draft = desk.open("emperor-penguin")
    for value in ("0.6", "0.7"):
        do(draft, "parameter", name="chick_survival", key="value", value=value)
        do(draft, "keep", name=f"At {value}")
    assert [(one.name[-10:], chick_survival(one)) for one in desk.drafts.values()][1:] == [
        ("(baseline)", 0.5149),
        ("At 0.6", 0.6),
        ("At 0.7", 0.7),
    ]


def test_an_option_does_not_follow_the_file_that_it_extended(desk, opened, do):
    opened(PENGUINS.format(0.1), "parent.toml")
    do(opened('extends = "parent.toml"'), "keep", name="Kept")
    rewrite(desk.folder.root / "parent.toml", PENGUINS.format(0.9))
    assert [chick_survival(draft) for draft in desk.drafts.values()] == [0.9, 0.9, 0.1]


def test_an_assumed_encoding_is_told(desk):
    (desk.folder.root / "old.toml").write_bytes(f'name = "Adélie"\n{PENGUINS.format(0.5)}'.encode("cp1252"))
    assert desk.open("old.toml").name == "Adélie"
    assert "Windows-1252" in desk.notice.text
