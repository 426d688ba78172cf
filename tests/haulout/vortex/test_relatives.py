"""Functions that read an animal's mother, mate, broods and tries, against Vortex's rules worked out by hand."""

import copy
from collections import Counter
from xml.etree import ElementTree

import numpy as np
import pytest
from support import kinds
from vortex_projects import (
    ADULTS,
    BOOK,
    EXPECTED,
    STILL,
    by_age,
    individual,
    reference,
    sizes,
    state_variable,
    variant,
    with_book,
)

import haulout
from haulout import HauloutError
from scenarios.environment.parameter_values import parameter_values

ONE_YOUNG = {"PercentBreed": 100, "BroodSize[@size='1']": 100, "BroodSize[@size='2']": 0, "CarryingCapacity/K": 9000}
FERTILE = STILL | ADULTS | ONE_YOUNG
IN_YEAR_1 = {"PercentBreed": "=100*(Y=1)"}
MONOGAMY = {"Monogamy": True, "Polygamy": False}
NEVER_KILLS = {"MaleMort[@age='1']": "=100*(IS1<0)"}  # so that IS1 is kept
TWO_BREEDS = "EV Breed Breed Mortality Age rCalc Ktruncation ISUpdate Census"


def after(project, years):
    """The living of one run."""
    population = haulout.colony(project, seed=1)
    for _ in range(years):
        population.step()
    return population.animals


def uncompared(project):
    return " ".join(one.text for one in haulout.load(project).caveats if one.kind == "vortex_not_compared")


@pytest.mark.parametrize(("mothers_die", "expected"), [(0, [20, 30, 20]), (100, [20, 20, 20])])
def test_mortality_reads_the_living_mother_as_she_is_now(tmp_path, mothers_die, expected):
    """IS1 counts the years. Yearlings die if their mother's is 1, which it was not at their birth."""
    changes = FERTILE | IN_YEAR_1 | {f"{sex}Mort[@age='1']": "=100*(DAM1=1)" for sex in ("Female", "Male")}
    project = variant(
        tmp_path, changes=changes | {"FemaleMort[@age='2']": mothers_die}, add=individual((0, 0, "=IS1+1"))
    )
    assert sizes(project, 2) == expected
    assert "DAMn after" in uncompared(project)
    assert "founders_history_unknown" not in kinds(haulout.load(project).caveats)


@pytest.mark.parametrize("delayed", [False, True])
def test_first_year_mortality_reads_the_mother_as_at_the_birth(tmp_path, delayed):
    changes = FERTILE | {f"{sex}Mort[@age='0']": "=100*(DAM1=1)" for sex in ("Female", "Male")}
    project = variant(tmp_path, changes=changes | {"delayMort0": delayed}, add=individual((0, 0, "=IS1+1")))
    assert sizes(project, 2) == [20, 30, 30]
    assert not uncompared(project) and not haulout.load(project).mothers_values  # which `compare` would refuse


def test_delayed_mortality_reads_a_mother_that_has_changed_since(tmp_path):
    changes = FERTILE | {f"{sex}Mort[@age='0']": "=100*(DAM1=1)" for sex in ("Female", "Male")} | {"delayMort0": True}
    steps = "EV Breed ISUpdate Mortality Age rCalc Ktruncation Census"
    assert sizes(variant(tmp_path, changes=changes, steps=steps, add=individual((0, 0, "=IS1+1"))), 2) == [20, 20, 30]


def test_an_update_reads_the_mother_until_she_dies(tmp_path):
    changes = FERTILE | IN_YEAR_1 | {"FemaleMort[@age='2']": "=100*(Y=2)", "MaleMort[@age='1']": "=100*(IS2<0)"}
    project = variant(tmp_path, changes=changes, add=individual((7, 0, "=IS1"), (0, 0, "=10*IS2+DAM1")))
    assert {(bool(one.mother), one.traits["IS2"]) for one in after(project, 2)} == {(False, 0), (True, 70)}


