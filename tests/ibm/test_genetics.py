"""Population-genetic theory comes out of the individuals."""

import math
from functools import cache

import numpy as np
import pytest
from support import kinds
from tallies import assert_mean, assert_share, sampled, tally_of, yearly

import haulout
from scenarios.loading import extended, loads


def generations(females, males, litter, extra="", first_year_survival=1, mating='system = "monogamy"'):
    """Adults breed once and die. Harvests trim a large brood to the same numbers of each sex every year."""
    return loads(f"""
        stages = ["young", "adult"]
        start.counts = {{ adult_female = {females}, adult_male = {males} }}
        harvest = [
          {{ sex = "female", number = "max(0, adult_female - {females})" }},
          {{ sex = "male", number = "max(0, adult_male - {males})" }},
        ]
        [genetics]
        {extra}
        [[phase]]
        kind = "mating"
        females = "adult"
        males = "adult"
        matings = "female_dominant"
        {mating}
        [[phase]]
        kind = "breeding"
        into = "young"
        rates = [{{ name = "births", from = "adult", litter = {litter} }}]
        [[phase]]
        kind = "survival"
        rates = [
          {{ name = "first_year", from = "young", to = "adult", p = {first_year_survival} }},
          {{ from = "adult", p = 0 }},
        ]
    """)


@pytest.mark.parametrize("engine", ["fast", "mesa"])
def test_full_sib_lines(engine):
    result = haulout.run(generations(1, 1, 60), years=4, replicates=3, seed=1, engine=engine)
    assert result.yearly.inbreeding.tolist() == [0, 0, 0.25, 0.375, 0.5]


@pytest.mark.parametrize(
    ("females", "males", "mating"), [(25, 25, 'system = "monogamy"'), (45, 5, 'system = "polygyny"\nharem = 9')]
)
def test_gene_diversity_decays_as_in_an_ideal_population(females, males, mating):
    result = haulout.run(generations(females, males, 16, mating=mating), years=30, replicates=40, seed=1)
    diversity, effective = result.yearly.gene_diversity, 4 * males * females / (males + females)
    assert diversity[0] == pytest.approx(1 - 1 / (2 * (females + males)))
    # Exact theory adds about half an animal, and finite broods a few per cent.
    assert result.effective_size == pytest.approx(effective, rel=0.1)
    assert diversity[30] / diversity[0] == pytest.approx((1 - 1 / (2 * effective)) ** 30, rel=0.06)
    assert result.generation_time == 1


def test_lethal_equivalents_are_per_diploid_individual():
    replicates, brood = 200, 200
    result = haulout.run(generations(1, 1, brood, "lethal_equivalents = 6"), years=2, replicates=replicates, seed=1)
    lived = (result.yearly.size_mean + result.yearly.harvested_mean) / brood
    expected = math.exp(-3 * 0.25)
    assert lived[1] == 1
    assert lived[2] == pytest.approx(expected, abs=4 * math.sqrt(expected * (1 - expected) / (replicates * brood)))


def test_inbreeding_can_lower_the_litters_of_inbred_mothers():
    scenario = generations(1, 1, 100, 'lethal_equivalents = 4\nrows = "births"')
    for engine in ("fast", "mesa"):
        births = haulout.run(scenario, years=3, replicates=5, seed=1, engine=engine).yearly.births_mean
        assert births[2] == 100
        assert births[3] == pytest.approx(100 * math.exp(-2 * 0.25), abs=1)


def test_exported_inbreeding_matches_a_recursion_over_the_pedigree():
    table = haulout.replay("founding-seal-colony", years=40, seed=2).individuals.fillna({"mother": 0, "father": 0})
    parents = {row.id: (row.mother, row.father) for row in table.itertuples()}

    @cache
    def kinship(a, b):
        a, b = max(a, b), min(a, b)
        if not b:
            return 0
        return (1 + kinship(*parents[a])) / 2 if a == b else sum(kinship(parent, b) for parent in parents[a]) / 2

    assert table.inbreeding.max() > 0.1
    np.testing.assert_allclose(table.inbreeding, [kinship(*parents[animal]) for animal in table.id], atol=1e-12)


def test_exact_kinship_has_a_stated_limit_beyond_which_the_genome_takes_over():
    options = {"years": 2, "replicates": 1, "seed": 1}
    with pytest.raises(haulout.HauloutError, match=r'in year 1 .* 5,000 .* exact kinship.* method = "genome"'):
        haulout.run(generations(10, 10, 600, 'method = "pedigree"'), **options)
    result = haulout.run(generations(10, 10, 600), **options)
    assert result.genetic_method == "genome" and 'method = "genome"' in result.scenario.toml
    assert haulout.run(generations(10, 10, 60), **options).genetic_method == "pedigree"


