"""Over random scenarios: the first census is one that the model could have reached."""

import math
import random

import numpy as np
import pandas as pd
import pytest
import random_documents
import tomli_w
from random_families import AFTER_BIRTHS, AFTER_MATING, BEFORE_MATING, random_family
from random_networks import random_document
from small_scenarios import seal
from support import kinds
from tallies import logbook_of

import haulout
from haulout.results import csv_files
from matrix.long_run.ages import AgeStructure
from matrix.long_run.equilibrium import find_equilibrium
from matrix.long_run.founders import founders_for
from matrix.projection.rates import ratio
from matrix.sensitivity.reproductive_value import reproductive_value
from scenarios.loading import extended, loads

pytestmark = pytest.mark.usefixtures("rough_stochastic_growth")
FLOWS = ("size", "births", "mated_females", "pairs", "pregnant", "orphaned")
LARGE = 20_000
PUPS = '{ from = "pup", to = "adult", p = 0.000001 }'  # so that the adults stay the same
# Thousands of means are compared here, so four standard errors would be passed by chance.
MOST_ERRORS = 5


def seeds(count, quick=4):
    chosen = random_documents.seeds(range(count))
    return [seed if seed < quick else pytest.param(seed, marks=pytest.mark.slow) for seed in chosen]


def settled_family(seed, census=None, **keys):
    """Passing over the life cycles that have no stable structure, and say so."""
    drawn = (random_family(100 * seed + attempt, census, **{"start": {"size": 100}} | keys) for attempt in range(100))
    return next(scenario for scenario in drawn if "no_stable_structure" not in kinds(founders_for(scenario).caveats))


def assert_zero(gaps, what, allowed=0.0):
    """The mean along the first axis, in each of the other places."""
    errors = gaps.std(axis=0, ddof=1) / math.sqrt(len(gaps))
    assert (np.abs(gaps.mean(axis=0)) <= MOST_ERRORS * errors + allowed + 1e-9).all(), (what, gaps.mean(axis=0), errors)


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.parametrize("ceiling", [None, {}, {"before": "survival"}])
def test_the_first_years_are_like_the_later_ones(seed, ceiling):
    scenario = settled_family(seed, start={"size": LARGE}, parameters={"s": 0.85 if ceiling is None else 0.97})
    if ceiling is not None:
        scenario = extended(scenario, ceiling={"size": LARGE} | ceiling)
        steady = logbook_of(scenario, 1, 30)["size"][0, -1, 0]
        scenario = extended(scenario, start={"size": int(steady)})
    book = logbook_of(scenario, 20, 10)
    for name in FLOWS:
        rates = book[name][:, 1:, 0] / book["opening"][:, 1:, 0]
        later = rates[:, 5:].mean(axis=1, keepdims=True)
        # The founders' sexes are exactly as expected. Later a chance surplus of either leaves about 1/√adults single.
        assert_zero(
            rates[:, :3] - later, name, allowed=later.mean() / math.sqrt(book["candidate_females"][:, 1:].min())
        )


def heritable_diversity(model, worth):
    """With each animal weighed by its reproductive value: what can still be handed on (Felsenstein 1971)."""
    pedigree, weights = model.gene_pool.pedigree, worth[[animal.life_class for animal in model.animals]]
    places = [pedigree.place[animal.unique_id] for animal in model.animals]
    return 1 - weights @ pedigree.kinship[np.ix_(places, places)] @ weights / weights.sum() ** 2


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_gene_diversity_is_lost_at_one_rate_from_the_first_year_on(seed):
    """Counted by heads it is not, among founders that are equally related: their young are the first kin."""
    scenario = settled_family(seed, BEFORE_MATING, start={"size": 150}, genetics={"founder_kinship": 0.2})
    found, ages = find_equilibrium(scenario), AgeStructure(scenario)
    worth = ratio(ages.pooled(reproductive_value(found, found.solution) * found.shares), ages.shares)
    losses = []
    for replicate in range(40):
        model, kept = haulout.colony(scenario, years=8, seed=1, replicate=replicate + 1), []
        for _ in range(9):
            kept.append(heritable_diversity(model, worth))
            model.step()
        # The expected size grows, and the loss falls in step with it.
        losses.append(-np.diff(np.log(kept)) * found.growth_rate ** np.arange(8))
    losses = np.array(losses) / np.mean(losses)
    assert_zero(losses[:, :2] - losses[:, 4:].mean(axis=1, keepdims=True), "loss")


