"""The table of features is complete, true, and the one in the manual."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from feature_samples import FULL, KEYS, MEMBERS, ONWARD, SAMPLES, WEATHER, herd
from schema_keys import all_keys
from small_scenarios import dispersal, seal

import haulout
from haulout.analyses.ensembles.prediction import Predictor
from haulout.analyses.ensembles.simulating import job_for, prepare
from haulout.analyses.features import ANALYSES, FEATURES, Treatment, feature_caveats
from ibm.ensemble import Runner
from scenarios.errors import HauloutError
from scenarios.format import schema
from scenarios.loading import loads

NOTED = (Treatment.LEFT_OUT, Treatment.APPROXIMATED)
# A fit simulates how far weather slows growth. These change the draws, and so the estimate by its sampling error.
OTHER_DRAWS = {("fit", "the autocorrelation of years"), ("fit", "the correlation of weather between colonies")}
TOLD_AS = {
    "inbreeding without fathers": "inbreeding",
    "catastrophes that last several years": "catastrophes",
    "the differences between a table's members": "parameter uncertainty",
}
REFUSALS = {
    "inbreeding without fathers": "father",
    **dict.fromkeys(("variables that rates or actions read", "catastrophes that last several years"), "year to year"),
    "a captive colony that takes a share and gives none back": "captive",
    **dict.fromkeys(
        (
            "traits that rates depend on",
            "inheritance from both parents",
            "more traits or history than the matrix can follow",
            "litters that follow the sire",
        ),
        "cannot follow traits",
    ),
    "rates that follow the living mother": "cannot follow traits|cannot test rates that follow the living mother",
}
# Keys that change no answer, or that say how long and how often to run.
OTHER_KEYS = {
    "Document": "format name description source notes extends",
    "Caveat": "kind level text remedy while_values added_by",
    "Vortex": "population only_in",
    "SensitivityTest": "design samples values",
    "Run": "years replicates seed",
    "Parameter": "meaning unit source status note added_by",
    "ValueTable": "name source note read_from added_by redrawn_years redrawn_lag",
    "Start": "read_from",
    **dict.fromkeys(("Variable", "Measure", "BreedingPlan"), "name note"),
    **dict.fromkeys(("Phase", "Row"), "name"),
    **dict.fromkeys(
        ("Colony", "Risk", "Change", "Catastrophe", "Harvest", "Release", "Translocation", "Trait"), "name note"
    ),
}
YEARS = 5
PATTERNS = pd.DataFrame({"pattern": ["final_size"], "value": [50]})
COUNTS = pd.DataFrame({"year": range(1, 7), "N": [43, 44, 51, 53, 61, 63]})


def run(scenario):
    result = haulout.run(scenario, years=YEARS, replicates=8, seed=1, workers=1)
    genes = [result.gene_diversity or 0, len(result.risks) + len(result.measures), result.extinction_probability]
    return [*result.outcomes["final_size"], *genes], result.caveats


def replay(scenario):
    result = haulout.replay(scenario, years=YEARS, seed=1)
    fathers = pd.to_numeric(result.individuals["father"]).sum()
    genes = result.individuals.get("inbreeding", pd.Series([0])).sum()
    return [result.animals_lived, result.animals_left, result.extinct, fathers, genes], result.caveats


def project(scenario):
    result = haulout.project(scenario, years=YEARS, replicates=8, seed=1)
    return [
        result.final_size_mean,
        len(result.risks) + len(result.measures),
        result.quasi_extinction[0]["below"],
    ], result.caveats


def rank(scenario):
    result = haulout.rank(scenario, patterns=PATTERNS, set={"s.sd": 0.01}, years=YEARS, replicates=40, seed=1)
    return result.tables["bands"].loc[0, ["low", "high"]].tolist(), result.caveats


def fit(scenario):
    text = scenario.toml.replace("litter = 0.8", 'litter = "b"')
    scenario = loads(text.replace("[parameters.s]", "[parameters.b]\nvalue = 0.8\n[parameters.s]"))
    result = haulout.fit(scenario, COUNTS, estimate="b", starts=1, hindcast=0)
    return [result.estimates["b"]["value"], result.log_likelihood], result.caveats


def matrix(scenario):
    result = haulout.analyse(scenario, years=2, replicates=2, seed=1, draws=40 * scenario.is_uncertain)
    stochastic = result.stochastic["log_growth"] if result.stochastic else np.log(result["lambda"])
    transient = result.tables["elasticities"].set_index("parameter")["short_term"].get("s", 0)
    return [result["lambda"], stochastic, bool(result.uncertainty), transient], result.caveats


def compare(scenario):
    result = haulout.compare(scenario, years=2, effort=0.001, seed=1, workers=1)
    return result.tables["rows"].loc[0, ["matrix"]].tolist(), result.caveats


def sweep(scenario):
    result = haulout.sweep(scenario, {"s": [0.9]})
    return [result.rows[0]["lambda"]], result.caveats


def ltre(scenario):
    result = haulout.ltre(scenario, haulout.load(scenario, set={"s": 0.89}))
    return [result.lambdas[0], result.difference], result.caveats


@cache
def outcome(analysis, text):
    return globals()[analysis](loads(text))


def is_told(feature, scenario, caveats):
    """By a caveat of the feature's kind; or, where it has none, by its name among all that is left out."""
    feature = next(other for other in FEATURES if other.name == TOLD_AS.get(feature.name, feature.name))
    if feature.caveats:
        kinds = {caveat.kind for caveat in feature.caveats(scenario)}
        return bool(kinds) and kinds <= {caveat.kind for caveat in caveats}
    names = list(feature.named(scenario)) if feature.named else [feature.name]
    left_out = " ".join(caveat.text for caveat in caveats if caveat.kind == "left_out")
    return bool(names) and all(name in left_out for name in names)


