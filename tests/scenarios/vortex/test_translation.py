"""What a project's settings become."""

import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from tallies import assert_mean
from vortex_projects import EXPECTED, by_age, reference, state_variable, variant, yearly

import haulout
from haulout import HauloutError
from matrix.long_run.founders import founders_for
from matrix.projection.trajectory import project
from scenarios.environment.parameter_values import parameter_values
from scenarios.formulas.arithmetic import evaluate
from scenarios.loading import extended
from scenarios.vortex.broods import all_young, normal_sizes
from scenarios.vortex.life_table import LifeTable


def document(path):
    return tomllib.loads(haulout.load(path).toml)


@pytest.mark.parametrize("case", EXPECTED)
def test_det_r_is_that_of_vortex(case):
    scenario = haulout.load(reference(case.partition("_")[0]))
    rates = [LifeTable(scenario, colony).growth_rate() for colony in range(scenario.colony_count)]
    assert rates == pytest.approx([row["det_r"] for row in EXPECTED[case][: len(rates)]], abs=0.00006)
    assert not [note for note in scenario.notes if "selects no animal" in note or "changes nothing" in note]


def test_det_r_follows_a_parameter():
    as_in_03 = haulout.load(reference("01"), set={"percent_breeding": 70})
    assert LifeTable(as_in_03).growth_rate() == pytest.approx(EXPECTED["03_monogamy"][0]["det_r"], abs=0.00006)


def starting_ages(scenario, sex):
    ages = {entry.age + 1: count for entry, count in scenario.start.counts if entry.group.endswith(f"_{sex}")}
    return [ages.get(age, 0) for age in range(1, max(ages) + 1)]


def test_the_stable_start_is_that_of_vortex():
    scenario = haulout.load(reference("15"))
    assert starting_ages(scenario, "female") == [2, 2, 1, 1, 1, 1, 1, 1, 0, 1, 0, 1]
    assert starting_ages(scenario, "male") == [2, 2, 1, 2, 1, 0, 1, 1, 0, 1, 0, 0, 0, 1]


def test_a_proportional_start_and_an_odd_size(tmp_path):
    changes = {"StableAgeDistribution": "Proportional", "InitialN": 25}
    scenario = haulout.load(variant(tmp_path, changes=changes | by_age("InitialPopulationSize", [0, 1, 4], [0, 5])))
    assert (starting_ages(scenario, "female"), starting_ages(scenario, "male")) == ([3, 10], [12])


def test_broods_against_drawn_ones():
    rng, mothers = np.random.default_rng(1), 200_000
    sizes = np.floor(rng.normal(2, 1.5, (mothers, 2)).clip(0, 4) + rng.random((mothers, 2)))
    young = (sizes * (np.arange(2) < rng.choice(3, (mothers, 1), p=[0.2, 0.5, 0.3]))).sum(axis=1).astype(int)
    chances = all_young((0.2, 0.5, 0.3), normal_sizes(2, 1.5))
    assert chances == pytest.approx(np.bincount(young) / mothers, abs=4 * 0.5 / mothers**0.5)
    assert normal_sizes(2.25, 0) == pytest.approx([0, 0, 0.75, 0.25, 0, 0])


def test_all_refusals_come_at_once(tmp_path):
    changes = {"Hermaphroditic": True, "ImportStudbook": True, "PercentBreed": "=50*G/100", "nYears": "ten"}
    with pytest.raises(HauloutError) as refusal:
        haulout.load(variant(tmp_path, "m4", changes, steps="EV Breed Mortality Age RScript Census"))
    refused = sorted(line.split(":")[0].strip() for line in str(refusal.value).splitlines()[1:])
    assert refused == ["Hermaphroditic", "ModelSteps", "PercentBreed in Pop1, Pop2", "StudbookFile", "nYears"]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("EV Breed Mortality Census", "no Age step"),
        ("EV Breed EV Mortality Age Census", "EV comes more than once"),
        ("Breed EV Mortality Age Census", "needs the year's EV"),
        ("EV Breed Mortality Census Age", "after the last Census"),
        ("EV Breed Mortality Age Breed Census", "both before and after Age"),
    ],
)
def test_orders_that_are_refused(tmp_path, steps, message):
    with pytest.raises(HauloutError, match=f"ModelSteps: .*{message}"):
        haulout.load(variant(tmp_path, steps=steps))


def test_stale_values_in_disabled_blocks_change_nothing(tmp_path):
    stale = dict.fromkeys(
        ["LethalEquiv", "Kchange", "Ktest", "HarvCriteria", "FemalesAge", "BroodMean", "AvoidInbrF", "ExtDefN", "DDP0"],
        "=FILE(?",
    )
    assert document(variant(tmp_path, changes=stale)) == document(variant(tmp_path))


