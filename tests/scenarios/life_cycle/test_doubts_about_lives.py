import pytest
from small_scenarios import seal

from scenarios.errors import ScenarioError
from scenarios.loading import loads

RELATED = "[genetics]\nfounder_kinship = 0.125\n"
RELEASE = "[[release]]\ncounts = { adult_male = 2 }\n"


def births_last(more):
    head, mating, breeding, survival = seal().split("[[phase]]")
    return "[[phase]]".join([head, survival, mating, breeding]) + more


DOUBTS = {
    "[dependence] changes nothing": births_last("[dependence]"),
    "[dependence] covers 2 of its 3 years": births_last("[dependence]\nyears = 3"),
    "share no lethal alleles": seal(RELATED + "lethal_equivalents = 6\nlethal_share = 0.5"),
    "refuse one another": seal(RELATED + RELEASE, mating="avoid_kinship = 0.125"),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_a_setting_that_does_less_than_it_seems_is_noted(words):
    assert any(words in note for note in loads(DOUBTS[words]).notes)


def test_settings_that_act_in_full_need_no_note():
    text = seal(RELATED + "lethal_equivalents = 6\n[dependence]", mating="lasting = true\navoid_kinship = 0.25")
    assert not loads(text).notes


def test_founders_that_could_never_mate_are_refused():
    with pytest.raises(ScenarioError, match="no female could ever accept a mate"):
        loads(seal(RELATED, mating="avoid_kinship = 0.125"))
