"""Scenario files: the catalog, `extends`, `--set`, and the forms in which people save them."""

import copy
import random
import re
import tomllib

import pytest
import tomli_w
from hypothesis import HealthCheck, given, settings
from random_scenarios import scenarios

import haulout
from scenarios.description.sentences import describe
from scenarios.environment.parameter_values import parameter_values
from scenarios.format.reading import CATALOG, catalog_names
from scenarios.format.starters import starter
from scenarios.loading import extended, load, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
SEAL = (CATALOG / "elephant-seal.toml").read_text(encoding="utf-8")
seeded = settings(deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))


@pytest.mark.parametrize("name", catalog_names())
def test_every_catalog_number_has_a_source_or_a_mark(name):
    scenario = load(name)
    assert scenario.description
    assert [p.name for p in scenario.parameters if p.value.number is not None and not (p.source or p.status)] == []


@settings(seeded, max_examples=40)
@given(scenarios())
def test_the_resolved_file_gives_the_same_scenario_and_can_be_told(scenario):
    again = loads(scenario.toml)
    assert (again.phases, again.classes, again.parameters, again.toml) == (
        scenario.phases,
        scenario.classes,
        scenario.parameters,
        scenario.toml,
    )
    told = " ".join(line for _, lines in describe(scenario) for line in lines)
    assert all(f"'{event.name}'" in told for event in scenario.events)


def places(value):
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


JUNK = [None, "", "adult", "N", "year", -1, 0, 2, 1e308, 10**30, True, [], [1, 2], {}, {"a": 1}, float("nan")]


@pytest.mark.parametrize("name", ["penguin-rescue", "founding-seal-colony", "sea-lion-bycatch"])
def test_a_damaged_scenario_loads_or_is_refused_clearly(name):
    sound, dice, loaded = tomllib.loads(load(name).toml), random.Random(1), 0
    for _ in range(250):
        document = copy.deepcopy(sound)
        (holder, key), junk = dice.choice(list(places(document))), dice.choice(JUNK)
        if junk is None:
            del holder[key]
        else:
            holder[key] = junk
        try:
            assert describe(loads(tomli_w.dumps(document)))
            loaded += 1
        except haulout.HauloutError as error:
            assert str(error).startswith("scenario: "), (key, junk)
    assert 10 <= loaded <= 240, "the trials must reach both ends"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "seal.toml").write_bytes(SEAL.replace("\n", line_end).encode(encoding, errors="replace"))
    saved, original = load(tmp_path / "seal.toml"), load("elephant-seal")
    assert (saved.name, saved.phases, saved.numeric_parameters) == (
        original.name,
        original.phases,
        original.numeric_parameters,
    )
    assert any("Windows-1252" in note for note in saved.notes) == (encoding == "cp1252")


def test_letter_case_and_stray_spaces_in_names():
    typed = SEAL.replace('from = "adult"', 'From = " Adult "').replace('kind = "mating"', 'KIND = "Mating"')
    typed = typed.replace('p = "male_survival"', 'p = " Male_Survival"').replace("[start]", "[Start]")
    assert loads(typed).phases == load("Elephant-Seal").phases


def test_extends_merges_by_name(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "varied.toml").write_text(
        'extends = "california-sea-lion"\n[parameters]\nmale_survival = { sd = 0.01 }\n[run]\nyears = 7'
    )
    (tmp_path / "mine.toml").write_text("""
        extends = "base/varied.toml"
        stages = ["elder"]
        parameters.male_survival = 0.8
        start.counts = { elder_female = 1 }
        run.replicates = 3
        phase = [
          { name = "rest", kind = "transition", before = "mating", rates = [{ from = "elder", to = "adult", p = 1 }] },
          { name = "mating", matings = "minimum" },
        ]
    """)
    scenario = load(tmp_path / "mine.toml")
    changed, kept = (
        next(p for p in scenario.parameters if p.name == name) for name in ("male_survival", "female_survival")
    )
    assert (changed.value.number, changed.sd, changed.source) == (0.8, 0.01, "")
    assert "Gerber" in kept.source
    assert [phase.name for phase in scenario.phases] == ["return", "rest", "mating", "breeding", "survival"]
    assert (scenario.mating.system, scenario.mating.matings.text) == ("polygyny", "min(females, harem * males)")
    assert (scenario.name, scenario.start.size, scenario.start.total, scenario.years, scenario.replicates) == (
        "mine",
        None,
        1,
        7,
        3,
    )


def test_set_takes_numbers_formulas_and_spreads():
    scenario = load("elephant-seal", set={"female_recruitment": "0.5 ** 4", "natality.sd": 0.02})
    assert parameter_values(scenario)["young_cow_survival"] == 0.5
    assert scenario.varies_by_year
    with pytest.raises(haulout.HauloutError, match=r"--set natalty: unknown parameter .* Did you mean 'natality'"):
        load("elephant-seal", set={"natalty": 1})


