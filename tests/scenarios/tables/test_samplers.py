"""The files of CmdStan, coda and posterior."""

import pytest
from small_scenarios import adult_survival, seal
from support import kinds

import haulout
from scenarios.errors import HauloutError

HEADER = "lp__,stepsize__,phi.1,phi.2\n"
WARM_UP = "".join(f"-9,{0.1 * n:.1f},0.1,0.1\n" for n in range(1, 5))
DRAWS = "".join(f"-7,0.81,0.8{n},0.7{n}\n" for n in (4, 7, 1, 9, 3, 6, 0, 8, 2, 5))


def loaded(folder, file, adult="t.phi[1]", keys="", **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    (folder / "s.toml").write_text(seal(f'[[table]]\nname = "t"\nfile = "{file}"\ndraw = "row"\n{keys}', adult=adult))
    return haulout.load(folder / "s.toml")


def mean_of(scenario):
    return len(scenario.tables[0].members), pytest.approx(adult_survival(scenario)[None])


@pytest.mark.parametrize(
    "text",
    [
        f"# save_warmup = true\n{HEADER}{WARM_UP}# Adaptation terminated\n# 0.5, 0.4, 0.3, 0.2, 0.1\n{DRAWS}# \n",
        f"#   num_warmup = 7\n#   save_warmup = 1\n#   thin = 2\n{HEADER}{WARM_UP}{DRAWS}",
        f"{HEADER}{WARM_UP}{DRAWS}",
        f"# method = variational\n{HEADER}0,0,0.1,0.1\n{DRAWS}",
    ],
)
def test_only_stans_draws_are_drawn(tmp_path, text):
    scenario = loaded(tmp_path, "a.csv", a_csv=text)
    assert (mean_of(scenario), kinds(scenario.caveats)) == ((10, 0.845), ["warm_up_skipped"])


def test_chains_may_be_several_files_or_one_below_the_other(tmp_path):
    chain = f"# model = m\n{HEADER}{WARM_UP}# Adaptation terminated\n{DRAWS}"
    assert mean_of(loaded(tmp_path, "out*.csv", out1_csv=chain, out2_csv=chain.replace("0.8", "0.6"))) == (20, 0.745)
    assert mean_of(loaded(tmp_path, "both.csv", both_csv=chain + chain)) == (20, 0.845)
    with pytest.raises(HauloutError, match="but in another order"):
        loaded(tmp_path, "p*.csv", p1_csv="s,f\n0.8,0.3\n0.7,0.4\n", p2_csv="f,s\n0.3,0.8\n0.4,0.7\n")
    with pytest.raises(HauloutError, match="has other columns than"):
        loaded(tmp_path, "out*.csv", out3_csv=chain.replace("phi.2", "psi"))


@pytest.mark.parametrize(
    ("index", "chains"),
    [
        ("CODAindex_txt", ["CODAchain1_txt", "CODAchain2_txt"]),
        ("codaIndex_txt", ["coda1_txt", "coda2_txt"]),
        ("jags_ind", ["jags_out"]),
    ],
)
def test_coda_files(tmp_path, index, chains):
    files = {index: "deviance 1 2\nphi[1] 3 4\n"} | dict.fromkeys(chains, "11  50\n12  51\n11\t0.8\n12\t7.0E-1\n")
    assert mean_of(loaded(tmp_path, index.replace("_", "."), **files)) == (2 * len(chains), 0.75)


def test_a_coda_chain_that_is_cut_short_is_refused(tmp_path):
    with pytest.raises(HauloutError, match="its 3 lines are not those that CODAindex"):
        loaded(tmp_path, "CODAindex.txt", CODAindex_txt="a 1 2\nphi[1] 3 4", CODAchain1_txt="1 5\n2 5\n1 0.8")


def chain(mean, first=1, draws=40):
    return "".join(f"{first + n} {mean + 0.001 * (n * 7 % 11):.3f}\n" for n in range(draws))


@pytest.mark.parametrize(
    ("index", "lines", "refusal"),
    [
        ("phi[1] 1 80", chain(0.8) + chain(0.5), "do not count up in the lines that CODAindex.txt gives for 'phi"),
        ("phi[1] 1 40\nphi[1] 41 80", chain(0.8) + chain(0.5), r"lists 'phi\[1\]' twice"),
        ("a 1 40\nphi[1] 41 80", chain(5) + chain(0.8, 101), "its variables have no iteration in common"),
    ],
)
def test_an_index_that_does_not_fit_its_chain(tmp_path, index, lines, refusal):
    with pytest.raises(HauloutError, match=refusal):
        loaded(tmp_path, "CODAindex.txt", CODAindex_txt=index, CODAchain1_txt=lines)


@pytest.mark.parametrize(
    ("second", "sign"),
    [
        (chain(0.8, 501), "CODAchain2.txt has other iterations than CODAchain1.txt"),
        (chain(0.6), "differs much between the rows, by their '.chain'"),
    ],
)
def test_a_chain_from_another_run(tmp_path, second, sign):
    files = {"CODAindex_txt": "phi[1] 1 40", "CODAchain1_txt": chain(0.8), "CODAchain2_txt": second}
    assert sign in " ".join(loaded(tmp_path, "CODAindex.txt", **files).notes)
    assert mean_of(loaded(tmp_path, "CODAindex.txt", keys='keep = { ".chain" = "1" }'))[0] == 40


def test_variables_that_were_monitored_for_different_times(tmp_path):
    files = {"CODAindex_txt": "a[1, 2] 1 10\nphi[1] 11 50", "CODAchain1_txt": chain(5, draws=10) + chain(0.8)}
    assert (
        "of 40 iterations, only the 10 that all its variables have"
        in loaded(tmp_path, "CODAindex.txt", **files).notes[0]
    )


def test_the_chains_of_another_index_are_left_alone(tmp_path):
    files = {"run1_ind": "phi[1] 1 40", "run1_out": chain(0.8), "run10_ind": "phi[1] 1 40", "run10_out": chain(0.7)}
    assert mean_of(loaded(tmp_path, "run1.ind", **files))[0] == 40
    with pytest.raises(HauloutError, match=r"one chain of coda files\. Name their index, run10\.ind"):
        loaded(tmp_path, "run10.out")


@pytest.mark.parametrize("heading", ['"phi[1,2]"', "phi[1,2]", "phi.1.2", "phi.1.2."])
@pytest.mark.parametrize("formula", ["t.phi[1, 2]", "t.phi.1.2"])
def test_any_spelling_of_an_index_finds_any_other(tmp_path, heading, formula):
    assert mean_of(loaded(tmp_path, "a.csv", formula, a_csv=f"{heading},.chain\n0.8,1\n0.7,2")) == (2, 0.75)


def test_an_index_may_be_a_formula(tmp_path):
    scenario = loaded(tmp_path, "a.csv", "t.phi[min(age, 3)]", a_csv="phi.1,phi.2,phi.3\n0.5,0.6,0.7\n0.7,0.8,0.9")
    assert [adult_survival(scenario)[age] for age in (1, 2, 3, 4)] == pytest.approx([0.6, 0.7, 0.8, 0.8])
    with pytest.raises(HauloutError, match="at age 4"):
        haulout.project(loaded(tmp_path, "a.csv", "t.phi[age]"), size=9, years=1)


def test_an_error_offers_names_that_a_formula_can_hold(tmp_path):
    with pytest.raises(HauloutError, match=r"Choices: phi\[1\], SST_C"):
        loaded(tmp_path, "a.csv", "t.phi", a_csv="phi.1,SST (°C)\n0.8,1\n0.7,3")


@pytest.mark.parametrize("name", ["log_lik.%d", "loglik_%d"])
def test_columns_that_no_formula_names_are_not_kept(tmp_path, name):
    more = ",".join(name % number for number in range(1, 1201))
    text = f"phi.1,{more}\n" + "".join(f"0.{n}," + ",".join(["-1.25"] * 1200) + "\n" for n in (7, 8))
    scenario = loaded(tmp_path, "a.csv", a_csv=text)
    assert mean_of(scenario) == (2, 0.75) and len(scenario.toml) < 2000
    assert "1,200 columns that no formula names were left out" in scenario.notes[0]


def test_weighted_draws_are_refused(tmp_path):
    with pytest.raises(HauloutError, match="resample_draws"):
        loaded(tmp_path, "a.csv", a_csv='"phi[1]",".log_weight",".draw"\n0.8,-1,1\n0.7,-3,2')