@pytest.mark.parametrize("pool", [0.1, 0.3, 0.6])
@pytest.mark.parametrize("males", [2, 6])
def test_the_founders_are_as_pregnant_as_a_pool_of_few_males_leaves_them(pool, males):
    mating = f'system = "polygyny"\npool = {pool}\nmax_mates = 4'
    start = f"[start]\ncounts = {{ adult_female = 15, adult_male = {males} }}"
    text = seal(start, mating=mating, breeding='conceived = "last_year"', survival='{ from = "adult", p = 1 }, ' + PUPS)
    births = logbook_of(loads(text), 4000, 2)["births"][:, :, 0]
    assert_zero(births[:, 1] - births[:, 2], "births")


def test_harem_holders_keep_their_ranks_when_a_replay_goes_on(tmp_path):
    mating = 'system = "polygyny"\nharem = 6\ntenure = 0.9\nskew = 0.6'
    scenario = loads(seal("[start]\nsize = 60\n[ceiling]\nsize = 80", mating=mating))
    unbroken = haulout.colony(scenario, years=12, seed=1)
    while unbroken.running:
        unbroken.step()
    later = haulout.colony(from_replay(scenario, 12, 0, tmp_path / "animals.csv"), seed=2)
    males = [[animal.unique_id for animal in model.animals if animal.sex == "male"] for model in (unbroken, later)]
    assert [int(later.known[male].name) for male in males[1]] == males[0]


def from_replay(scenario, years, replicate, path):
    """The scenario that goes on from this replicate's animals; None if none is left."""
    replay = haulout.replay(scenario, years=years, seed=1, replicate=replicate + 1)
    if replay.extinct:
        return None
    csv_files.write(replay.individuals, path)
    return extended(scenario, start={"file": str(path)}, run={"first_year": years + 1})


@pytest.mark.parametrize("seed", seeds(16, quick=1))
def test_a_run_goes_on_from_a_replay_as_the_unbroken_run_does(seed, tmp_path):
    genes = {"lethal_equivalents": 6, "lethal_share": 0.5}
    scenario = settled_family(seed, start={"size": 60}, genetics=genes, ceiling={"size": 60}, parameters={"s": 0.9})
    if seed % 2:
        moves = {"kind": "dispersal", "after": "survival", "rates": [{"p": 0.05}]}
        scenario = extended(
            scenario, colony=[{"name": name, "start": {"size": 30}, "ceiling": 30} for name in "ab"], phase=[moves]
        )
    before, after, breaks, tries = 10, 3, 25, 30
    unbroken, gaps, variances = logbook_of(scenario, breaks, before + after), [], []
    names = (*FLOWS, "deaths", "widowed", "new_pairs", "inbreeding", "gene_diversity", "load")
    for replicate in range(breaks):
        if later := from_replay(scenario, before, replicate, tmp_path / "animals.csv"):
            book = logbook_of(later, tries, after, seed=2 + replicate)
            for name in ("size", "females", "pairs", "pregnant", "inbreeding", "gene_diversity", "load"):
                assert book[name][:, 0, 0] == pytest.approx(unbroken[name][replicate, before, 0], abs=1e-6), name
            gaps.append([unbroken[name][replicate, -after:, 0] - book[name][:, 1:, 0].mean(axis=0) for name in names])
            variances.append([book[name][:, 1:, 0].var(axis=0, ddof=1) * (1 + 1 / tries) for name in names])
    assert len(gaps) > breaks / 2
    # If the two are alike, the unbroken run is one more try.
    scores = np.sum(gaps, axis=0) / np.sqrt(np.sum(variances, axis=0) + 1e-12)
    assert np.abs(scores).max() < MOST_ERRORS, dict(zip(names, scores.round(1).tolist(), strict=True))


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_a_run_from_a_fit_goes_on_with_its_trend_and_its_bonds(seed):
    scenario = settled_family(seed)
    growth = find_equilibrium(haulout.load(scenario, set={"s": random.Random(seed).uniform(0.8, 0.9)})).growth_rate
    counts = pd.DataFrame({"year": range(2000, 2012), "adult": (LARGE * growth ** np.arange(-11, 1)).round()})
    fit = haulout.fit(scenario, counts, estimate={"s": (0.7, 0.95)}, error="observation", hindcast=0, starts=2)
    book = logbook_of(fit.scenario, 20, 10)
    slack = 1 / math.sqrt(book["candidate_females"][:, 1:].min())  # as above
    assert_zero(book["size"][:, 1:, 0] / book["opening"][:, 1:, 0] - growth, "growth", allowed=slack / 2)
    for name in ("pairs", "pregnant"):
        shares = book[name][:, :, 0] / book["size"][:, :, 0]
        assert_zero(shares[:, :3] - shares[:, 6:].mean(axis=1, keepdims=True), name, allowed=slack * shares.mean())