def test_notes_on_what_is_left_out(tmp_path):
    changes = {"Rfile": r"C:\gone\script.R", "ImportAlleleFreqsFile": True, "DDRepro": True, "PopBase": True}
    add = {"Settings": "<NewSwitch>True</NewSwitch>", "PopStateVariables": state_variable("PS", "=G", "=FILE(1)")}
    notes = " ".join(haulout.load(variant(tmp_path, changes=changes, add=add)).notes)
    for piece in ("script.R", "never run", "AlleleFreqsFile", "DDRepro", "risk will be higher", "NewSwitch", ": PS1"):
        assert piece in notes


@pytest.mark.parametrize(
    ("start", "change", "values"),
    [
        ("40", "=GS1", [40, 40, 40]),
        ("40", "=food+2", [40, 42, 44]),
        ("40", "=0.5*GS1", [40, 20, 10]),
        ("40", "=10*Y", [40, 10, 20]),
    ],
)
def test_state_variables(tmp_path, start, change, values):
    add = {"GlobalStateVariables": state_variable("GS", start, change)}
    scenario = haulout.load(
        variant(
            tmp_path,
            changes={"PercentBreed": "=X1+1"},
            add=add | {"PopStateVariables": state_variable("PS", "=GS1-1", "=GS1-1", "X1")},
        )
    )
    assert [parameter_values(scenario, year)["percent_breeding"] for year in (1, 2, 3)] == values


def test_a_state_variable_that_wanders(tmp_path):
    add = {"GlobalStateVariables": state_variable("GS", 50, "=GS1+NRAND")}
    scenario = haulout.load(variant(tmp_path, changes={"PercentBreed": "=GS1"}, add=add))
    walked = extended(scenario, measure=[{"name": "walk", "value": "GS1"}])
    last = haulout.project(walked, years=9, replicates=4000, seed=1).outcomes["measure:walk"]
    assert_mean(last, 50)
    assert_mean((last - 50) ** 2, 9)


def test_a_sensitivity_test_gives_parameters_and_ranges(tmp_path):
    listed = (
        "<GSlabel>GS1</GSlabel><baseVal>60</baseVal><minVal>40</minVal><maxVal>80</maxVal><increment>10</increment>"
    )
    add = {
        "SensitivityTests": f"<ST><Base>s</Base><STvars><STvar>{listed}</STvar></STvars></ST>",
        "GlobalStateVariables": state_variable("GS", "=ST*SCHOOSE(1;40;50)+(ST=0)*60", "=GS1", "SV1"),
    }
    path = variant(tmp_path, changes={"PercentBreed": "SV1"}, add=add)
    assert "--vary SV1=40:80:5" in haulout.load(path).notes[0]
    assert parameter_values(haulout.load(path))["percent_breeding"] == 60
    assert parameter_values(haulout.load(path, set={"SV1": 45}))["percent_breeding"] == 45


def breeding_share(scenario, colony, **values):
    rate = next(own for own in scenario.phases[0].formulas if own.number is None)
    return evaluate(rate, parameter_values(scenario, colony=colony) | values)


@pytest.mark.parametrize(("second", "share"), [("=90-N/4", 0.85), ("=N*P", 0.4), ("30", 0.3), ("=200-N", 1)])
def test_each_population_has_its_own_function(tmp_path, second, share):
    changes = {"Population[@pop='1']//PercentBreed": "=80-N/2", "Population[@pop='2']//PercentBreed": second}
    scenario = haulout.load(variant(tmp_path, "m4", changes))
    assert [breeding_share(scenario, colony, N=20.0) for colony in (0, 1)] == pytest.approx([0.7, share])


def test_a_severity_above_1_cannot_raise_a_rate_above_1(tmp_path):
    scenario = haulout.load(variant(tmp_path, "09", {"Catastrophe[1]/SeverityRepro": 2}))
    assert [breeding_share(scenario, 0, cat1_strikes=strikes) for strikes in (0, 1)] == pytest.approx([0.7, 1])


def test_a_dispersal_modifier_by_sex(tmp_path):
    phase = document(variant(tmp_path, "m4", {"DispersalModifier": "=D*(S='M')"}))["phase"][-1]
    assert [(row["sex"], row["age"]) for row in phase["rates"]] == [("male", [0, 2])] * 2