def test_baseline_follows_dates_but_not_catastrophes():
    scenario = extended(
        load("emperor-penguin", set={"male_survival": 0.8, "male_survival.trend": -0.01}),
        change=[{"first_year": 3, "effects": [{"parameter": "male_survival", "multiply": 0.5}]}],
        catastrophe=[{"name": "storm", "probability": 1, "effects": [{"parameter": "male_survival", "multiply": 0.1}]}],
    )
    from scenarios.environment.weather import Weather

    values = Weather(scenario, 1, [0], 3).values()
    assert values["baseline:male_survival"][0] == pytest.approx([0.8, 0.79, 0.39])
    assert values["male_survival"][0] == pytest.approx([0.08, 0.079, 0.039])


def test_unreachable_combinations_are_dropped():
    assert list(load("elephant-seal").groups) == [
        *(
            "pup_female",
            "pup_male",
            "young_cow_female",
            "young_bull_male",
            "subadult_male",
            "adult_female",
            "adult_male",
        )
    ]


def test_the_starter_works_with_every_suggestion_switched_on():
    head, suggestions = starter().split("# Remove the # from any of these to use it.\n")
    scenario = loads(head.replace("# max_age", "max_age") + re.sub(r"(?m)^# ?", "", suggestions))
    assert [event.kind for event in scenario.events] == ["catastrophe", "harvest", "release"]
    result = haulout.run(scenario, replicates=2, seed=1)
    assert 0 < result.gene_diversity < result.yearly.gene_diversity[0] < 1


def test_a_new_value_keeps_the_distribution_of_its_draws():
    varied = load("california-sea-lion", set={"pupping_rate": 1.5, "pupping_rate.sd": 0.25})
    for value in (0.95, "0.5 * 2"):
        assert load(varied, set={"pupping_rate": value}).parameters[1].distribution == "lognormal"


def test_what_may_surprise_gets_a_note():
    simpler = extended(load("elephant-seal"), phase=[{"kind": "mating", "matings": "minimum"}])
    assert load(simpler, set={"mating_shape": 3}).notes == (
        "No rate uses the parameter 'mating_shape', so its value changes nothing.",
    )
    assert load("elephant-seal", set={"female_recruitment": 0.3}).notes == ()
    stages = [stage.name for stage in load("elephant-seal").stages]
    for side, noted in (("before", 0), ("after", 2)):
        winter = {"name": "winter", "kind": "survival", side: "survival", "rates": [{"from": stages, "p": 1}]}
        assert sum("they stay" in note for note in extended(load("elephant-seal"), phase=[winter]).notes) == noted


def test_an_inherited_list_of_years_does_not_turn_yearly_unasked():
    listed = extended(load("penguin-rescue"), release=[{"name": "young males", "in_years": [5, 15]}])
    with pytest.raises(haulout.HauloutError, match="not both"):
        extended(listed, release=[{"name": "young males", "last_year": 10}])


@pytest.mark.parametrize(
    ("written", "instead", "note"),
    [
        ('{ from = "adult", sex = "male", p = "male_survival" }', '{ from = "adult", p = 0.05 }', "so they are added"),
        ("[parameters]\n", "[parameters]\nmax_age = 8\n", "max_age belongs at the top"),
        ('harem = "harem_size"\n', "", "under polygyny it is 1"),
        ('females = "adult"', 'females = ["juvenile", "adult"]', "no such female is ever present"),
        ("# [ceiling]\n# size = 500", "[ceiling]\nsize = 1.500", "The ceiling, 1.5, is below"),
        ("[run]\n", "[[harvest]]\nshare = 0.1\nfirst_year = 10\n[run]\nfirst_year = 2025\n", "calendar years"),
    ],
)
def test_a_likely_slip_gets_a_note(written, instead, note):
    assert any(note in given for given in loads(starter().replace(written, instead)).notes)


def test_the_catalog_and_the_starter_raise_no_doubts():
    assert [note for scenario in (loads(starter()), *map(load, catalog_names())) for note in scenario.notes] == []


@pytest.mark.parametrize("part", ["b", '"b"', "'b.\"'", r' "\"" '])
@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "[[{}]]", "a = {{ b = '''x'''', {} = 1 }}"])
def test_a_key_of_endless_dots_is_refused_before_it_is_parsed(monkeypatch, part, line):
    monkeypatch.setattr("tomllib.loads", lambda _: pytest.fail("this would take gigabytes"))
    with pytest.raises(haulout.HauloutError, match="line 3: a key has more dotted parts than the limit of 20"):
        loads('# it\'s\nname = """a "#" \\""""\n' + line.format(".".join([part] * 20_000)))


@pytest.mark.parametrize("line", ["# {}", 'name = "{}"', "name = '{}'", 'name = """\n{}"""', "name = '''\n{}'''"])
def test_dots_in_text_make_no_key(line):
    assert loads('extends = "elephant-seal"\n' + line.format("b." * 40)).phases


def test_a_penguin_pair_raises_one_chick_at_most():
    """Its litter is divided by the parents' survival, so their deaths could otherwise raise the growth rate."""
    growth = [haulout.analyse("emperor-penguin", set={"male_survival": s})["lambda"] for s in (0.01, 0.1, 0.4, 0.87)]
    assert growth == sorted(growth)
