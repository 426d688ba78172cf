"""A study's tables in a scenario: which number each animal, year, colony and replicate gets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from small_scenarios import adult_survival, colonies, dispersal, phase_of, seal

import haulout
from haulout.analyses.features import feature_caveats
from haulout.analyses.shared_tables import replicate_draws
from scenarios.environment.parameter_values import parameter_values
from scenarios.environment.weather import Weather
from scenarios.errors import HauloutError
from scenarios.formulas.arithmetic import evaluate
from scenarios.loading import extended, for_long_run, load, loads, resized
from scenarios.model import DISTANCE

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
BY_YEAR = "year,s\n1,0.9\n2,0.8\n3,0.7"
BY_AGE = "age,s\n1,0.9\n2,0.8\n3,0.7"
ENSEMBLE = "member,year,s,twice\nb,1,0.2,0.4\nb,2,0.3,0.6\na,1,0.1,0.2\na,2,0.4,0.8"
WIDE = "site,X1,X2,X3\na,0.1,0.1,0.1\nb,0.9,0.8,0.7"
SITES = "colony,n,s,x,y\nNorth Bay,10,0.9,0,0\nsouth,30,0.8,3,4"


def table(data, keys="", name="t"):
    return f'[[table]]\nname = "{name}"\n{keys}\ndata = """\n{data}\n"""\n'


def reading(data, keys="", more="", adult="t.s", **parts):
    return seal(table(data, keys) + more, adult=adult, **parts)


def drawn(scenario, name="table:t.s", replicates=range(2000), years=2, colony=0):
    values = Weather(scenario, 1, list(replicates), years).values(colony=colony)
    return np.broadcast_to(values[name], (len(replicates), years))


@pytest.mark.parametrize(
    ("data", "keys", "wanted"),
    [
        (BY_YEAR, "", [0.9, 0.8, 0.7]),
        ("year,s\n3,0.7\n1,0.9\n2,0.8\n7,", "", [0.9, 0.8, 0.7]),
        ("year,s\n1,0.9\n2,0.8", "hold_last = true", [0.9, 0.8, 0.8]),
        ("year,s\n2,0.8\n3,NA", "missing = 0.5", [0.5, 0.8, 0.5]),
        ("year,s\n0,0.9\n1,0.8\n2,0.7", "lag = { year = 1 }", [0.9, 0.8, 0.7]),
        ("T;Alive %\n1;90%\n2;80,0%\n3;70%", 'columns = { year = "t", s = "Alive %" }', [0.9, 0.8, 0.7]),
        (WIDE, 'across = "year"\nvalue = "s"\nkeep = { site = "B" }', [0.9, 0.8, 0.7]),
    ],
)  # fmt: skip
def test_each_year_has_its_row(data, keys, wanted):
    scenario = loads(reading(data, f'by = "year"\n{keys}'))
    assert drawn(scenario, replicates=[0], years=3)[0] == pytest.approx(wanted)
    assert "table:t.s" in scenario.dated_names - scenario.drawn_names
    assert not scenario.varies_by_year and not scenario.is_uncertain


@pytest.mark.parametrize(
    ("data", "keys", "top", "wanted"),
    [
        (BY_AGE, "", "max_age = 4", {1: 0.9, 2: 0.8, 3: 0.7, 4: 0}),
        (BY_AGE, 'hold_last = "age"', "", {1: 0.9, 2: 0.8, 3: 0.7}),
        ("age,s\n0-2,0.9\n3+,0.6", "", "", {1: 0.9, 2: 0.9, 3: 0.6}),
        (BY_AGE.replace("3,0.7", "0,0.5"), "lag = { age = 1 }", "max_age = 4", {1: 0.5, 2: 0.9, 3: 0.8, 4: 0}),
    ],
)
def test_each_age_has_its_row(data, keys, top, wanted):
    assert adult_survival(loads(reading(data, f'by = "age"\n{keys}', top=top))) == pytest.approx({0: 0} | wanted)


def test_a_table_by_stage_and_sex_is_the_model_of_its_rows():
    rates = '{ from = ["pup", "adult"], to = "adult", p = "t.s" }'
    data = "stage,F,M\nPup,0.5,0.4\nadult,0.9,0.7"
    tabled = loads(reading(data, 'by = ["stage", "sex"]\nacross = "sex"\nvalue = "s"', survival=rates))
    typed = ", ".join(
        f'{{ from = "{stage}", sex = "{sex}", to = "adult", p = {p} }}'
        for stage, sex, p in (
            ("pup", "female", 0.5),
            ("pup", "male", 0.4),
            ("adult", "female", 0.9),
            ("adult", "male", 0.7),
        )
    )
    assert tabled.phases == loads(seal(survival=typed)).phases


def test_a_parameter_by_age_has_its_spread_and_its_effects_at_each_age():
    own = 'by_age = { value = "t.s", sd = 0.05, distribution = "beta" }'
    change = '[[change]]\nfirst_year = 2\neffects = [{ parameter = "by_age", sex = "male", multiply = 0.5 }]'
    scenario = loads(reading(BY_AGE, 'by = "age"\nhold_last = true', change, adult="by_age", parameters=own))
    values = Weather(scenario, 1, range(4000), 2).values()
    for animal, rule in zip(scenario.classes, phase_of(scenario, "survival").rules[::2], strict=True):
        if animal.stage == "adult" and animal.age:
            rates, mean = evaluate(rule[0].p, values), 1 - animal.age / 10
            means = [mean, mean / 2 if animal.sex == "male" else mean]
            assert rates.mean(axis=0) == pytest.approx(means, abs=4 * 0.05 / np.sqrt(4000))
            assert rates.std(axis=0) == pytest.approx(0.05, rel=5 / np.sqrt(2 * 4000))
            assert scenario.may_rescale(rule)


def test_a_replicate_follows_one_member_in_all_columns_years_and_colonies():
    keys, more = 'by = "year"\ndraw = "member"', colonies("a", "b")
    scenario = loads(reading(ENSEMBLE, keys, more, adult="t.s + 0 * t.twice"))
    series = drawn(scenario)
    members = replicate_draws(scenario, 1, range(2000))["drawn_t"]
    assert series.tolist() == [{"a": [0.1, 0.4], "b": [0.2, 0.3]}[member] for member in members]
    assert (members == "a").mean() == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(2000))
    assert np.array_equal(drawn(scenario, "table:t.twice", colony=1), 2 * series)
    assert np.array_equal(drawn(scenario, replicates=[7], years=1), series[7:8, :1])
    header, *rows = ENSEMBLE.split("\n")
    assert np.array_equal(drawn(loads(reading("\n".join([header, *rows[::-1]]), keys))), series)
    assert scenario.is_uncertain and not scenario.varies_by_year
    assert parameter_values(scenario, 2)["table:t.s"] == pytest.approx(0.35)


def test_past_years_are_resampled_within_their_window():
    scenario = loads(reading(BY_YEAR, 'draw = "year"\neach = "year"', parameters='usual = "t.s"', adult="usual"))
    series = drawn(load(scenario, set={"t.year": "2..3"}))
    assert set(series.flat) == {0.8, 0.7}
    assert (series[:, 0] == series[:, 1]).mean() == pytest.approx(0.5, abs=4 * 0.5 / np.sqrt(2000))
    assert drawn(scenario, "baseline:usual") == pytest.approx(0.8)
    assert scenario.varies_by_year and not scenario.is_uncertain


@pytest.mark.parametrize(("each", "spread"), [("year", 0.1), ("replicate", 0)])
def test_the_long_run_keeps_yearly_draws_and_averages_the_others(each, spread):
    scenario = loads(reading("s\n0.7\n0.9", f'draw = "row"\neach = "{each}"'))
    assert drawn(for_long_run(scenario)).std() == pytest.approx(spread, abs=0.001)
    assert "table_at_its_mean" in [caveat.kind for caveat in feature_caveats("matrix", [scenario])]


def test_a_last_row_of_totals_is_not_drawn():
    scenario = loads(reading("draw,s\n1,0.7\n2,0.9\nTotal,1.6", 'draw = "row"'))
    assert set(drawn(scenario).flat) == {0.7, 0.9}
    assert "'Total' was taken for a summary" in scenario.notes[0]


def test_two_tables_draw_apart_unless_told():
    keys = 'by = "year"\ndraw = "member"\n'
    apart, together = (
        loads(reading(ENSEMBLE, keys, table(ENSEMBLE, keys + own, "u"), adult="t.s + u.s"))
        for own in ("", 'same_draw_as = "t"')
    )
    assert np.array_equal(drawn(together), drawn(together, "table:u.s"))
    assert not np.array_equal(drawn(apart), drawn(apart, "table:u.s"))
    assert "each draw their own member" in apart.notes[0] and not together.notes


def test_an_unread_table_changes_nothing():
    scenario = loads(reading(BY_YEAR, 'draw = "row"\neach = "year"', adult="s"))
    assert not scenario.varies_by_year
    assert scenario.notes == ("No formula reads the table 't', as t.column, so it changes nothing.",)


def test_colonies_come_from_a_table_and_can_be_set_one_by_one():
    entry = '[[colony]]\ntable = "t"\nstart = { size = "t.n" }\nceiling = "10 * t.n"\n'
    scenario = loads(reading(SITES, 'by = "colony"', entry, adult="own", parameters='own = "t.s"'))
    assert [(own.name, own.start.size) for own in scenario.colonies] == [("North Bay", 10), ("south", 30)]
    assert parameter_values(scenario, colony=1)["colony:ceiling"] == 300
    assert dict(scenario.between_colonies)[DISTANCE] == ((0, 5), (5, 0))
    changed = resized(load(scenario, set={"north bay.own": 0.5}), 80)
    assert [adult_survival(changed, colony) for colony in (0, 1)] == [{None: 0.5}, {None: 0.8}]
    assert [own.start.size for own in changed.colonies] == [20, 60]


def test_a_further_colony_needs_no_row_for_what_it_does_not_read():
    entry = '[[colony]]\ntable = "t"\nstart = { size = "t.n" }\n'
    text = reading(SITES, 'by = "colony"', entry + colonies("zoo"), adult="own", parameters='own = "t.s"')
    assert adult_survival(loads(text, set={"zoo.own": 0.95}), 2) == {None: 0.95}
    with pytest.raises(HauloutError, match="the column 's' is needed for colony 'zoo'"):
        loads(text)


@pytest.mark.parametrize(
    ("data", "keys", "wanted"),
    [
        (",b,a\na,0.1,0.9\nb,-,0.2", 'across = "destination"', ((0, 0.1), (0.2, 0))),
        ("to,a,b\na,,0.2\nb,0.1,", 'across = "origin"', ((0, 0.1), (0.2, 0))),
        ("origin,destination,value\na,b,0.1", "missing = 0", ((0, 0.1), (0, 0))),
        ("origin,destination,value\na,b,0.1", "symmetric = true", ((0, 0.1), (0.1, 0))),
    ],
)
def test_routes_come_from_a_matrix_or_a_list(data, keys, wanted):
    more = dispersal('p = "t.value"') + colonies("a", "b") + table(data, f'by = ["origin", "destination"]\n{keys}')
    assert loads(seal(more)).between_colonies == (("route:t.value", wanted),)


def test_a_start_is_counted_from_a_table():
    data = "age,sex,n\n0,F,3\n5,F,4\n5,M,2\n9,M,0"
    scenario = loads(seal(table(data, 'by = ["age", "sex"]') + '[start]\ncounts = "t.n"', top="max_age = 8"))
    found = [(scenario.classes[entry.classes[0]].sex, entry.age, n) for entry, n in scenario.start.counts]
    assert found == [("female", 0, 3), ("female", 5, 4), ("male", 5, 2)]


def test_founders_in_a_span_of_ages_are_said_to_start_at_its_first():
    def notes(ages):
        return loads(seal(table(f"age,n\n0,4\n{ages},6", 'by = "age"') + '[start]\ncounts = "t.n"')).notes

    assert "all start at its first age" in notes("1-4")[0] and not notes("1")


@pytest.mark.parametrize(
    ("weights", "wanted"),
    [("t.bag", [0.5, 0.3, 0.2]), ("twice", [1, 0.6, 0.4]), ("t.bag * (age < 5)", [0.5, 0.3, 0.3, 0.2, 0.2, 0, 0])],
)
def test_a_span_of_ages_has_one_share_of_a_quota(weights, wanted):
    more = table("age,bag\n0,0.5\n1-2,0.3\n3+,0.2", 'by = "age"') + f'[[harvest]]\nnumber = 10\nweights = "{weights}"'
    scenario = loads(seal(more, top="max_age = 7", parameters='twice = "2 * t.bag"'))
    values = parameter_values(scenario)
    assert [evaluate(own, values) for _, own in phase_of(scenario, "quota").shares] == pytest.approx(wanted)


def test_a_quota_by_a_table_tells_apart_only_the_tables_ages():
    more = table("age,bag\n0,0.5\n1-2,0.3\n3+,0.2", 'by = "age"') + '[[harvest]]\nnumber = 10\nweights = "t.bag"'
    scenario = loads(seal(more))
    assert [own.number for _, own in phase_of(scenario, "quota").shares] == [0.5, 0.3, 0.2]
    assert max(animal.age for animal in scenario.classes) == 3


@pytest.mark.slow
def test_a_saved_result_repeats_without_its_files(tmp_path):
    (tmp_path / "in").mkdir()
    file = tmp_path / "in" / "rates.csv"
    file.write_text("Survival by model\n\n" + ENSEMBLE.replace(",", ";").replace(".", ","), encoding="utf-16")
    more = (
        '[[table]]\nname = "t"\nfile = "rates.csv"\nby = "year"\ndraw = "member"\nhold_last = true\n[start]\nsize = 60'
    )
    (tmp_path / "in" / "base.toml").write_text(seal(more, adult="0.5 + t.s"), encoding="utf-8")
    (tmp_path / "child.toml").write_text('extends = "in/base.toml"', encoding="utf-8")
    settings = {"years": 4, "replicates": 6, "seed": 1, "workers": 1}
    first = haulout.run(tmp_path / "child.toml", **settings)
    first.save(tmp_path / "out")
    file.unlink()
    for again in (tmp_path / "out", pickle.loads(pickle.dumps(first.scenario))):
        assert haulout.run(again, **settings).outcomes.equals(first.outcomes)
    assert haulout.run(first.scenario, engine="mesa", **settings).outcomes.equals(first.outcomes)
    assert haulout.load_result(tmp_path / "out").scenario.toml == first.scenario.toml


@pytest.mark.slow
def test_a_cluster_needs_no_files(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask (the cluster extra) is not installed")
    file = tmp_path / "rates.csv"
    file.write_text(BY_YEAR, encoding="utf-8")
    scenario = load(loads(reading("s\n1", 'draw = "row"', "[start]\nsize = 60")), tables={"t": file})
    file.unlink()
    settings = {"years": 4, "replicates": 6, "seed": 1}
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None, set_as_default=False) as client:
        remote = haulout.run(scenario, executor=client, **settings)
    assert remote.outcomes.equals(haulout.run(scenario, workers=1, **settings).outcomes)


def test_a_dataframe_stands_for_a_file(tmp_path):
    file = tmp_path / "scenario.toml"
    file.write_text(seal('[[table]]\nname = "t"\nfile = "absent.csv"\nby = "year"', adult="t.s"), encoding="utf-8")
    frame = pd.DataFrame({"year": [1, 2, 3], "s": [0.123, 1 / 3, None]}).set_index("year")
    scenario = load(file, tables={"t": frame})
    assert drawn(loads(scenario.toml), replicates=[0]).tolist() == [[0.123, 1 / 3]]
    with pytest.raises(HauloutError, match="the DataFrame, row 3: the column 's' has no number for year 3"):
        extended(scenario, run={"years": 3})


def test_tables_do_not_count_towards_the_size_of_a_scenario():
    rows = "\n".join(f"0.{n % 9 + 1},{'x' * 1000}" for n in range(1100))
    scenario = extended(loads(reading("s\n0.5", 'draw = "row"')), table=[{"name": "t", "data": f"s,remark\n{rows}"}])
    assert len(scenario.toml) > 1_000_000
    assert len(loads(scenario.toml).tables[0].members) == 1100


def test_a_longer_run_is_refused_before_it_starts():
    scenario = loads(reading(BY_YEAR, 'by = "year"', "[run]\nyears = 3\n[start]\nsize = 9"))
    for analysis in (haulout.run, haulout.project):
        with pytest.raises(HauloutError, match=r"the column 's' has no row for year 4\. Its years run from 1 to 3"):
            analysis(scenario, years=4, replicates=2)


MOVES = dispersal('p = "t.value"') + colonies("a", "b")
SQUARE = 'by = ["origin", "destination"]\nacross = "destination"'
MISTAKES = [
    (reading(BY_YEAR, 'draw = "Year"'), "for another past year every year"),
    (reading(WIDE, 'across = "year"'), "say what the columns stand for"),
    (seal('[[table]]\nname = "t"\nfile = "a\\u0000"'), "this is not the name of a file"),
    (reading("stage,s\nadults,0.9", 'by = "stage"\nmissing = 0'), "no stage 'adults'. Did you mean 'adult'"),
    (reading(SITES, 'by = "colony"\nmissing = 0', colonies("south", "North")), "no colony 'North Bay'. Choices: North"),
    (reading("year,s\n1,0.9\n3,0.7", 'by = "year"\nhold_last = true', "[run]\nyears = 3"), "has no row for year 2"),
    (reading("year,s\n2020,0.9", 'by = "year"'), "set first_year under"),
    (reading("year,s\n1,0.9\n2,", 'by = "year"', "[run]\nyears = 2"), "row 3: the column 's' has no number for year 2"),
    (reading(ENSEMBLE[:-12], 'by = "year"\ndraw = "member"', "[run]\nyears = 2"), "for member 'a', year 2, but no row"),
    (reading("year,s\n1,high", 'by = "year"'), "row 2: 'high' in column 's' is not a number"),
    (reading("year;s\n1;1,234", 'by = "year"'), 'Give decimal = "point"'),
    (reading("year,s\n1,0.9\n,0.8", 'by = "year"'), "row 3: the column 'year' is empty"),
    (reading(ENSEMBLE, 'by = "year"'), "is for the same year. Name the columns"),
    (reading(BY_YEAR), "more rows follow"),
    (reading(BY_AGE, 'by = "age"'), "needed for age 4, but no row gives it. If older animals"),
    (reading("age,s\n1-3,0.9\n3+,0.5", 'by = "age"'), "the ages '3+' overlap '1-3' in row 2"),
    (reading("age,s\n1.5,0.9", 'by = "age"'), "'1.5' in column 'age' is not a whole age"),
    (reading("stage,s\nadults,0.9", 'by = "stage"'), "stage 'adult', but no row gives it. Did you mean 'adults'"),
    (reading(SITES, 'by = "colony"'), "the scenario has no [[colony]]"),
    (reading(SITES, 'by = "colony"', colonies("south", "west")), "needed for colony 'west'"),
    (reading(BY_YEAR, 'by = "year"', adult="t.ss"), "unknown column 't.ss'. Did you mean 's'"),
    (reading(BY_YEAR, 'by = "year"', adult="tt.s"), "There is no [[table]] named 'tt'"),
    (reading("year,s,S\n1,0.9,0.8", 'by = "year"', adult="T.s"), "unknown column"),
    (reading("year,s,s\n1,0.9,0.8", 'by = "year"'), "several columns are named 's'"),
    (reading(BY_YEAR, 'by = "age"'), "there is no column 'age'"),
    (reading(BY_YEAR, 'draw = "year"'), 'say each = "year"'),
    (reading(BY_YEAR, 'by = "year"\ndraw = "year"'), "cannot be both matched"),
    (reading(BY_YEAR, 'draw = "row"\nkeep = { year = [7, 9] }'), "'keep' finds no row with year from 7 to 9"),
    (reading(BY_AGE, 'by = "age"', '[ceiling]\nsize = "t.s"', adult="s"), "t.s differs by age, so it can be used only"),
    (reading(BY_YEAR, 'file = "a.csv"'), "give 'file' or 'data', not both"),
    (seal('[[table]]\nname = "t"\nfile = "absent.csv"'), "table.t: absent.csv: cannot be read"),
    (seal('[[table]]\nname = "t"\ndata = { a = [1, 2], b = [1] }'), "'a' has 2, 'b' has 1"),
    (seal(MOVES + table(",a,b\na,0,\nb,1,0", SQUARE)), "row 2: the column 'b' has no number for origin 'a'"),
    (seal(MOVES + table(",a,b\na,0,2\nb,1,0", SQUARE)), "a probability must lie in 0..1"),
    (reading(SITES[:-1], 'by = "colony"', '[[colony]]\ntable = "t"'), "row 3: the column 'y' has no number"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_a_mistake_is_named(text, message):
    with pytest.raises(HauloutError) as error:
        loads(text)
    assert message in str(error.value)