def test_many_routes_make_a_table(tmp_path, monkeypatch):
    def projected():
        scenario = haulout.load(path)
        return project(scenario, founders_for(scenario), 5).colony_counts[0, -1].sum(axis=1)

    path = variant(tmp_path, "m3", {"DispersalModifier": "=D/2"})
    by_rows = projected()
    monkeypatch.setattr("scenarios.vortex.dispersal._MOST_NAMED", 2)
    (table,) = document(path)["table"]
    assert table["data"].splitlines() == ["origin,Pop1,Pop2,Pop3", "Pop1,0,20,10", "Pop2,20,0,20", "Pop3,10,20,0"]
    assert projected() == pytest.approx(by_rows)


def test_a_harvest_of_some_ages(tmp_path):
    changes = yearly("Harvest") | by_age("Harvest", [0, 1, 2], [0, 1, 2]) | {"IHarvCriteria": "=(A>4)*(S='M')"}
    (harvest,) = document(variant(tmp_path, changes=changes))["harvest"]
    assert (harvest["sex"], harvest["age"]) == ("male", [4, 9])


@pytest.mark.parametrize("most_named", [16, 2])
def test_fixed_numbers_move_in_turn(tmp_path, monkeypatch, most_named):
    """Round a ring of three, of which the first alone has animals, the one that leaves comes home again."""
    monkeypatch.setattr("scenarios.vortex.dispersal._MOST_NAMED", most_named)
    scenario = haulout.load(variant(tmp_path, "m12", {f"Population[@pop='{own}']//InitialN": 0 for own in (2, 3)}))
    sizes = project(scenario, founders_for(scenario), 1).colony_counts[0, -1].sum(axis=1)
    assert sizes[0] > 10 and sizes[1:] == pytest.approx([0, 0])


@pytest.mark.parametrize("rate", ["=1+9*S", "=10*S", "=10+(S=0)*(N>1e6)"])
def test_each_sex_keeps_its_own_rates_in_a_table(tmp_path, monkeypatch, rate):
    def projected():
        scenario = haulout.load(path)
        return project(scenario, founders_for(scenario), 3).colony_counts[0, -1]

    path = variant(tmp_path, "m2", {"DispRate[@source='1']": rate})
    by_rows = projected()
    monkeypatch.setattr("scenarios.vortex.dispersal._MOST_NAMED", 2)
    assert "male_dispersal_rates" in [table["name"] for table in document(path)["table"]]
    assert projected() == pytest.approx(by_rows)


def test_setting_an_input_names_the_populations_that_it_misses():
    (caveat,) = haulout.load(reference("m4"), set={"percent_breeding": 40}).caveats
    assert (caveat.kind, caveat.level) == ("setting_misses_colonies", "warning")
    assert "their own value (Pop2)" in caveat.text and "set Pop2.percent_breeding" in caveat.remedy
    assert not haulout.load(reference("m4"), set={"percent_breeding": 40, "Pop2.percent_breeding": 40}).notes


def test_a_quota_is_set_where_it_acts(tmp_path):
    changes = yearly("Harvest") | {"Population[@pop='3']/Harvest/FemalesAge[@age='2']": 2}
    scenario = haulout.load(variant(tmp_path, "m2", changes), set={"harvest_females_adult": 5})
    assert parameter_values(scenario, colony=2)["harvest_females_adult"] == 5


def test_broods_that_cannot_follow_a_parameter_say_so(tmp_path):
    changes = {"maxBroodSize": 3, "BroodSize[@size='1']": "=GS1"}
    path = variant(tmp_path, changes=changes, add={"GlobalStateVariables": state_variable("GS", 20, "GS1")})
    assert any("fixed at the base value of GS1" in note for note in haulout.load(path).notes)


def test_det_r_and_the_stable_start_count_one_mortality_step(tmp_path):
    changes = {"FemaleMort[@age='1']": 40, "InitialN": 200}
    once = haulout.load(variant(tmp_path, changes=changes))
    twice = haulout.load(variant(tmp_path, changes=changes, steps="EV Breed Mortality Age Mortality Census"))
    assert LifeTable(twice).growth_rate() == pytest.approx(LifeTable(once).growth_rate())
    assert starting_ages(twice, "female") == starting_ages(once, "female")


def test_det_r_averages_a_severity_above_1_before_it_holds_the_rate(tmp_path):
    def det_r(percent, severity):
        changes = {"PercentBreed": percent, "Frequency": 0, "Catastrophe[1]/Frequency": 10}
        path = variant(tmp_path, "09", changes | {"Catastrophe[1]/SeverityRepro": severity})
        return LifeTable(haulout.load(path)).growth_rate()

    assert det_r(80, 2) == pytest.approx(det_r(88, 1))
    assert det_r(95, 2) == pytest.approx(det_r(100, 1))