def test_an_update_reads_the_mothers_value_from_before_her_own(tmp_path):
    project = variant(tmp_path, changes=FERTILE | NEVER_KILLS, add=individual((7, 0, "=DAM1+1")))
    assert {(bool(one.mother), one.traits["IS1"]) for one in after(project, 1)} == {(False, 1), (True, 8)}
    assert "DAM1 in the TransState of IS1" in uncompared(project)


@pytest.mark.parametrize("unmated", ["MATE=-1", "MATE<0", "0>=MATE", "!(MATE#-1)", "1-(MATE>0)"])
def test_a_function_asks_whether_an_animal_has_mated(tmp_path, unmated):
    project = variant(tmp_path, changes=FERTILE | {"PercentBreed": f"=100*({unmated})"})
    assert sizes(project, 2) == [20, 30, 30]
    assert "MATE compared" in uncompared(project)


def test_state_variables_ask_for_a_mate_and_for_parents(tmp_path):
    add = individual(("=10*(0>MATE)", "=20*(DAM>0)*(SIRE#-1)", "=IS1+(MATE>-1)"))
    project = variant(tmp_path, changes=FERTILE | MONOGAMY | NEVER_KILLS, add=add)
    assert {(bool(one.mother), one.traits["IS1"]) for one in after(project, 1)} == {(False, 11), (True, 20)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"PercentBreed": "=100*(MATE>1)"}, "cannot read MATE"),
        ({"PercentBreed": "=100*(DAM>0)"}, "cannot read DAM"),
        ({"SexRatio": "=100*(MATE>0)"}, "cannot read MATE"),
        ({"Polygamy": False, "LTMonogamy": True}, "MATE: whether it returns to -1"),
        ({"Brood[@n='0']": 10, "Brood[@n='1']": 90}, "MATE: whether a mating without young"),
        ({"UseNormal": True, "UseFullDistr": False, "BroodMean": 2, "BroodSD": 1}, "MATE: whether a mating without"),
    ],
)
def test_what_is_not_known_of_ids_is_refused(tmp_path, changes, message):
    with pytest.raises(HauloutError, match=message):
        haulout.load(variant(tmp_path, changes=FERTILE | {"PercentBreed": "=100*(MATE<0)"} | changes))


@pytest.mark.parametrize(
    "broods",
    [
        {"UseNormal": True, "UseFullDistr": False, "BroodMean": "=1+(SIRE1>DAM1)"},
        {"BroodSize[@size='1']": "=100*(SIRE1<=DAM1)", "BroodSize[@size='2']": "=fn"},
    ],
)
def test_broods_and_the_sex_ratio_read_the_pair(tmp_path, broods):
    changes = FERTILE | broods | {"SexRatio": "=100*(DAM1+SIRE1>1)"}
    project = variant(tmp_path, changes=changes, add=individual(("=RAND", 0, "=IS1")))
    animals = {one.unique_id: one for one in after(project, 1)}
    litters = Counter((one.mother, one.father, one.sex) for one in animals.values() if one.mother)
    assert len(litters) == 10 and set(litters.values()) == {1, 2}
    for (mother, father, sex), size in litters.items():
        hers, his = (animals[parent].traits["IS1"] for parent in (mother, father))
        assert (size, sex == "male") == (1 + (his > hers), hers + his > 1)
    assert "grandmother_read" not in kinds(haulout.load(project).caveats)
    assert "SIREn in broods" in uncompared(project) and "SexRatio that differs" in uncompared(project)


def test_det_r_sees_a_pairs_variables_as_0(tmp_path):
    def det_r(sex_ratio):
        project = variant(tmp_path, changes={"SexRatio": sex_ratio}, add=individual((1, 1, "=IS1")))
        return haulout.run(project, years=1, replicates=1).summary["vortex"][0]["det_r"]

    assert det_r("=40+20*SIRE1+10*DAM1") == pytest.approx(det_r(40))


