"""The Mesa model and the compiled engine hold the same animals after every phase."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from random_management import random_managed_relatives
from random_networks import random_network, random_uneven_network
from random_scenarios import scenarios
from random_traits import random_relatives, random_traits
from small_scenarios import colonies, dispersal, seal
from support import SPECIES

import haulout
from haulout.analyses.ensembles.simulating import job_for, prepare
from ibm import logbook
from ibm.agents.population import Population
from ibm.compiled.arrays.herd import LETHAL_PAIR
from ibm.compiled.arrays.layout import AWAY, MATED, class_in, status_in
from ibm.compiled.engine import Block
from ibm.compiled.planning.planner import Planner
from ibm.job import Band, Job
from ibm.tasks import split
from scenarios.errors import ScenarioError
from scenarios.founders import FounderGroup, Founders, Mixture
from scenarios.loading import loads
from scenarios.model import MatingPhase


def agents_of(population):
    return [
        (
            a.unique_id,
            a.life_class,
            a.birth_year,
            a.mother or 0,
            a.father or 0,
            a.partner or 0,
            a.present,
            colony.number,
            a.inbreeding,
            a.lethal_alleles,
        )
        for colony in population.colonies
        for a in colony.animals
    ]


def rows_of(block):
    rows = []
    for number, (first, size) in enumerate(block.colonies[["first", "size"]].tolist()):
        names = ("ids", "state", "born", "mother", "father", "partner", "inbreeding", "lethals")
        columns = [getattr(block.herd, name)[first : first + size].tolist() or [0] * size for name in names]
        rows += [
            (
                id_,
                class_in(state),
                born,
                mother,
                father,
                partner * (status_in(state) == MATED),
                status_in(state) != AWAY,
                number,
                inbreeding,
                lethals % LETHAL_PAIR,
            )
            for id_, state, born, mother, father, partner, inbreeding, lethals in zip(*columns, strict=True)
        ]
    return rows


def compiled_phases(block):
    """The animals after each phase of each year; None after one that shares its pass with the next."""
    more = True
    while more:
        before = int(block.cursor["operation"])
        more = block.advance(budget=1)
        after, phases = int(block.cursor["operation"]), block.program.phases[before]
        if after != before and phases and block.program.phases[after] != phases:
            yield from [None] * (len(phases) - 1) + [rows_of(block)]


def assert_same_traits(population, block):
    names, words = population.life_cycle.trait_names, block.herd.words.reshape(len(block.program.columns), -1)
    rows = np.concatenate([first + np.arange(size) for first, size in block.colonies[["first", "size"]].tolist()])
    for name in names:
        low = block.program.columns.index(f"{name} low")
        compiled = np.ascontiguousarray(words[low : low + 2, rows].T).view(float)[:, 0]
        agents = [animal.traits[name] for colony in population.colonies for animal in colony.animals]
        np.testing.assert_allclose(agents, compiled, rtol=1e-9, atol=1e-9, err_msg=name)


def check_invariants(population, phase, known, couples):
    """`couples` holds the matings of each year."""
    animals, year = population.animals, population.year
    ids = [animal.unique_id for animal in animals]
    assert len(set(ids)) == len(ids)
    if isinstance(phase, MatingPhase):
        for animal in (animal for animal in animals if animal.partner):
            partner = population.find(animal.partner)
            assert partner.sex != animal.sex and partner.present and animal.present and partner.partner
            assert phase.system != "monogamy" or partner.partner == animal.unique_id
            assert partner.colony == animal.colony and animal.lasting_mate in (None, animal.partner)
            couples.add((year, animal.unique_id, partner.unique_id))
    for young in (animal for animal in animals if animal.unique_id not in known):
        assert young.unique_id > max(known, default=0)
        if phase.kind != "release":
            assert young.colony == young.birth_colony == population.find(young.mother or young.father).colony
            if young.mother and young.father:
                assert (year - phase.gestation, young.mother, young.father) in couples
                assert population.find(young.mother).sex == "female"
            elif not (phase.gestation and population.elapsed == 1):
                assert any(not litter.needs_mate for rule in phase.rules for litter in rule)
    known.update(ids)


def assert_same_animals(scenario, seed, replicate, years):
    assert_same_job(job_for(prepare(scenario, seed=seed, years=years)), replicate)


def assert_same_job(job, replicate):
    population, replicates = Population(job, replicate), range(replicate, replicate + 1)
    block = Block(job, Planner(job, with_parents=True).program(), replicates)
    compiled, known, couples = compiled_phases(block), {animal.unique_id for animal in population.animals}, set()
    founders = len(known)
    couples |= {(population.year, animal.unique_id, animal.pregnant_by) for animal in population.animals}
    while population.running:
        for phase in population.step_by_phase():
            rows = next(compiled)
            assert rows is None or agents_of(population) == rows, f"year {population.year}, {phase.name}"
            check_invariants(population, phase, known, couples)
            if rows is not None:
                assert_same_traits(population, block)
    assert next(compiled, "end") == "end"
    assert agents_of(population) == rows_of(block)

    # As it really runs: without the parents, and in arrays that another replicate has used.
    lean = Block(job, Planner(job).program(), range(max(replicate - 1, 0), replicate + 1))
    while lean.advance():
        pass
    for book in (block.book, lean.book):
        for name in ("counts", "events", "parents", "last_row"):
            np.testing.assert_array_equal(getattr(population.book, name)[0], getattr(book, name)[-1], name)
        np.testing.assert_allclose(population.book.genetics[0], book.genetics[-1], atol=1e-12)
        np.testing.assert_allclose(population.book.traits[0], book.traits[-1], atol=1e-8)
    np.testing.assert_array_equal(population.book.moves, block.book.moves)
    assert_animals_are_conserved(block.book, len(known) - founders)


def assert_animals_are_conserved(book, newcomers):
    log = dict(zip(logbook.FIELDS, book.counts[0, 1:].T, strict=False))
    events = dict(zip(logbook.EVENT_FIELDS, book.events[0, 1:].T, strict=False))
    change = log["births"] + log["released"] - log["deaths"] - log["harvested"] - log["over_ceiling"]
    change += events.get("immigrants", 0) - events.get("emigrants", 0)
    np.testing.assert_array_equal(log["size"] - log["opening"], change)
    before = book.counts[0, :-1].T
    places, was_extinct = slice(len(book.moves) > 0, None), before[logbook.EXTINCT] != 0
    was_written_off = (was_extinct | was_extinct[logbook.WHOLE]) & (log["opening"] == 0)
    vanished = before[logbook.SIZE] - log["opening"]
    assert np.all(((vanished == 0) | was_written_off)[places])
    np.testing.assert_array_equal(vanished[logbook.WHOLE], vanished[places].sum(axis=0))
    assert newcomers == (log["births"] + log["released"])[places].sum()
    if len(book.moves):
        assert events["immigrants"][places].sum(axis=1).tolist() == book.moves.sum(axis=0).tolist()
        assert events["emigrants"][places].sum(axis=1).tolist() == book.moves.sum(axis=1).tolist()


@pytest.mark.parametrize(
    "name", [*SPECIES, "penguin-rescue", "sea-lion-bycatch", "founding-seal-colony", "sea-lion-granito"]
)
def test_catalog_scenarios(name):
    assert_same_animals(name, seed=11, replicate=3, years=25)


@settings(max_examples=150, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(scenarios(), st.integers(0, 2**63 - 1), st.integers(0, 10**6))
def test_random_scenarios(scenario, seed, replicate):
    assert_same_animals(scenario, seed, replicate, years=6)


@pytest.mark.parametrize("seed", range(60))
def test_random_families_and_networks(seed):
    assert_same_animals(random_network(seed), seed, replicate=seed % 3, years=8)


@pytest.mark.parametrize("seed", range(30))
def test_random_networks_with_uneven_breeding(seed):
    assert_same_animals(random_uneven_network(seed), seed, replicate=seed % 3, years=8)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("scenario_of", [random_traits, random_relatives, random_managed_relatives])
def test_random_traits(scenario_of, seed, monkeypatch):
    # The engines need only founders, for which a rough matrix will do.
    monkeypatch.setattr("scenarios.limits.TRAIT_CLASSES", 0)
    monkeypatch.setattr("matrix.traits.trial._FEWEST_YEARS", 2)
    monkeypatch.setattr("matrix.traits.trial._MOST_YEARS", 2)
    assert_same_animals(scenario_of(seed), seed, replicate=seed % 3, years=8)


@pytest.mark.parametrize("seed", range(60, 75))
def test_models_too_large_for_the_short_cuts(seed, monkeypatch):
    monkeypatch.setattr("ibm.compiled.planning.rates.MOST_INPUT_CELLS", 0)
    monkeypatch.setattr("ibm.compiled.arrays.herd.MOST_ALLELE_COUNTS", 0)
    assert_same_animals(random_network(seed), seed, replicate=1, years=8)


def same_numbers(one, other):
    for name, table in one.tables.items():
        assert table.equals(other.tables[name]), name
    ignored = {"simulation_seconds": 0, "engine": ""}
    assert one.summary | ignored == other.summary | ignored


def test_workers_and_blocks_change_nothing(monkeypatch):
    options = {"size": 40, "years": 20, "replicates": 300, "seed": 5}
    whole = haulout.run("sea-lion-bycatch", workers=1, **options)
    monkeypatch.setattr("ibm.tasks._LEAST_WORK", 1)
    same_numbers(whole, haulout.run("sea-lion-bycatch", workers=3, **options))
    assert whole.final_size_mean != haulout.run("sea-lion-bycatch", **options | {"seed": 6}).final_size_mean


def test_replicates_that_count_no_ages_have_the_same_animals(monkeypatch):
    options = {"size": 40, "years": 20, "seed": 5}
    whole, first = (haulout.run("emperor-penguin", replicates=count, **options) for count in (300, 200))
    monkeypatch.setattr("ibm.job._AGED_ANIMAL_YEARS", 0)
    monkeypatch.setattr("ibm.tasks._LEAST_WORK", 1)
    result = haulout.run("emperor-penguin", replicates=300, **options)
    assert result.outcomes.equals(whole.outcomes)
    assert result.generation_time == first.generation_time != whole.generation_time


@pytest.mark.parametrize("workers", [1, 2])
def test_mesa_ensemble_equals_the_compiled_one(workers):
    options = {"size": 12, "years": 15, "replicates": 12, "seed": 2}
    same_numbers(
        haulout.run("penguin-rescue", **options),
        haulout.run("penguin-rescue", engine="mesa", workers=workers, **options),
    )


def test_a_replayed_replicate_is_the_ensemble_s_own():
    result = haulout.run("emperor-penguin", size=10, years=40, replicates=50, seed=4)
    replayed = haulout.replay(result, replicate="extinct")
    outcome = result.outcomes.set_index("replicate").loc[replayed.replicate]
    assert (outcome.time_to_extinction, outcome.cause) == (replayed.years_run, replayed.cause)
    assert replayed.years_run == result.outcomes.time_to_extinction.dropna().astype(int).quantile(
        0.5, interpolation="lower"
    )
    events = replayed.events.event.value_counts()
    assert events["founder"] + events["born"] == len(replayed.individuals) == events["died"] + replayed.animals_left
    assert replayed.individuals.offspring.sum() == 2 * events["born"]


# The compiled engine changes its ways at certain numbers of classes, kinds and animals.
WEATHER = "w = { value = 0.9, sd = 0.03 }"
PUPS = '{ from = "pup", to = "adult", p = 0.5 }, '


def of_every_age(text, size):
    """A job whose founders are spread over all classes, so that every entry of a table is read."""
    scenario = loads(text)
    classes = tuple(scenario.census_classes)
    ages = tuple(max((scenario.classes[own].age or 0) - 1, 0) for own in classes)
    mixture = Mixture(classes, ages, (1 / len(classes),) * len(classes))
    return Job(scenario, Founders((FounderGroup(mixture, size, 0),), ()), 5, 3, 2)


def by_age(max_age, rows='{ from = "adult", p = "w * (0.3 + 0.7 * jumpy)" }'):
    """Neighbouring ages have very different rates, and no two have the same."""
    parameters = WEATHER + '\njumpy = "age * 0.381966 - floor(age * 0.381966)"'
    text = seal(top=f"max_age = {max_age}", parameters=parameters, survival=PUPS + rows)
    return text.replace("litter = 0.8", 'litter = "w * jumpy"')


@pytest.mark.parametrize("max_age", [7, 8, 15, 16, 17, 30, 31, 32, 33, 64, 65, 127, 128, 129, 212, 254, 255, 256, 321])
def test_a_rate_for_each_age(max_age):
    assert_same_job(of_every_age(by_age(max_age), 3 * max_age), replicate=1)


@pytest.mark.parametrize("max_age", [15, 16, 33, 50, 64, 130])
def test_alternatives_for_each_age(max_age):
    rows = (
        '{ from = "adult", p = "w * (0.2 + 0.4 * jumpy)" },'
        '{ from = "adult", to = "pup", p = "0.3 / (1 + age / 90 + N / 900)" }'
    )
    assert_same_job(of_every_age(by_age(max_age, rows), 200), replicate=0)


@pytest.mark.parametrize("size", [1, 2, 15, 16, 17, 63, 64, 65, 4095, 4097])
def test_sizes_around_a_vector_and_a_strip(size):
    rows = '{ from = "adult", p = "w / (1 + adult_male / 9000 + pup / 7000)" }'
    assert_same_job(replace(of_every_age(by_age(6, rows=rows), size), years=2), replicate=1)


@pytest.mark.parametrize("stages", [15, 16, 32, 33, 129])
def test_a_census_of_many_stages(stages):
    names = [f"s{place}" for place in range(stages - 2)]
    moves = zip(["pup", *names, "adult"], [*names, "adult", "adult"], strict=True)
    rows = ", ".join(f'{{ from = "{own}", to = "{to}", p = "0.9 / (1 + {own}_male / 9)" }}' for own, to in moves)
    text = seal(survival=rows).replace('["pup", "adult"]', str(["pup", *names, "adult"]))
    assert_same_job(of_every_age(text, 400), replicate=0)


@pytest.mark.parametrize("genes", ['method = "genome"', "lethal_share = 0.5"])
def test_colonies_lose_their_own_counts_of_alleles_as_releases_go_on(genes, monkeypatch):
    monkeypatch.setattr("ibm.compiled.arrays.herd.MOST_ALLELE_COUNTS", 15_000)
    more = dispersal('from = "adult", p = "0.02 * destination.w"') + colonies(*"abcdef")
    more += f"[genetics]\nlethal_equivalents = 6\n{genes}\n[[release]]\ncounts = {{ adult_male = 9 }}\n"
    assert_same_animals(loads(seal(more, parameters=WEATHER, adult="0.7 * w")), seed=2, replicate=1, years=7)


WRONG = ["w + 0.5", "w - 2", "log(w - 2)", "w / (year - year)", "w + 0.5 + 0 * N", "log(w - N - 2)"]


@pytest.mark.parametrize("wrong", [*WRONG, "litter"])
@pytest.mark.parametrize("size", [2, 60])
def test_a_wrong_rate_counts_only_once_an_animal_meets_it(wrong, size):
    start = f"[start]\nages = {{ adult_female = {{ 2 = {size} }}, adult_male = {{ 2 = {size} }} }}\n"
    start += f"counts = {{ adult_female = {size}, adult_male = {size} }}"
    late = "({}) if age > 6 and year > 2 else 1 - age / 1e6"
    text = seal(start, top="max_age = 20", parameters=WEATHER, adult=late.format("w" if wrong == "litter" else wrong))
    if wrong == "litter":
        text = text.replace("litter = 0.8", f'litter = "{late.format("w - 2")}"')
    assert_same_animals(loads(text), seed=1, replicate=0, years=4)
    messages = []
    for engine in ("fast", "mesa"):
        with pytest.raises(ScenarioError, match="year 5") as caught:
            haulout.run(loads(text), years=8, replicates=1, seed=1, engine=engine, workers=1)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


@pytest.mark.parametrize("mating", ["", 'system = "polygyny"\nharem = 3', 'system = "polygyny"\nchoice = "random"'])
@pytest.mark.parametrize("size", [10, 20_001])
def test_a_band_needs_no_years_of_birth(mating, size):
    job = of_every_age(seal(mating=mating, parameters=WEATHER, adult="w"), size)
    job = replace(job, years=12, band=Band(size + 5, size + 6, size + 20))
    blocks = [Block(job, Planner(job, with_parents=kept).program(), range(3)) for kept in (False, True)]
    for block in blocks:
        while block.advance():
            pass
    np.testing.assert_array_equal(*(block.book.counts for block in blocks))


def test_a_rate_for_each_age_does_not_swell_a_block():
    job = replace(of_every_age(by_age(400), 20), years=100, replicates=100_000)
    task = split(job)[0]
    assert Block(job, task.program, task.replicates).formulas.inputs.nbytes < 70e6
