"""Advice that is followed to the letter gives what the user meant."""

import re

import pandas as pd
import pytest
from small_scenarios import seal
from support import haulout_command, kinds, said

import haulout
from scenarios import names
from scenarios.loading import loads


def refusal_of(text):
    with pytest.raises(haulout.HauloutError) as refusal:
        loads(text)
    return str(refusal.value)


def value_of(formula):
    return haulout.analyse(loads(seal(parameters=f'a = "{formula}"', adult="a")))["lambda"]


@pytest.mark.parametrize(("formula", "meant"), [("1 / log10(x)", 0.5), ("0.001 * expm1(x / 20)", 0.14741316)])
def test_a_replacement_can_stand_inside_a_longer_formula(formula, meant):
    advice = re.search(r"Write (.*)\.", refusal_of(seal(parameters=f'x = 100\na = "{formula}"', adult="a")))[1]
    call = re.search(r"(log10|expm1)\((.*)\)", formula)
    rewritten = formula.replace(call[0], advice.replace("(x)", f"({call[2].replace('x', '100')})"))
    assert value_of(rewritten) == pytest.approx(value_of(meant))


def test_a_percentage_keeps_its_sign():
    change = '[[change]]\neffects = [{ parameter = "s", multiply = "-10%" }]'
    assert "To multiply by a change of -10%, write 0.9." in refusal_of(seal(change))


@pytest.mark.parametrize(
    ("more", "advice"),
    [
        ("[[change]]\nstart_year = 3", "Write 'first_year'."),
        ("[[harvest]]\nmortality = 0.1", "An animal's risk is 'share'."),
        ("[[catastrophe]]\nfrequency = 5", "1% is 0.01"),
        ("[[harvest]]\nshare = 0.1\nmax_age = 3", "age = [first, last]"),
    ],
)
def test_another_programs_key_is_pointed_to_the_one_that_means_the_same(more, advice):
    assert advice in refusal_of(seal(more))


@pytest.mark.parametrize(
    ("written", "offered"), [("frist_year", "first_year"), ("survivl", "survival"), ("past_rate", None)]
)
def test_only_a_slip_of_the_keys_gets_a_name_offered(written, offered):
    found = re.match(r"Did you mean '(.*?)'", names.suggest(written, ["first_year", "last_year", "survival", "female"]))
    assert (found and found[1]) == offered


def test_naming_one_column_says_which_series_that_drops():
    counts = pd.DataFrame({"year": range(2000, 2006), "pup": range(100, 106), "cows": range(200, 206)})
    fit = haulout.fit(
        "elephant-seal", counts, estimate="natality", columns={"adult_female": "cows"}, hindcast=0, starts=1
    )
    assert "--column pup=pup" in said(fit.caveats, "series_left_out")


@pytest.mark.usefixtures("rough_stochastic_growth")
def test_a_threshold_on_females_is_not_set_against_one_on_both_sexes():
    models = [loads(f'extends = "california-sea-lion{kind}"\nextinction.below = 20') for kind in ("", "-one-sex")]
    assert "unlike_extinction" in kinds(haulout.contrast(models, size=50, years=2, replicates=4, seed=1).warnings)


def test_new_takes_the_flag_that_its_caveat_names(tmp_path):
    (tmp_path / "a.csv").write_text("to,calf,adult\ncalf,0,0\nadult,0.4,0.8")
    (tmp_path / "b.csv").write_text("to,calf,adult\ncalf,0,0.4\nadult,0,0.001")
    haulout_command("new", "herd.toml", "--from", "a.csv", "--from", "b.csv", "--parts", "--size", 20, cwd=tmp_path)
    assert haulout.analyse(tmp_path / "herd.toml")["lambda"] == pytest.approx((0.801 + (0.801**2 + 0.64) ** 0.5) / 2)