@pytest.mark.parametrize("kinship", [0, 0.2])
@pytest.mark.parametrize("method", ["pedigree", "genome"])
def test_both_methods_lose_gene_diversity_as_theory_says(method, kinship):
    pairs, brood, years = 5, 40, 10
    between = inbreeding = kinship
    sibs = (brood - 1) / (pairs * brood - 1)
    for _ in range(years):
        inbreeding, between = between, sibs * (1 + inbreeding + 2 * between) / 4 + (1 - sibs) * between
    diversity = 1 - ((1 + inbreeding) / 2 + (2 * pairs - 1) * between) / (2 * pairs)
    scenario = generations(pairs, pairs, brood, f'method = "{method}"\nfounder_kinship = {kinship}')
    outcomes = tally_of(scenario, 600, years).outcomes
    assert_mean(outcomes["gene_diversity"], diversity)
    assert_mean(outcomes["inbreeding"], inbreeding)
    assert_mean(outcomes["marker_diversity"], diversity / (1 - kinship))


@pytest.mark.parametrize(
    ("load", "survival"), [("lethal_equivalents = 12", 1), ("", '"(1 - 6 / 64) ** (64 * F)"')], ids=["load", "formula"]
)
def test_selection_does_not_hold_the_genome_s_inbreeding_down(monkeypatch, load, survival):
    def final_inbreeding(method):
        scenario = generations(10, 10, 40, f'method = "{method}"\n{load}', survival)
        return tally_of(scenario, 1000, 10).outcomes["inbreeding"]

    def errors_apart(one, other):
        return (np.nanmean(one) - np.nanmean(other)) / np.sqrt((np.nanvar(one) + np.nanvar(other)) / len(one))

    exact = final_inbreeding("pedigree")
    assert abs(errors_apart(final_inbreeding("genome"), exact)) < 4
    monkeypatch.setattr("ibm.job.Job.has_acting_inbreeding", False)  # so that rates follow the animal's own loci
    assert errors_apart(final_inbreeding("genome"), exact) < -4


def test_a_lethal_allele_declines_as_one_over_time_in_a_large_population():
    # Two founders give each of their lethal alleles a frequency of 1/4; selection then takes q to q / (1 + q).
    scenario = extended(
        generations(1, 1, '"2000 if year == 1 else 8"', 'lethal_equivalents = 1\nlethal_share = 1\nmethod = "genome"'),
        harvest=[{"name": name, "number": 0} for name in ("harvest", "harvest_2")],
        ceiling={"size": 1000},
    )
    first, last = (tally_of(scenario, 150, years).outcomes["load"] for years in (1, 7))
    assert_mean(first, 1)
    assert_mean(last - first * 4 / 10, 0)
    assert last.mean() < 0.5 * first.mean()


@pytest.mark.parametrize("lethal_share", [0, 0.5, 1])
@pytest.mark.parametrize("method", ["pedigree", "genome"])
def test_the_load_costs_the_young_of_sibs_what_it_should(method, lethal_share):
    genetics = f'lethal_equivalents = 4\nlethal_share = {lethal_share}\nmethod = "{method}"'
    tally = tally_of(generations(1, 1, 60, genetics), 100, 2)
    assert_mean(1 - (sampled(tally, "deaths")[:, 2] - 2) / 60, math.exp(-4 / 2 / 4))


def test_a_formula_sees_the_animal_s_own_inbreeding():
    tally = tally_of(generations(1, 1, 400, first_year_survival='"1 - 2 * F"'), 20, 2)
    assert_share(yearly(tally, "deaths")[2] - 40, 8000, 0.5)
    assert yearly(tally, "deaths")[1] == 40


def test_a_hundred_thousand_animals_run_with_genetics():
    text = 'extends = "emperor-penguin"\nstart.size = 100000\ngenetics = { lethal_equivalents = 6, lethal_share = 0.5 }'
    tally = tally_of(text, 1, 3)
    alleles = tally.genetic_sums["founder_alleles"]
    assert alleles[0] == 200_000 > alleles[-1] > 100_000 and 1e-6 < 1 - tally.outcomes["gene_diversity"][0] < 2e-5


def test_the_founders_kinship_is_not_purged_under_the_genome():
    def deaths(method):
        genetics = f'lethal_equivalents = 8\nfounder_kinship = 0.15\nmethod = "{method}"'
        return sampled(tally_of(generations(30, 30, 10, genetics), 60, 20), "deaths")[:, -1]

    assert_mean(deaths("genome") - deaths("pedigree"), 0)


