"""Known founders' kinship and lethals, against the tabular method and against rejection sampling."""

import itertools
import random

import numpy as np
import pytest
from small_scenarios import seal
from tallies import assert_mean, logbook_of

from ibm import heredity
from ibm.start.pedigree import KnownPedigree
from scenarios.loading import loads

LOCI, LOAD = 3, 1.5


def closed_line(seed, generations):
    """Parents by animal, from four founders. The even are female."""
    rng, parents = random.Random(seed), [(None, None)] * 4
    for first in range(0, 4 * generations, 4):
        parents += [(first + rng.choice([0, 2]), first + rng.choice([1, 3])) for _ in range(4)]
    return parents


def scenario_of(parents, tmp_path):
    """The last four live."""
    rows = [
        f"a{place},{'FM'[place % 2]},{place >= len(parents) - 4},"
        + ",".join(f"a{one}" * (one is not None) for one in both)
        for place, both in enumerate(parents)
    ]
    (tmp_path / "book.csv").write_text("\n".join(["id,sex,alive,mother,father", *rows]))
    genes = f"[genetics]\nlethal_equivalents = {LOAD}\nlethal_share = 1\nlethal_loci = {LOCI}"
    return loads(seal(f"[start]\nfile = '{tmp_path / 'book.csv'}'\nstage = 'adult'\n{genes}"))


def tabular_kinship(parents):
    table = np.zeros((len(parents), len(parents)))
    for animal, (mother, father) in enumerate(parents):
        if mother is not None:
            table[animal, :animal] = table[:animal, animal] = (table[mother, :animal] + table[father, :animal]) / 2
        table[animal, animal] = (1 + (0 if mother is None else table[mother, father])) / 2
    return table


@pytest.mark.parametrize("seed", range(3))
def test_kinship_is_that_of_the_tabular_method(seed, tmp_path):
    parents = closed_line(seed, 5)
    known = scenario_of(parents, tmp_path).start.known
    places = np.array([int(animal.name[1:]) for animal in known])
    ones, others = np.indices((len(known), len(known))).reshape(2, -1)
    assert KnownPedigree(known).kinship(ones, others) == pytest.approx(
        tabular_kinship(parents)[places[ones], places[others]]
    )


@pytest.mark.parametrize("seed", range(5))
def test_three_generations_of_ancestors_give_the_kinship_of_so_short_a_pedigree(seed):
    parents, unknown = closed_line(seed, 3), [0] * heredity.LINEAGE
    lineages, exact = [unknown.copy() for _ in parents], tabular_kinship(parents)
    for animal, both in enumerate(parents):
        heredity.record_lineage(
            lineages[animal], animal + 1, *(unknown if one is None else lineages[one] for one in both)
        )
    for one, other in itertools.combinations(range(len(parents)), 2):
        found = heredity.near_kinship(lineages[one], lineages[other])
        # Wright's paths leave out the inbreeding of a common ancestor, which the second generation can have.
        assert (
            found == pytest.approx(exact[one, other])
            if other < 12
            else 0.8 * exact[one, other] <= found <= exact[one, other] + 1e-12
        )


def lethals_by_rejection(parents, listed, drops=200_000):
    """The mean number in the last four, among the drops of one locus in which no listed animal has a pair."""
    rng = np.random.default_rng(1)
    is_lethal, each = rng.random((8, drops)) < LOAD / (2 * LOCI), np.arange(drops)
    alleles = [np.array([[2 * founder], [2 * founder + 1]]).repeat(drops, axis=1) for founder in range(4)]
    for both in parents[4:]:
        alleles.append(np.array([alleles[parent][rng.integers(2, size=drops), each] for parent in both]))
    lived = np.all([(alleles[one][0] != alleles[one][1]) | ~is_lethal[alleles[one][0], each] for one in listed], axis=0)
    return LOCI * is_lethal[np.array(alleles[-4:]), each].sum(axis=1).mean(axis=0)[lived]


