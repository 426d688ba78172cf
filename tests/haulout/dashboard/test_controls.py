"""What the controls show is what runs, and they edit the text as `--set` would."""

import pytest
from support import DATA

import haulout
from haulout.dashboard.controls import controls_of, settings_of
from haulout.dashboard.forms import typed_number, typed_whole
from haulout.dashboard.locating import line_of
from haulout.text.changes import changes_between
from scenarios.format.reading import catalog_names
from scenarios.format.starters import starter

NETWORK = 'extends = "sea-lion-network"\n'


def control(draft, name, colony=""):
    return next(one for one in controls_of(draft, colony) if one.parameter.name == name)


@pytest.mark.parametrize("name", catalog_names())
def test_every_catalog_parameter_has_a_meaning_a_unit_and_a_slider_whose_ends_are_valid(desk, name):
    draft = desk.open(name)
    for one in controls_of(draft, ""):
        assert one.unit and "'" not in one.meaning[:5], one
        if one.slider:
            assert one.slider.low <= float(one.value) <= one.slider.high
            if not (one.parameter.sd or one.parameter.follows):  # correlated SDs have limits of their own
                for end in (one.slider.low, one.slider.high):
                    assert (
                        haulout.load(name, set={one.parameter.name: end}).numeric_parameters[one.parameter.name] == end
                    )


def test_a_range_allows_for_the_other_rows_and_for_the_yearly_sd(desk):
    stasis = control(desk.open("california-sea-lion"), "juvenile_stasis")
    assert stasis.valid == "0 to 0.52"  # beside a growth of 0.478
    assert stasis.meaning == "The chance that a juvenile survives and stays in its stage"
    assert control(desk.open("sea-lion-los-islotes"), "pup_survival").valid == "0.075 to 0.925"  # p(1 − p) > 0.263²


def test_a_percentage_of_vortex_stops_at_100(desk, do):
    (desk.folder.root / "owls.xml").write_bytes((DATA / "vortex" / "02_ev.xml").read_bytes())
    draft = desk.open("owls.xml")
    mortality = control(draft, "female_mortality_0")
    assert (mortality.meaning, mortality.unit) == ("The chance that a newborn female dies", "%")
    assert (mortality.slider.low, mortality.slider.high) == (0, 100)
    with pytest.raises(haulout.HauloutError, match="145 is outside its range, 0 to 100"):
        do(draft, "parameter", name="percent_breeding", key="value", value="145")
    do(draft, "parameter", name="percent_breeding", key="value", value="45 %")
    assert control(draft, "percent_breeding").value == "45"
    assert "percent_breeding = 45  # PercentBreed" in draft.text


@pytest.mark.parametrize(
    ("text", "name", "key"),
    [
        (starter(), "birth_rate", "value"),
        (starter(), "birth_rate", "sd"),
        ('extends = "remnant-penguin-colony"', "male_survival", "value"),
        ('extends = "emperor-penguin"\nparameters.chick_survival = 0.5\nstart.size = 9', "male_survival", "value"),
        ('extends = "emperor-penguin"\nparameters = { Chick_Survival = 0.5 }', "chick_survival", "se"),
        ('extends = "emperor-penguin"\n[parameters.chick_survival]\nvalue = 0.5\nsd = 0.1', "chick_survival", "value"),
        (NETWORK, "Granito.female_survival", "value"),
        (NETWORK + '[[colony]]\nname = "Granito"\n[run]\nyears = 5', "Granito.fertility", "value"),
    ],
)
def test_an_edit_gives_the_scenario_that_set_gives(opened, do, text, name, key):
    draft = opened(text)
    expected = haulout.load(draft.scenario, set={f"{name}.{key}": 0.125})
    do(draft, "parameter", name=name, key=key, value="0,125")
    assert len(draft.changes) == 1
    assert changes_between(expected, draft.scenario) == []
    assert [line for line in text.splitlines() if line.startswith("#") and line not in draft.text] == []


def test_a_source_goes_with_its_value_and_comes_back_with_it(desk, do):
    draft = desk.open("emperor-penguin")
    do(draft, "parameter", name="breeding_success", key="value", value="0.4")
    assert control(draft, "breeding_success").source == "assumed"
    assert draft.name == "Emperor penguin, Terre Adélie (my version)"
    do(draft, "parameter", name="breeding_success", key="value", value="0.55")
    assert control(draft, "breeding_success").source == "Jenouvrier et al. 2010, Table 2"


def test_a_refused_value_changes_nothing(desk, do):
    draft = desk.open("california-sea-lion")
    for typed, complaint in (("0.9", r"juvenile_stasis \+ juvenile_growth is 1.378"), ("nan", "is not a number")):
        with pytest.raises(haulout.HauloutError, match=complaint):
            do(draft, "parameter", name="juvenile_stasis", key="value", value=typed)
    assert not draft.is_edited


def test_a_parameter_that_each_run_draws_shows_no_number(opened, do):
    draft = opened(
        'extends = "emperor-penguin"\n'
        'parameters.chick_survival = { value = 0.5, draws = "posterior.chick" }\n'
        '[[table]]\nname = "posterior"\ndraw = "row"\ndata = { chick = [0.3, 0.4] }'
    )
    drawn = control(draft, "chick_survival")
    assert (drawn.value, drawn.slider) == ("drawn for each run", None)
    do(draft, "parameter", name="chick_survival", key="value", value="0.5")
    assert control(draft, "chick_survival").value == "0.5"


def test_a_colony_has_its_own_start_and_says_what_passes_it_by(opened, do):
    draft = opened(NETWORK)
    do(draft, "setting", colony="Granito", key="size", value="1.200")
    do(draft, "setting", colony="", key="seed", value=str(2**63 - 1))
    assert [one.value for one in settings_of(draft, "")] == ["1500", "50", "1000", str(2**63 - 1)]
    assert "Granito" in control(draft, "fertility").notes[-1]


def test_numbers_are_read_as_people_write_them():
    assert [typed_number(text) for text in ("0,7", " .5", "1.250", "−2", "5%", "1e-3")] == [
        0.7,
        0.5,
        1.25,
        -2,
        0.05,
        1e-3,
    ]
    assert [typed_whole(text) for text in ("1,000", "1.000", "12", "-3")] == [1000, 1000, 12, -3]
    with pytest.raises(haulout.HauloutError, match=r"could be 1250 or 1\.25"):
        typed_number("1,250")
    with pytest.raises(haulout.HauloutError, match="not a whole number"):
        typed_whole("2.5")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('p = "male_survival"', 'p = "mail_survival"'),
        ("male_share = 0.5", "male_share = 0,5"),
        ("male_share = 0.5", "male_shares = 0.5"),
        ("years = 50", "years = -1"),
        ("female_survival = { value = 0.9,", "female_survival = { value = 90,"),
        ('harem = "harem_size"', 'harem = "harem_size +"'),
        ('{ from = "juvenile", to = "adult"', '{ from = "juvenile", to = "adults and so on"'),
    ],
)
def test_an_error_is_put_on_its_line(opened, old, new):
    text = starter().replace(old, new)
    draft = opened(text)
    assert new in text.splitlines()[line_of(draft.fault, text, draft.origin.label) - 1]


def test_an_error_in_what_is_inherited_is_put_at_extends(opened):
    opened(starter().replace("years = 50", "years = -1"), "parent.toml")
    draft = opened('name = "child"\nextends = "parent.toml"')
    assert line_of(draft.fault, draft.text, draft.origin.label) == 2