@pytest.mark.parametrize(("related", "between"), [("within_colonies", 0), ("all", 0.1)])
@pytest.mark.parametrize("method", ["pedigree", "genome"])
def test_founders_of_two_colonies_are_as_related_as_asked(method, related, between):
    colonies = [
        f'{{ name = "{name}", start.counts = {{ adult_female = 250, adult_male = 250 }}, parameters.k = {k} }}'
        for name, k in (("a", 0.3), ("b", 0.1))
    ]
    text = f"""
        extends = "california-sea-lion"
        parameters.k = 0
        genetics = {{ founder_kinship = "k", related = "{related}", method = "{method}" }}
        colony = [{", ".join(colonies)}]
    """
    diversity = tally_of(text, 1, 1).genetic_sums["gene_diversity"][0]
    assert diversity == pytest.approx(1 - (0.3 + 0.1 + 2 * between) / 4, abs=1 / 1000)


def test_fewer_lethal_loci_make_founders_more_alike_in_their_load():
    text = """
        extends = "emperor-penguin"
        genetics = { lethal_equivalents = 4, lethal_share = 1, lethal_loci = 4, method = "genome" }
    """
    carried = [animal.lethal_alleles for animal in haulout.colony(loads(text), size=1500, seed=1).animals]
    assert_mean(carried, 4)
    assert_mean((np.array(carried) - 4) ** 2, 8 * 0.5 * 0.5)


@pytest.mark.parametrize(("years", "method"), [(3, "genome"), (25, "pedigree")])
def test_the_quick_method_takes_the_pedigree_where_the_genome_is_too_rough(years, method):
    quick, genome = (
        generations(10, 10, 60, f'lethal_equivalents = 10\nmethod = "{one}"') for one in ("quick", "genome")
    )
    options = {"years": years, "replicates": 30, "seed": 1}
    result = haulout.run(quick, **options)
    assert (result.genetic_method, "genome_too_rough" in kinds(result.warnings)) == (method, False)
    assert ("genome_too_rough" in kinds(haulout.run(genome, **options).warnings)) == (method == "pedigree")
    assert haulout.colony(extended(quick, run=options)).job.genetic_method == method


def test_the_quick_method_chooses_alike_for_every_seed_and_number_of_replicates():
    for years in range(4, 14, 2):  # across the limit
        quick = generations(10, 10, 60, 'lethal_equivalents = 10\nmethod = "quick"')
        runs = [haulout.run(quick, years=years, replicates=count, seed=count) for count in (1, 2, 20)]
        assert len({run.genetic_method for run in runs}) == 1


@pytest.mark.parametrize("survival", ['"1 - F ** 2"', '"0.5 if F > 0.06 else 1"'])
def test_a_formula_of_inbreeding_is_warned_of_under_the_genome_and_gives_quick_the_pedigree(survival):
    genome, quick = (
        haulout.run(generations(10, 10, 20, f'method = "{method}"', survival), years=2, replicates=2)
        for method in ("genome", "quick")
    )
    assert "genome_too_rough" in kinds(genome.warnings)
    assert (quick.genetic_method, "genome_too_rough" in kinds(quick.warnings)) == ("pedigree", False)


@pytest.mark.parametrize(
    ("target", "acts_again"),
    [
        ('rows = ["first_year"]', False),
        ('rows = ["births"]', False),
        ('rows = ["adults"]\nage = [3, 3]', False),
        ('rows = ["adults"]\nage = [3, 4]', True),
        ('rows = ["adults"]', True),
        ('rows = ["first_year", "births"]', True),
        ('rows = ["adults"]\nage = [1, inf]', True),
    ],
)
def test_a_load_that_acts_again_on_its_survivors_needs_the_pedigree(target, acts_again):
    text = f"""
        stages = ["young", "adult"]
        start.counts = {{ adult_female = 10, adult_male = 10 }}
        ceiling.size = 40
        [genetics]
        lethal_equivalents = 2
        method = "METHOD"
        {target}
        [[phase]]
        kind = "mating"
        females = "adult"
        males = "adult"
        [[phase]]
        kind = "breeding"
        into = "young"
        rates = [{{ name = "births", from = "adult", litter = 1 }}]
        [[phase]]
        kind = "survival"
        rates = [
          {{ name = "first_year", from = "young", to = "adult", p = 0.6 }},
          {{ name = "adults", from = "adult", p = 0.9 }},
        ]
    """
    genome, quick = (
        haulout.run(loads(text.replace("METHOD", method)), years=20, replicates=5, seed=1)
        for method in ("genome", "quick")
    )
    assert ("genome_too_rough" in kinds(genome.warnings)) == acts_again
    assert quick.genetic_method == ("pedigree" if acts_again else "genome")