def test_the_stable_start_weighs_the_sex_ratio_by_births(tmp_path):
    """Nobody dies, and mothers of 2 have daughters and those of 3 sons: r = 0, and half of all young are sons."""
    changes = ONE_YOUNG | {"FemaleMort": 0, "MaleMort": 0, "InitialN": 1000}
    changes |= {"PercentBreed": "=100*(A<4)", "SexRatio": "=100*(A>2)"}
    assert Counter(one.sex for one in after(variant(tmp_path, changes=changes), 0)) == {"female": 500, "male": 500}


def test_tries_are_stored_until_the_next_update_changes_them(tmp_path):
    """C can only mate with her brother, and gives up after 3 tries; E takes him at once; the yearling seeks none."""
    changes = STILL | ONE_YOUNG | NEVER_KILLS
    changes |= {"AvoidInbr": True, "AvoidInbrF": 0.1, "NumTriesFindMate": 3, "MateTriesIS": 1}
    text = BOOK + "E;WILD;WILD;F;4;T\nG;WILD;WILD;F;1;T\n"
    project = with_book(tmp_path, text, changes, add=individual((7, 7, "=10*IS1")))
    founders = [one for one in after(project, 1) if one.age]
    assert sorted((one.age, one.sex, one.traits["IS1"]) for one in founders) == [
        *((1, "female", 70), (3, "female", 40), (3, "male", 70), (4, "female", 10))
    ]
    assert "MateTriesIS" in uncompared(project)
    with pytest.raises(HauloutError, match="MateTriesIS: what it stores in a population without a limit"):
        haulout.load(with_book(tmp_path, text, changes | {"AvoidInbr": False}, add=individual((7, 7, "=IS1"))))


@pytest.mark.parametrize("more", [{}, {"AvoidInbr": True, "AvoidInbrF": 0.1}, {"PairMKStatic": True}])
def test_only_the_males_in_the_pool_fill_their_places(tmp_path, more):
    changes = FERTILE | by_age("InitialPopulationSize", [0, 0, 10], [0, 0, 8, 0, 2]) | more
    project = variant(tmp_path, changes=changes | {"PercentMales": "=100*(A=4)", "MaxNMates": 3})
    assert sizes(project, 1) == [20, 26]
    assert "PercentMales that differs" in uncompared(project)


@pytest.mark.parametrize(
    ("changes", "steps"), [({"maxBroods": 2, "Brood[@n='1']": 0}, None), ({}, TWO_BREEDS)], ids=["broods", "steps"]
)
def test_parity_counts_every_brood_of_both_parents(tmp_path, changes, steps):
    changes = FERTILE | by_age("InitialPopulationSize", [0, 0, 10], [0, 0, 1]) | NEVER_KILLS | changes
    changes |= {"BroodSize[@size='1']": 50, "BroodSize[@size='2']": 50}
    project = variant(tmp_path, changes=changes, steps=steps, add=individual((0, 0, "=PARITY")))
    parents = {(one.sex, one.traits["IS1"]) for one in after(project, 2) if not one.mother}
    assert parents == {("female", 4), ("male", 40)}
    assert "several broods" in uncompared(project) and "males under polygyny" in uncompared(project)


def test_counted_broods_keep_a_long_table_of_sizes(tmp_path):
    further = "".join(f'<BroodSize size="{size}">5</BroodSize>' for size in range(3, 21))
    changes = FERTILE | {"maxBroods": 2, "maxBroodSize": 20, "Brood[@n='1']": 50, "BroodSize": 5}
    changes |= {f"BroodSize[@size='{size}']": 5 for size in (1, 2)} | {"PercentBreed": "=100*(PARITY<9)"}
    project = variant(tmp_path, changes=changes, add={"ReproductiveRates": further})
    young = haulout.run(project, years=1, replicates=1000, seed=1, workers=1).outcomes["final_size"] - 20
    assert young.mean() == pytest.approx(10 * 1.5 * 10.5, abs=4 * young.sem())