def assert_alike(one, other, places=slice(None)):
    """Two logbooks, of which the second has its places in this order."""
    for name in (*FLOWS, "extinct", "gene_diversity", "inbreeding", "immigrants"):
        first, second = ((book[name] > 0) * 1.0 if name == "extinct" else book[name] for book in (one, other))
        years = [0, 1, -1]
        assert_zero(first[:, years] - second[:, years][:, :, places], name, allowed=2 / len(first))


@pytest.mark.parametrize("seed", seeds(30))
def test_the_order_of_colonies_changes_nothing(seed):
    document = next(one for one in map(random_document, range(100 * seed, 100 * seed + 100)) if "colony" in one)
    backwards = document | {"colony": document["colony"][::-1]}
    one, other = (logbook_of(loads(tomli_w.dumps(given)), 1000, 8) for given in (document, backwards))
    assert_alike(one, other, [0, *range(len(document["colony"]), 0, -1)])


@pytest.mark.parametrize("seed", seeds(20, quick=2))
def test_the_order_of_a_studbooks_rows_changes_nothing(seed, tmp_path):
    """The studbook is a replay's, cut down to what a keeper knows."""
    scenarios = (loads(tomli_w.dumps(one)) for one in map(random_document, range(100 * seed, 100 * seed + 100)))
    path = tmp_path / "book.csv"
    scenario = next(one for one in scenarios if one.genetics and from_replay(one, 4, 0, path))
    later, books = from_replay(scenario, 4, 0, path), []
    table = pd.read_csv(path, dtype=str).filter(["id", "sex", "birth_year", "mother", "father", "colony"])
    table["alive"] = pd.read_csv(path)["fate"] == "alive"
    for number, rows in enumerate((table, table.sample(frac=1, random_state=seed))):
        rows.to_csv(path := tmp_path / f"{number}.csv", index=False)
        books.append(logbook_of(extended(later, start={"file": str(path)}), 1000, 6))
    assert_alike(*books)


@pytest.mark.parametrize("seed", seeds(20))
def test_a_census_after_the_mating_gives_the_same_inbreeding_from_the_first_year_on(seed):
    keys = {"start": {"size": 40}, "genetics": {"founder_kinship": 0.2, "lethal_equivalents": 3}}
    one, other = (logbook_of(settled_family(seed, census, **keys), 1000, 8) for census in (BEFORE_MATING, AFTER_MATING))
    for name in ("gene_diversity", "inbreeding"):
        assert_zero(one[name][:, 1:3] - other[name][:, 1:3], name)


@pytest.mark.parametrize("seed", seeds(20))
def test_a_census_at_another_point_of_the_year_gives_the_same_risk(seed):
    """No adult dies or matures between these points, so the adults that they count are the same."""
    books = []
    for census in (BEFORE_MATING, AFTER_MATING, AFTER_BIRTHS):
        scenario = settled_family(seed, census, founders={"families": "stable"}, extinction={"when": "all_gone"})
        shares = find_equilibrium(scenario).structure
        per_adult = 60 / (shares["adult_female"] + shares["adult_male"])
        counts = {group: f"{share * per_adult:.9f}" for group, share in shares.items() if share}
        book = logbook_of(extended(scenario, start={"counts": counts}), 2000, 12)
        books.append((book["adult_female"] + book["adult_male"])[:, -1, 0])
    threshold = np.median(books[0])
    for other in books[1:]:
        assert_zero((books[0] < threshold) * 1.0 - (other < threshold), "risk")
