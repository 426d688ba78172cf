"""The forms for a species, and for threats and actions."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import DATA

import haulout
from haulout.dashboard import actions
from haulout.dashboard.species import SPECIES
from haulout.dashboard.threats import removable, threat_forms
from haulout.text.changes import changes_between


def usual(form, **given):
    return {field.name: field.default for field in form.fields} | given


def add(do, draft, kind, **given):
    form = next(form for form in threat_forms(draft.scenario) if form.name == kind)
    do(draft, "threat", kind=kind, **usual(form, **given))


def growth(draft):
    return haulout.analyse(draft.scenario)["lambda"]


@pytest.mark.parametrize(("first", "last"), [(1, 6), (2, 9), (5, 30)])
def test_the_species_form_has_the_growth_rate_of_its_life_table(desk, first, last):
    given = usual(SPECIES, system="polygyny", harem_size="50", female_first_breeding=str(first), max_age=str(last))
    ages = np.arange(first, last + 1)
    alive = 0.5 * 0.8 ** (first - 1) * 0.9 ** (ages - first)
    expected = brentq(lambda rate: (alive * 0.8 * 1 / 2 / rate**ages).sum() - 1, 0.1, 3)
    assert growth(actions.new_species(desk, given)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"female_survival": "90"}, "Survival of adult females: it must be from 0 to 1. For 90%, write 0.9."),
        ({"system": "polygyny"}, "give a number for harems"),
        ({"adult_sd": "0.5"}, "female_survival"),
        ({"name": " "}, "Name of the population: this is needed"),
    ],
)
def test_a_faulty_species_is_refused_and_not_opened(desk, given, complaint):
    with pytest.raises(haulout.HauloutError, match=complaint):
        actions.new_species(desk, usual(SPECIES, **given))
    assert not desk.drafts


@pytest.mark.parametrize(
    "source",
    ["emperor-penguin", "elephant-seal-gestation", "sea-lion-network", "captive-seal-colony", "m2_dispersal.xml"],
)
def test_each_form_adds_one_thing_that_can_be_removed_again(desk, do, source):
    (desk.folder.root / "m2_dispersal.xml").write_bytes((DATA / "vortex" / "m2_dispersal.xml").read_bytes())
    draft = desk.open(source)
    before = draft.scenario
    for form in threat_forms(before):
        add(do, draft, form.name, name="Öl {spill}")
        assert changes_between(before, draft.scenario)
        for key, name in set(removable(draft.scenario)) - set(removable(before)):
            do(draft, "remove", key=key, name=name)
            assert changes_between(before, draft.scenario) == []
            assert draft.scenario.numeric_parameters == before.numeric_parameters
        draft.restore()


def test_threats_have_the_effects_that_their_forms_state(desk, do):
    draft = desk.open("california-sea-lion-one-sex")
    plain = haulout.project(draft.scenario, years=4).final_size_mean
    add(do, draft, "catastrophe", probability="1", survival="0,5", births="1")
    add(do, draft, "harvest", by="share", amount="0.2", first_year="2", last_year="4", every="2")
    assert haulout.project(draft.scenario, years=4).final_size_mean == pytest.approx(plain * 0.5**4 * 0.8**2)
    with pytest.raises(haulout.HauloutError, match="There is a parameter 'storm_probability' already"):
        add(do, draft, "catastrophe")


def test_an_inherited_threat_is_removed_by_writing_the_scenario_out(desk, do):
    draft = desk.open("penguin-rescue")
    assert "written out in full" in do(draft, "remove", key="catastrophe", name="bad ice")
    assert [event.name for event in draft.scenario.events] == ["young males"]
    assert "bad_ice_probability" not in draft.text