def test_a_step_that_is_repeated_draws_anew(tmp_path):
    project = variant(tmp_path, changes=FERTILE | {"PercentBreed": "=100*(RAND<0.5)"}, steps=TWO_BREEDS)
    young = haulout.run(project, years=1, replicates=1000, seed=1, workers=1).outcomes["final_size"] - 20
    assert young.var() == pytest.approx(20 * 0.25, abs=4 * 5 * np.sqrt(2 / 1000))


def test_the_start_reads_the_inbreeding_of_a_studbook(tmp_path):
    text = BOOK + "H;E;D;M;1;T\nE;C;D;F;2;T\nG;C;UNK;F;1;T\n"
    project = with_book(tmp_path, text, NEVER_KILLS, add=individual(("=I", "=I", "=IS1")))
    animals = after(project, 0)
    assert sorted(one.traits["IS1"] for one in animals) == [0, 0, 0, 0.25, 0.375]
    assert all(one.traits["IS1"] == one.inbreeding for one in animals)


def test_numbers_leave_sixty_populations_in_turn(tmp_path):
    """One animal moves down a chain of empty populations, so it arrives at the end within the year."""
    changes = STILL | by_age("InitialPopulationSize", [0] * 11, [0] * 11) | {"nPops": 60}
    changes |= {"FemaleDispersal": True, "LowerDispersalAge": 1, "UpperDispersalAge": 10, "DispersalSurvival": 100}
    tree = ElementTree.parse(project := variant(tmp_path, "m12", changes))
    listed, routes = tree.find(".//PopulationRates"), tree.find(".//DispersalRates")
    listed[:], routes[:] = [copy.deepcopy(listed[0]) for _ in range(60)], []
    listed[0].find("InitialPopulationSize/FemalesAge[@age='2']").text = "1"
    for place, population in enumerate(listed, 1):
        population.find("Label").text = f"P{place}"
        ElementTree.SubElement(routes, "DispRate", source=str(place), dest=str(place + 1)).text = "1"
    tree.write(project)
    rows = haulout.run(project, years=1, replicates=2, seed=1, workers=1).summary["vortex"]
    assert [row["n_all"] for row in rows[:60]] == [0] * 59 + [1]


def test_arrivals_by_number_move_on_as_in_vortex():
    """In a ring they pass through the extinct Pop2 and Pop3, and stay in Pop1. Moved at once, each would hold 0.33."""

    def remnant(row):
        return row["n_all"] - (1 - row["pe"]) * row["n_extant"]

    rows = haulout.run(reference("m12"), replicates=2000, seed=1, workers=1).summary["vortex"]
    for ours, vortex in zip(rows[:3], EXPECTED["m12_counts_moved"][:3], strict=True):
        variance, rounding = 2 * remnant(vortex), 0.01  # a remnant is one or two animals
        allowed = 4 * np.sqrt(variance * (1 / 2000 + 1 / vortex["runs"])) + rounding
        assert remnant(ours) == pytest.approx(remnant(vortex), abs=allowed)


@pytest.mark.parametrize("engine", ["fast", "mesa"])
@pytest.mark.parametrize("function", ["=100*(R=2)", "=100*(GS1=2)"])
def test_functions_read_the_number_of_the_run(tmp_path, engine, function):
    add = {"GlobalStateVariables": state_variable("GS", "=R", "=GS1")}
    project = variant(tmp_path, changes=FERTILE | {"PercentBreed": function}, add=add)
    result = haulout.run(project, years=1, replicates=3, seed=1, workers=1, engine=engine)
    assert list(result.outcomes["final_size"]) == [20, 30, 20]