@pytest.mark.parametrize("seed", range(4))
def test_the_living_carry_the_lethals_that_let_them_and_their_ancestors_live(seed, tmp_path):
    parents = closed_line(seed, 6)
    scenario = scenario_of(parents, tmp_path)
    bred = {parent for both in parents[4:] for parent in both}
    right = lethals_by_rejection(parents, [*bred, *range(len(parents))[-4:]])
    # Each seed has its own pool of gene drops, whose error the replicates of one run share.
    found = [logbook_of(scenario, 500, 1, seed=run)["load"][:, 0, 0].mean() for run in range(20)]
    error = np.sqrt(np.var(found, ddof=1) / len(found) + right.var() / len(right))
    assert np.mean(found) == pytest.approx(right.mean(), abs=4 * error)
    assert right.mean() < LOAD / 2


def lethals_by_weighing(lived, died, load, loci, survival=0.5, draws=400_000):
    """In a brother and sister, over all loci at once, given the fates of their young."""
    rng = np.random.default_rng(1)
    is_lethal = rng.random((4, draws, loci)) < load / (2 * loci)
    hers, his = rng.integers(2, size=(2, 2, draws, loci)) + np.array([0, 2])[:, None, None]
    carried = [np.take_along_axis(is_lethal, alleles, axis=0) for alleles in (hers, his)]
    lives = survival * (1 - ((hers == his) & carried[0]).sum(axis=0) / 4).prod(axis=1)
    weights = lives**lived * (1 - lives) ** died
    return np.average(np.sum(carried, axis=(1, 3)).mean(axis=0), weights=weights)


@pytest.mark.parametrize(("lived", "died"), [(6, 0), (6, 6), (3, 9), (0, 8)])
def test_the_fates_of_dead_young_tell_of_their_parents_lethals(lived, died, tmp_path):
    rows = ["id,sex,birth_year,death_year,mother,father", "a,F,1980,1990,,", "b,M,1980,1990,,"]
    rows += ["c,F,1985,,a,b", "d,M,1985,,a,b"]
    rows += [f"y{n},F,1990,{1993 if n < lived else 1990},c,d" for n in range(lived + died)]
    (tmp_path / "book.csv").write_text("\n".join(rows))
    keys = f"[start]\nfile = '{tmp_path / 'book.csv'}'\n[run]\nfirst_year = 2000\n"
    scenario = loads(seal(keys + "[genetics]\nlethal_equivalents = 3\nlethal_share = 1\nlethal_loci = 8"))
    found = [logbook_of(scenario, 500, 1, seed=run)["load"][:, 0, 0].mean() for run in range(20)]
    assert_mean(found, lethals_by_weighing(lived, died, 3, 8))


@pytest.mark.parametrize(
    ("ending", "died_at", "is_doubted"), [("1990,,", 0, False), (",1990,", None, False), (",,dead", None, True)]
)
def test_only_a_dated_death_is_a_sign_of_lethals(ending, died_at, is_doubted, tmp_path):
    rows = ["id,sex,birth_year,mother,father,death_year,departure_year,fate", "a,F,1980,,,1990,,", "b,M,1980,,,1990,,"]
    rows += ["c,F,1985,a,b,,,alive", "d,M,1985,a,b,,,alive", f"y,F,1990,c,d,{ending}"]
    (tmp_path / "book.csv").write_text("\n".join(rows))
    keys = f"[start]\nfile = '{tmp_path / 'book.csv'}'\n[run]\nfirst_year = 2000\n"
    scenario = loads(seal(keys + "[genetics]\nlethal_equivalents = 3\nlethal_share = 1"))
    assert [(one.survived_load, one.died_at) for one in scenario.start.dead_relatives] == [(False, died_at)]
    assert ("deaths_undated" in [caveat.kind for caveat in scenario.caveats]) == is_doubted
