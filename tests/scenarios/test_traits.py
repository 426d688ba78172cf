"""Mistakes in the writing of traits, and what a file that extends another may change of them."""

import pytest
from small_scenarios import colonies, seal
from trait_scenarios import females, inherited, trait

from scenarios.errors import ScenarioError
from scenarios.loading import extended, loads

X = trait("x", 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (seal(trait("x")), r"trait\.x\.start: this key is required"),
        (seal(trait("s", 1)), "the name 's' already stands for a count, a parameter"),
        (seal(trait("adult", 1)), "the name 'adult' already stands for a count"),
        (seal(trait("x", "stable")), r"trait\.x\.at_birth: this key is required beside"),
        (seal(inherited(0.5) + "start = 1"), "takes the place of 'start' and 'at_birth'"),
        (seal(inherited(40)), r"heritability: the value is 40, but a heritability must lie in 0\.\.1"),
        (females(inherited(0.5)), "this needs a father, and young in the phase 'breeding' have none"),
        (seal(trait("x", 1, at_birth="normal(x, 1)")), r"no 'x' yet.*For its mother's, write mother\.x"),
        (seal(trait("x", "y") + trait("y", 1)), "may read only the traits listed before its own"),
        (seal(trait("x", "N")), "the count 'N' can be used only in a phase"),
        (seal(trait("x", 1, each_year="father.x")), r"father\.x can be read only in a trait's 'at_birth'"),
        (seal(X + trait("y", "mother.x")), r"mother\.x can be read only in .* a formula of a living animal"),
        (seal(trait("x", 1, at_birth="father.F")), r"F is known only with a \[genetics\] table"),
        (seal(trait("x", 1, before="mating")), r"trait\.x\.before: this says when 'each_year' applies"),
        (seal(trait("x", "rnorm(0, 1)")), "The draws are normal, lognormal"),
        (seal(trait("x", "normal(1)")), r"normal\(\) takes 2 argument"),
        (seal(X, adult="normal(0.9, 0.01)"), r"add a \[\[trait\]\]"),
        (seal(X, parameters='t = "x"'), "the trait 'x' differs between animals"),
        (seal(X + '[ceiling]\nsize = "x"'), r"In a phase, mean\(x\) is its mean"),
        (seal(X, adult="breeding_value(x)"), "takes the name of an inherited trait"),
        (seal(adult="0.9 - 0.1 * dependants"), "dependence: a formula reads 'dependants'"),
        (seal(X + '[[harvest]]\nshare = 0.1\nprefer = "x"'), "this picks the animals that make up a 'number'"),
        (seal(X + '[[harvest]]\nnumber = 1\nweights = "x"'), "To pick by a trait, use 'prefer'"),
        (seal(X + "[[release]]\ncounts = { adult_male = 1 }\ntraits = { y = 1 }"), "unknown trait 'y'"),
        (
            females("", litter='litter = 1, distribution = "negative_binomial"'),
            r"dispersion: .*mean \+ mean² / dispersion",
        ),
        (females("", litter="litter = 1, dispersion = 2"), 'belongs to distribution = "negative_binomial"'),
    ],
    ids=lambda value: "" if "\n" in value else value[:40],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(ScenarioError, match=message):
        loads(text)


def test_a_users_names_win_over_those_of_history():
    assert not loads(seal(parameters="dependants = 0.9\nis_male = 1", adult="dependants * is_male")).traits
    (declared,) = loads(seal(trait("years_in_stage", 1), adult="0.9 * years_in_stage")).traits
    assert declared.kind == "declared"


def test_the_founders_unknown_history_is_warned_of_until_it_is_given():
    scenario = loads(seal(adult="0.9 / (1 + young_in_all / 50)"))
    assert [caveat.kind for caveat in scenario.caveats if caveat.is_warning] == ["founders_history_unknown"]
    assert not extended(scenario, founders={"traits": {"young_in_all": "0.4 * age"}}).caveats


def test_a_variant_changes_one_key_of_a_trait():
    scenario = loads(seal(inherited(0.5, sd=3)))
    changed = extended(scenario, trait=[{"name": "z", "inherited": {"heritability": 0.1}}]).traits[-1].inherited
    assert (changed.sd.number, changed.heritability.number) == (3, 0.1)
    assert [one.name for one in extended(scenario, trait=[{"name": "z", "start": 1}]).traits] == ["z"]


def test_a_stage_or_a_parameter_may_be_named_like_a_part_of_the_history():
    staged = seal(colonies("north", "south"), adult="0.8 / (1 + total_pup / 1000)").replace("pup", "dependants")
    named = females("", survival="0.8 * dependants / baseline(dependants)", parameters="dependants = 0.9")
    assert not loads(staged).traits and not loads(named).traits
