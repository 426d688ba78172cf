"""Far values are found at any place, alone or in clusters, and real shapes pass."""

import numpy as np
import pandas as pd
import pytest
from small_scenarios import seal

from scenarios.errors import HauloutError
from scenarios.loading import loads
from scenarios.tables.counts import read_counts
from scenarios.tables.far_values import Rows, far_places

RNG = np.random.default_rng(5)
DRAWS, AGES = RNG.normal(0.8, 0.025, 400).round(4), np.arange(16)
YOUNG = np.where(AGES < 2, 0, 0.5 - 0.004 * (AGES - 7) ** 2).round(3)
ANOMALIES = pd.DataFrame(RNG.normal(0, 0.4, (30, 6)), columns=[*"abcdef"])
COUNTS = (300 * 0.975**AGES * RNG.lognormal(0, 0.07, 16)).round()
WIDE = 'by = "year"\ndraw = "model"\nacross = "model"\nvalue = "s"'


def changed(values, places, value):
    values = np.array(values, float)
    values[places] = value
    return values


def said(caveats):
    return " | ".join(str(caveat) for caveat in caveats if caveat.is_warning)


def on_table(columns, keys):
    text = pd.DataFrame(columns).to_csv(index=False)
    scenario = loads(seal(f"[[table]]\nname = 't'\n{keys}\ndata = '''\n{text}'''\n", adult="0.8 + 1e-6 * t.s"))
    return said(caveat for caveat in scenario.caveats if "its data" in caveat.text)


@pytest.mark.parametrize("value", [0, 0.025, 9, 8124])
@pytest.mark.parametrize("places", [[1], [200], [399], [45, 46, 390]])
def test_draws(places, value):
    table = {"s": changed(DRAWS, places, value)}
    found = on_table(table, 'draw = "row"')
    assert f"{value}, in row" in found and "is far from the other values, like a summary of the draws" in found
    assert all(str(place + 2) in found for place in places)
    assert on_table(table, f'draw = "row"\naccept = [{value}]') == ""


@pytest.mark.parametrize("value", [9, 496])
@pytest.mark.parametrize("places", [[0], [2], [15], [8, 9], [12, 13, 14, 15], [4, 9, 14]])
def test_ages(places, value):
    table, keys = {"age": AGES, "s": changed(YOUNG, places, value)}, 'by = "age"\nhold_last = true'
    found = on_table(table, keys)
    assert "far from the other values" in found and all(str(place + 2) in found for place in places)
    assert on_table(table, f"{keys}\naccept = [{value}]") == ""


@pytest.mark.parametrize("value", [1, 27, 2700])
@pytest.mark.parametrize("places", [[0], [15], [6, 7], [0, 1, 2], [3, 8, 12]])
def test_counts(places, value):
    counts = pd.DataFrame({"year": 2000 + AGES, "pup": changed(COUNTS, places, value)})
    found = said(read_counts(counts, ["pup"]).caveats)
    assert f"far from that of the other years: {value:,} in {2000 + places[0]}" in found


def test_a_few_draws_for_each_age():
    table = {"sim": np.repeat(range(60), 3), "age": ["0", "1-4", "5+"] * 60, "s": changed(DRAWS[:180], [0], 9)}
    assert "9, in row 2 of the column 's', is far from" in on_table(table, 'by = "age"\ndraw = "sim"')


def test_counts_that_a_sum_of_sites_would_hide():
    pups = [*changed(COUNTS, [6, 7], 1), *(3 * COUNTS + 7)]
    counts = pd.DataFrame({"year": [*(2000 + AGES)] * 2, "site": np.repeat(["Anda", "Runde"], 16), "pup": pups})
    assert "far from the others of its site" in said(read_counts(counts, ["pup"], repeats="sum").caveats)


@pytest.mark.parametrize(
    ("summed", "digits", "whom"), [("abcdef", 2, "the others"), ("abcdef", 1, "the others"), ("abc", 2, "some of")]
)
def test_a_sum_of_anomalies(summed, digits, whom):
    table = ANOMALIES.round(2).assign(x=ANOMALIES[[*summed]].sum(axis=1).round(digits), year=range(1, 31))
    assert f"'x' holds the sum of {whom}" in on_table(table, WIDE)
    assert on_table(table, f'{WIDE}\nignore = ["x"]') == ""


def test_a_sum_of_signed_draws():
    draws = [*ANOMALIES.a.round(3), ANOMALIES.a.sum().round(3)]
    assert "'row 32' holds the sum of the others" in on_table({"s": draws}, 'draw = "row"')


def on_book(book):
    phases = (
        "[[phase]]\nkind = 'mating'\nfemales = 'a'\nmales = 'a'\n"
        "[[phase]]\nkind = 'breeding'\ninto = 'a'\nrates = [{ from = 'a', litter = 0.4 }]\n"
        "[[phase]]\nkind = 'survival'\nrates = [{ from = 'a', p = 0.8 }]"
    )
    head = "stages = ['a']\nrun = { first_year = 2024 }\ngenetics = { lethal_equivalents = 0 }\n"
    return said(loads(f"{head}[start]\ndata = '''\n{book}'''\n{phases}").caveats)


def test_a_total_under_the_sexes():
    book = "id,sex,birth_year\n" + "".join(f"{101 + n},{'MF'[n % 2]},{2000 + n}\n" for n in range(16))
    with pytest.raises(HauloutError, match=r'If this row is a total, say ignore = \["row 18"\]'):
        on_book(book + "Összesen,16,\n")


def test_fathers_with_a_prefix_that_the_ids_lack():
    rows = [f"{101 + n},{'MF'[n % 2]},{2000 + n}," + (f"LT-{101 + n % 4 * 2}" if n > 7 else "") for n in range(16)]
    book = "\n".join(["id,sex,birth_year,Tėvas", *rows])
    assert "as a parent's column would ('LT-101'" in on_book(book)


SHAPES = {
    "heavy tails": (Rows.DRAWS, lambda rng: rng.standard_t(3, 500)),
    "a variance": (Rows.DRAWS, lambda rng: np.abs(rng.standard_cauchy(500))),
    "two modes": (Rows.DRAWS, lambda rng: rng.normal(0.8, 0.02, 500) - 0.4 * (rng.random(500) < 0.1)),
    "a catastrophe": (Rows.YEARS, lambda rng: changed(rng.normal(0.85, 0.03, 25), rng.integers(25), 0.2)),
    "few survive at first": (Rows.AGES, lambda rng: np.array([0.01, *rng.normal(0.9, 0.03, 14), 0])),
    "breeding ages": (Rows.AGES, lambda rng: changed(YOUNG * rng.lognormal(0, 0.2, 16), [15], 0)),
    "growth": (Rows.COUNTS, lambda rng: rng.poisson(3 * 1.3**AGES).astype(float)),
    "one great colony": (Rows.GROUPS, lambda rng: np.append(rng.normal(100, 15, 9), 10_000).round()),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_real_shapes_seldom_warn(shape):
    (rows, make), rng = SHAPES[shape], np.random.default_rng(1)
    assert sum(bool(far_places(make(rng), rows)) for _ in range(400)) < 8