def sizes_after_a_year(path, **settings):
    scenario = haulout.load(path, set=settings)
    return project(scenario, founders_for(scenario), 1).colony_counts[0, -1].sum(axis=1)


def adult_females(block, *numbers):
    return {f"Population[@pop='{own}']/{block}/FemalesAge[@age='2']": n for own, n in enumerate(numbers, 1)}


@pytest.mark.parametrize(("block", "word", "sign"), [("Harvest", "harvest", -1), ("Supplementation", "supplement", 1)])
def test_a_quota_of_0_can_be_set(tmp_path, block, word, sign):
    path = variant(tmp_path, "m1", yearly(block) | adult_females(block, 0, 0, 1) | {"CarryingCapacity/K": 1000})
    name, before = f"{word}_females_adult", sizes_after_a_year(path)
    assert sizes_after_a_year(path, **{f"Pop1.{name}": 2}) - before == pytest.approx([2 * sign, 0, 0])
    assert sizes_after_a_year(path, **{name: 2}) - before == pytest.approx([0, 0, sign])
    assert "own value (Pop1, Pop2)" in haulout.load(path, set={name: 2}).notes[0]


def test_a_note_names_the_populations_that_no_quota_can_reach():
    notes = " ".join(haulout.load(reference("m10")).notes)
    assert "Harvest is off in Pop2, Pop3" in notes and "Supplement is off in Pop1, Pop3" in notes


def test_a_trend_in_k_is_set_where_it_acts(tmp_path):
    path = variant(tmp_path, "m1", {"Population[@pop='3']//Ktrend": True, "CarryingCapacity/K": 100})
    assert parameter_values(haulout.load(path, set={"capacity_percent_change": -3}), 2, colony=2)["K"] == 97


def translocating(folder, changes, add=None):
    nothing = by_age("Harvest", [0] * 3, [0] * 3) | by_age("Supplementation", [0] * 3, [0] * 3)
    roomy = {"CarryingCapacity/K": 1000, "TranslocationRelSurvival": 100, "Interval": 1}
    return variant(folder, "m10", nothing | roomy | changes, add=add)


def test_the_holding_population_is_judged_after_the_others_turns(tmp_path):
    held = sizes_after_a_year(translocating(tmp_path, {}))[2]
    criterion = {"Population[@pop='3']/Supplementation/Criteria": f"=N<{held - 1}"}
    path = translocating(tmp_path, yearly("Supplementation") | adult_females("Supplementation", 2, 0, 5) | criterion)
    assert sizes_after_a_year(path)[2] == pytest.approx(held - 2 + 5)


def test_scarce_animals_are_released_in_the_order_of_the_populations(tmp_path):
    fourth = ElementTree.parse(reference("m10")).find(".//Population[@pop='3']")
    fourth.set("pop", "4")
    add, changes = {"PopulationRates": ElementTree.tostring(fourth, "unicode")}, {"nPops": 4}
    before = sizes_after_a_year(translocating(tmp_path, changes, add))
    changes |= yearly("Supplementation") | adult_females("Supplementation", 1, 100, 100, 0)
    path = translocating(tmp_path, changes | {"Population[@pop='2']/Supplementation/EndYear": 9}, add)
    gained = sizes_after_a_year(path) - before
    assert gained[0] == pytest.approx(1) and gained[1] > 1 and gained[2] == pytest.approx(0)


@pytest.mark.parametrize(
    ("case", "size", "method"), [("07", 50, "pedigree"), ("07", 200, "genome"), ("23", 200, "auto")]
)
def test_the_pedigree_serves_where_it_is_quick_or_kin_are_refused(tmp_path, case, size, method):
    assert document(variant(tmp_path, case, {"CarryingCapacity/K": size}))["genetics"]["method"] == method


@pytest.mark.parametrize(("percent", "loci"), [(50, 7), (20, 3), (0, 1)])
def test_lethal_loci_follow_the_load(tmp_path, percent, loci):
    add = {"GlobalStateVariables": state_variable("GS", 50, "GS1")}
    scenario = haulout.load(variant(tmp_path, "07", {"PercentLethals": "=GS1"}, add=add), set={"GS1": percent})
    assert scenario.genetics.lethal_loci == loci and not scenario.notes


@pytest.mark.parametrize("last", [7, 10])
def test_a_note_on_pairs_that_outlive_breeding(tmp_path, last):
    notes = " ".join(haulout.load(variant(tmp_path, "04", {"FemaleLastBreedingAge": last})).notes)
    assert ("last breeding age" in notes) == (last < 10)
