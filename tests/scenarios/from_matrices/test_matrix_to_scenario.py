"""From a projection matrix, whole or in parts, to a scenario and its risk. The matrices are made up."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import haulout_command, haulout_json

import haulout
from haulout.analyses.long_run.from_matrix import from_matrix
from matrix.long_run.equilibrium import find_equilibrium

U, F = np.array([[0, 0], [0.5, 0.8]]), np.array([[0, 1.2], [0, 0]])
SUM_RATE = 1.271780
CALF_ADULT = "to,calf,adult\ncalf,0,0.4\nadult,0.4,0.8\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "calf-adult.csv").write_text(CALF_ADULT)
    return tmp_path


def saved(**matrices):
    for name, entries in matrices.items():
        np.savetxt(f"{name}.csv", entries, delimiter=",", fmt="%g")
    return [f"{name}.csv" for name in matrices]


def growth_rate(scenario):
    return find_equilibrium(scenario).growth_rate


def test_the_risk_is_that_of_the_branching_process():
    calf = adult = 0.0  # the chance that one animal's line has ended
    for _ in range(50):
        calf, adult = 0.6 + 0.4 * adult, (0.2 + 0.8 * adult) * (0.6 + 0.4 * calf)
    assert adult**20 == pytest.approx(0.4075, abs=1e-4)
    options = "--years", 50, "--replicates", 20_000, "--seed", 1, "--workers", 1
    run = haulout_json("run", "calf-adult.csv", "--count", "adult=20", *options)
    assert run["extinction_probability"] == pytest.approx(adult**20, abs=3.5 * (0.4075 * 0.5925 / 20_000) ** 0.5)
    assert "assumed to be in the first row (adult -> calf)" in " ".join(run["notes"])


@pytest.mark.parametrize("seed", range(2))
def test_a_scenario_has_the_entries_of_its_parts(seed):
    random = np.random.default_rng(seed)
    survival = random.dirichlet(np.ones(5), 4).T[:4]
    fertility, clonal = (random.random((4, 4)) * (random.random((4, 4)) < 0.3) for _ in range(2))
    whole = survival + fertility + clonal
    result = haulout.analyse(from_matrix(survival, fertility, clonal, stages=list("abcd")), years=1)
    assert result["lambda"] == pytest.approx(np.abs(np.linalg.eigvals(whole)).max(), abs=1e-11)
    assert result.annual_matrix["entry"].to_numpy() == pytest.approx(whole.T.ravel())
    plain = haulout.analyse({"matU": survival, "matF": fertility, "matC": clonal}).life_history["female"]
    assert result.life_history["female"] | {"age_at_first_birth": None} == pytest.approx(plain)


@pytest.mark.parametrize(
    "matrices",
    [
        {"matU": U, "matF": F},
        {"whale_matF": F, "whale_matU": U},
        {"one": F, "two": U},
        {"survival": U, "fecundity": F},
        {"matA": U + F, "matC": 0 * U, "matF": F, "matU": U},
        {"matA": U + F, "matU": U},
        {"matA": U + F, "matF": F},
        {"u": U, "f": F, "c": 0 * U},
    ],
    ids="+".join,
)
def test_parts_are_added_and_not_taken_for_years(matrices):
    result = haulout.analyse(saved(**matrices))
    assert (result["lambda"], result.stochastic) == (pytest.approx(SUM_RATE, abs=1e-6), None)
    assert (result.fertility_entries, result.fertility_assumed) == (["stage_2 -> stage_1"], False)
    assert "parts" in result.notes[0]


def test_parts_that_overlap_need_their_names_or_the_flag():
    survival = U + np.diag([0.2, 0])
    fertility = F + np.diag([0.1, 0])
    rate = np.abs(np.linalg.eigvals(survival + fertility)).max()
    assert haulout.analyse(saved(matU=survival, matF=fertility))["lambda"] == pytest.approx(rate)
    files = saved(one=survival, two=fertility)
    assert "give --parts" in haulout.analyse(files, seed=1, replicates=2).notes[0]
    assert haulout_json("matrix", *files, "--parts")["lambda"] == pytest.approx(rate)
    assert haulout_json("matrix", files[0], "--fertility", files[1])["lambda"] == pytest.approx(rate)


def test_years_stay_years():
    forced = haulout.analyse(saved(matU=U, matF=F), parts=False, seed=1, replicates=2)
    assert forced["lambda"] == pytest.approx(SUM_RATE / 2, abs=1e-6)
    files = saved(matU_1997=U, matU_1998=U / 2, matF_1998=F / 2, matF_1997=F)
    paired = haulout.analyse(files, seed=1, replicates=50).stochastic
    assert paired["log_growth"] == pytest.approx(np.log(SUM_RATE / 2**0.5), abs=4 * paired["log_growth_se"])


def test_a_scenario_of_several_years_takes_each_years_rates_from_one_matrix():
    years = [U + F, U / 2 + 2 * F]
    scenario = from_matrix(years, counts={"stage_1": 10, "stage_2": 10})
    assert growth_rate(scenario) == pytest.approx(np.abs(np.linalg.eigvals(np.mean(years, axis=0))).max())
    sizes = haulout.project(scenario, years=2, replicates=60, seed=1).outcomes["final_size"]
    assert set(sizes.round(8)) == {round((last @ first).sum() * 10, 8) for first in years for last in years}


def test_the_parts_in_one_file_or_workbook(folder):
    (folder / "list.txt").write_text(
        "> mpm\n$matU\n      U1  U2\n[1,] 0.0 0.0\n[2,] 0.5 0.8\n\n$matF\n     F1  F2\n[1,]  0 1.2\n[2,]  0 0.0\n"
    )
    book = openpyxl.Workbook()
    for title, entries in (("matF", F), ("matU", U)):
        sheet = book.create_sheet(title)
        for row in entries.tolist():
            sheet.append(row)
    book.save("book.xlsx")
    for file in ("list.txt", "book.xlsx"):
        assert haulout.analyse(file).fertility_entries == ["stage_2 -> stage_1"]
        assert growth_rate(haulout.load(file)) == pytest.approx(SUM_RATE, abs=1e-6)


def test_arrays_and_dataframes():
    frame = pd.DataFrame(U + F, index=["young", "old"], columns=["young", "old"])
    sources = (U + F, (U + F).tolist(), frame, frame.iloc[::-1], frame.reset_index(), [U, F], np.array([U, F]))
    for source in sources:
        assert haulout.analyse(source)["lambda"] == pytest.approx(SUM_RATE, abs=1e-6)
    assert list(haulout.analyse(frame).structure) == list(haulout.analyse(U + F, stages=["young", "old"]).structure)
    assert haulout.analyse(np.array([U + F, U + F / 2]), seed=1, replicates=2).stochastic["lambda"] < SUM_RATE


def test_the_commands_take_parts_and_new_writes_them_out():
    files = saved(matU=U, matF=F)
    projected = haulout_json("project", *files, "--count", "stage_2=10", "--years", 3)
    assert projected["final_size_mean"] == pytest.approx((np.linalg.matrix_power(U + F, 3) @ [0, 10]).sum())
    run = haulout_json("run", *files, "--size", 10, "--years", 2, "--replicates", 2, "--workers", 1)
    assert run["matrix"]["lambda"] == pytest.approx(SUM_RATE, abs=1e-6)
    assert "1.271780" in haulout_command("new", "a", "--from", files[0], "--from", files[1], "--size", 30).stdout
    written = haulout.load("a.toml")
    assert written.numeric_parameters == {"stage_2_fertility": 1.2, "stage_1_to_stage_2": 0.5, "stage_2_survival": 0.8}
    assert written.start.size == 30 and written.caveats == haulout.from_matrix(files).caveats
    assert "Put --from before each" in haulout_command("new", "--from", *files, "--force", status=2).stderr


def test_a_scenario_can_extend_a_matrix(folder):
    (folder / "mine.toml").write_text('extends = "calf-adult.csv"\nparameters.adult_survival = 0.84\n')
    assert growth_rate(haulout.load("mine.toml")) == pytest.approx(1)


def test_named_entries_and_the_assumption():
    plant = np.array([[0.1, 0.2, 3], [0.3, 0.4, 2], [0, 0.2, 0.5]])
    named = from_matrix(plant, ["c -> a", "c → b"], stages=list("abc"))
    assert named.numeric_parameters["b_to_a"] == 0.2
    assert growth_rate(named) == pytest.approx(np.abs(np.linalg.eigvals(plant)).max())
    assert not any("assumed" in note for note in named.notes)
    leslie = [[0.1, 1, 2], [0.5, 0, 0], [0, 0.5, 0]]
    assert haulout.analyse(leslie).fertility_entries[0] == "stage_1 -> stage_1"
    assert "stage_1 -> stage_1" not in haulout.analyse(plant).fertility_entries


def test_survival_above_one_is_noted_and_cannot_be_run():
    entries, stages = [[0, 0, 0.4], [0.5, 0.6, 0], [0, 0.7, 0.9]], ["pup", "juvenile", "adult"]
    result = haulout.analyse(entries, stages=stages)
    assert "'juvenile' survives with 1.3" in result.notes[0]
    assert result.generation_time is None
    with pytest.raises(haulout.HauloutError, match=r"cannot be run as individuals.*'juvenile' survives with 1\.3"):
        from_matrix(entries, stages=stages)


def test_survival_that_rounding_lifts_above_one_keeps_the_growth_rate():
    entries = np.array([[0, 0, 0.4], [0.5, 0.334, 0], [0, 0.667, 0.9]])
    scenario = from_matrix(entries)
    assert growth_rate(scenario) == pytest.approx(np.abs(np.linalg.eigvals(entries)).max(), abs=1e-11)
    assert "as by rounding" in scenario.notes[-1]


def test_any_stage_names_make_a_scenario():
    stages = ["0-1 yr", "N", "newborn", "adult", "Adult female", 'é "x"\n', "2+", "if", "%"]
    entries = np.eye(9, k=-1) * 0.9
    entries[0, -1], entries[-1, -1] = 1, 0.5
    scenario = from_matrix(entries, stages=stages, counts={"2+": 3, 'é "x"': 1})
    assert growth_rate(scenario) == pytest.approx(np.abs(np.linalg.eigvals(entries)).max())
    assert [entry.group for entry, _ in scenario.start.counts] == ["stage_2_plus_female", "é_x_female"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: haulout.load(saved(matU=U)[0]), "no entry is known to be fertility"),
        (lambda: haulout.load(saved(matF=F)[0]), r"survival matrix \(matU\) missing"),
        (
            lambda: haulout.analyse(saved(matA=U + 2 * F, matU=U, matF=F)),
            "do not add up to matA, at stage_2 -> stage_1",
        ),
        (lambda: haulout.analyse(saved(matU=U, other=F)), "other.csv: which part is this"),
        (lambda: haulout.analyse(saved(matU=U, matF=np.eye(3))), "are not those of"),
        (lambda: haulout.analyse(saved(matU=U, matF=F), fertility="* -> stage_1"), "no entries can be named"),
        (lambda: haulout.analyse("calf-adult.csv", fertility="adlut -> calf"), "Did you mean 'adult'"),
        (lambda: haulout.analyse("calf-adult.csv", fertility="calf -> calf"), "that entry is 0"),
        (lambda: haulout.analyse("calf-adult.csv", fertility="adult"), "neither a file nor an entry"),
        (lambda: haulout.analyse("emperor-penguin", fertility="a -> b"), "'fertility' applies to a plain matrix"),
        (lambda: haulout.analyse(np.ones((2, 3))), r"not square: its shape is \(2, 3\)"),
        (lambda: haulout.analyse([[0, 1], [0.5]]), "rows of equally many"),
        (lambda: haulout.analyse(U * 1j), "real numbers"),
        (lambda: haulout.analyse([[0, np.nan], [0.5, 0]]), "row 1, column 2 is not known"),
        (lambda: haulout.analyse(-U), "is negative"),
        (lambda: haulout.analyse(U, stages=["a", "A"]), "2 different names"),
        (lambda: from_matrix(U, F, counts={"adult": 3}), "unknown stage 'adult'"),
        (lambda: from_matrix(U, F, size=3, counts={"stage_1": 3}), "not both"),
    ],
)
def test_mistakes_are_named(call, words):
    with pytest.raises(haulout.HauloutError, match=words):
        call()


def test_a_table_of_counts_is_no_scenario_and_a_scenario_saved_as_text_is_one(folder):
    (folder / "counts.csv").write_text("year,pups\n2001,5\n2002,7\n2003,9\n")
    with pytest.raises(haulout.HauloutError, match="this is a table, not a scenario"):
        haulout.load("counts.csv")
    (folder / "mine.toml.txt").write_text('extends = "california-sea-lion-one-sex"\n')
    assert "adult_female" in haulout.analyse("mine.toml.txt", years=1).structure