def check_cell(feature, analysis):
    without, holding = SAMPLES[feature.name]
    treatment = feature.treatment(analysis)
    if treatment is Treatment.REFUSED:
        with pytest.raises(HauloutError, match=REFUSALS[feature.name]):
            outcome(analysis, holding)
        return
    (before, said_before), (after, caveats) = outcome(analysis, without), outcome(analysis, holding)
    moves = not np.allclose(np.array(before, float), np.array(after, float), rtol=1e-6, atol=1e-9)
    if (analysis, feature.name) not in OTHER_DRAWS:
        assert moves == (treatment in (Treatment.HONOURED, Treatment.APPROXIMATED)), (before, after)
    if treatment in NOTED:
        assert is_told(feature, loads(holding), caveats), caveats
        assert (
            set(caveats) - set(said_before) or TOLD_AS.get(feature.name) == "catastrophes"
        )  # the sample without has them too


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES, ids=lambda feature: feature.name)
@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_cell_is_true(feature, analysis):
    check_cell(feature, analysis)


ALL_AT_ONCE = seal(
    dispersal(*ONWARD, keys='turn_away = "move_on"') + FULL + "[genetics]\n[dependence]\nyears = 2\n"
    "[extinction]\nbelow = 5\n[[risk]]\nbelow = 9\n[network]\nweather_correlation = 0.5\n" + MEMBERS % "replicate",
    parameters=WEATHER % ", autocorrelation = 0.5",
    mating='system = "polygyny"\nlasting = true\nmax_mates = 2\npool = 0.2\navoid_kinship = 0.25',
    adult="s * t * rates.p * (1 - F)",
)


@pytest.mark.parametrize("analysis", ["replay", "project", "rank", "sweep"])
def test_an_analysis_names_all_that_it_leaves_out(analysis):
    caveats, scenario = outcome(analysis, ALL_AT_ONCE)[1], loads(ALL_AT_ONCE)
    noted = [feature for feature in FEATURES if feature.is_in(scenario) and feature.treatment(analysis) in NOTED]
    assert noted and [feature.name for feature in noted if not is_told(feature, scenario, caveats)] == []


def test_a_users_note_does_not_silence_a_caveat():
    inbred = loads(herd("[genetics]", top='notes = ["The ranking leaves out inbreeding."]', adult="s * (1 - F)"))
    assert [(caveat.kind, caveat.level) for caveat in feature_caveats("rank", [inbred])] == [("left_out", "warning")]
    assert feature_caveats("replay", [inbred]) == feature_caveats("rank", [loads(herd())]) == []


def test_all_that_the_long_run_leaves_out_is_said_once():
    scenario = loads(herd("[genetics]\n[ceiling]\nsize = 90\n[[risk]]\nbelow = 9", adult="s * (1 - F)"))
    (caveat,) = haulout.analyse(scenario).caveats
    assert caveat.text == "Long-run results leave out inbreeding, the ceiling, the scenario's [[risk]]."


LACKED_BY_LAMBDA = [
    own
    for own in FEATURES
    if own.treatment("sweep") in NOTED and not own.refused and {"Risk", "Measure"}.isdisjoint(KEYS.get(own.name, ()))
]


@pytest.mark.parametrize("feature", LACKED_BY_LAMBDA, ids=lambda feature: feature.name)
def test_a_run_says_what_the_matrixs_lambda_lacks(feature):
    """In the line under the figure; or by marking it as an ordinary year's; or, for mates and mothers, in a note."""
    job = job_for(prepare(loads(SAMPLES[feature.name][1]), years=YEARS, replicates=4, seed=1))
    prediction = Predictor().predict(job, Runner(workers=1).run([job])[0])
    if feature.in_run:
        assert feature.in_run.name in prediction.answers["leaves_out"]
    elif not (job.scenario.varies_by_year or feature.name in TOLD_AS):
        assert is_told(feature, job.scenario, prediction.caveats)
    else:
        assert prediction.answers["leaves_out"] or prediction.answers["stochastic_log_growth_se"] > 0


def test_every_key_of_the_format_has_its_row():
    groups = [OTHER_KEYS, *(KEYS.get(feature.name, {}) for feature in FEATURES)]
    listed = [f"{table}.{key}" for group in groups for table, keys in group.items() for key in keys.split()]
    assert sorted(listed) == sorted(set(all_keys(schema.Document))), "give each key one row in feature_samples.KEYS"


def test_every_row_has_its_sample_and_one_treatment_by_each_analysis():
    assert [feature.name for feature in FEATURES] == list(SAMPLES)
    for feature in FEATURES:
        named = [*feature.left_out, *feature.approximated, *feature.no_bearing, *feature.refused]
        assert len(named) == len(set(named) & set(ANALYSES)), feature.name


def test_the_manual_holds_the_table():
    lines = [
        f"| {feature.name[0].upper()}{feature.name[1:]} | "
        + " | ".join(feature.treatment(analysis).value for analysis in ANALYSES)
        + " |"
        for feature in FEATURES
        if any(feature.treatment(analysis) is not Treatment.HONOURED for analysis in ANALYSES)
    ]
    page = (Path(__file__).parents[2] / "docs" / "features.md").read_text(encoding="utf-8")
    table = "\n".join([f"| | {' | '.join(ANALYSES)} |", "|---" * (len(ANALYSES) + 1) + "|", *lines])
    assert f"\n{table}\n\n" in page, f"docs/features.md should hold:\n{table}"
    for feature in FEATURES:
        assert feature.name[1:] in " ".join(page.split())