def test_mk_is_0_in_a_state_variable(tmp_path):
    project = variant(tmp_path, changes=FERTILE | NEVER_KILLS, add=individual((5, 5, "=MK+1")))
    assert {one.traits["IS1"] for one in after(project, 1)} == {1}


def test_dynamic_mean_kinship_takes_broods_that_follow_age(tmp_path):
    changes = FERTILE | {"PairMKdynamic": True, "BroodSize[@size='1']": "=100*(A>2)", "BroodSize[@size='2']": "=fn"}
    project = variant(tmp_path, changes=changes)
    assert sizes(project, 2) == [20, 40, 50]
    assert "vortex_not_compared" in kinds(haulout.load(project).caveats)


def test_a_pairs_expected_young_are_averaged_over_four_ages(tmp_path):
    changes = FERTILE | {"PairMKdynamic": True, "BroodSize[@size='1']": "=100-A^2", "BroodSize[@size='2']": "=fn"}
    values = parameter_values(haulout.load(variant(tmp_path, changes=changes)))
    assert values["expected_young"] == pytest.approx(np.mean([1 + age**2 / 100 for age in (2, 5, 7, 10)]))


def simulated_by_the_rules(rng, years):
    """The final size of the project below, from a plain list of animals."""

    def animal(is_male, age, quality, mother=None):
        return {"male": is_male, "age": age, "quality": quality, "mother": mother, "broods": 0, "lives": True}

    animals = [animal(is_male, 2, rng.random()) for is_male in (False, True) for _ in range(10)]
    for _ in range(years):
        males = [one for one in animals if one["male"] and one["age"] >= 2]
        pool = [male for male in males if rng.random() < 0.5 + 0.5 * male["quality"]] or males[:1]
        places, young = dict.fromkeys(range(len(pool)), 2), []
        for dam in sorted((one for one in animals if not one["male"] and one["age"] >= 2), key=lambda one: -one["age"]):
            if rng.random() < 0.9 - 0.15 * dam["broods"] and (free := [one for one in places if places[one]]):
                sire = pool[place := rng.choice(free)]
                places[place] -= 1
                for _ in range(1 + (rng.random() < 0.4)):
                    dam["broods"] += 1
                    for _ in range(1 + (rng.random() < sire["quality"])):
                        young.append(animal(rng.random() < 0.2 + 0.6 * dam["quality"], 0, rng.random(), dam))
        animals += [one for one in young if rng.random() < 0.6]
        cared_for = [one["mother"]["quality"] if one["mother"] and one["mother"]["lives"] else 0 for one in animals]
        for one, care in zip(animals, cared_for, strict=True):
            one["lives"] = rng.random() >= {0: 0, 1: 0.7 - 0.7 * care}.get(one["age"], 0.2)
            one["age"] += 1
        animals = [one for one in animals if one["lives"]]
    return len(animals)


def test_a_mixture_agrees_with_a_plain_simulation_of_the_rules(tmp_path):
    changes = FERTILE | {"PercentBreed": "=90-15*PARITY", "PercentMales": "=50+50*IS1", "MaxNMates": 2}
    changes |= {"maxBroods": 2, "Brood[@n='1']": 60, "SexRatio": "=20+60*DAM1"}
    changes |= {"BroodSize[@size='1']": "=100-100*SIRE1", "BroodSize[@size='2']": "=fn"}
    for age, rate in enumerate((40, "=70-70*DAM1", 20)):
        changes |= {f"{sex}Mort[@age='{age}']": rate for sex in ("Female", "Male")}
    project = variant(tmp_path, changes=changes, add=individual(("=RAND", "=RAND", "=IS1")))
    ours = haulout.run(project, years=6, replicates=4000, seed=1, workers=1).summary["vortex"][0]["n_all"]
    rng = np.random.default_rng(1)
    plain = np.array([simulated_by_the_rules(rng, 6) for _ in range(4000)])
    assert ours == pytest.approx(plain.mean(), abs=4 * plain.std() * np.sqrt(2 / 4000))
