"""The end of the Mesa model's year: all grow older and are counted, and extinction is judged."""

from typing import TYPE_CHECKING

import numpy as np

from ibm import extinction, logbook
from ibm.agents.colony import LivingColony
from ibm.agents.traits import log_traits
from scenarios.model import FEMALE, PAIRED, Scenario

if TYPE_CHECKING:
    from ibm.agents.population import Population


def turn_the_year(population: "Population") -> None:
    cycle, animals = population.life_cycle, population.animals
    for animal in animals:
        animal.life_class, animal.present, animal.partner = cycle.next_year[animal.life_class], True, None
    for animal in animals if cycle.has_gestation else ():
        animal.pregnant_by, animal.conceived_by = animal.conceived_by, None
        if cycle.fathers_values:
            animal.sires_traits = animal.mates_traits


def whole_row(population: "Population", rows: np.ndarray) -> np.ndarray:
    """This year's row of the whole in `rows`, brought up to date with the colonies'."""
    year = rows[0, population.elapsed]
    if population.life_cycle.colonies:
        year[logbook.WHOLE] = year[[colony.place for colony in population.colonies if not colony.captive]].sum(axis=0)
        if rows is population.book.counts:
            whole = year[logbook.WHOLE]
            whole[logbook.RESCALED] = whole[logbook.RESCALED] > 0
            if whole[logbook.EXTINCT]:  # in some colony
                whole[logbook.EXTINCT] = _cause_in_whole(population, whole)
    return year[logbook.WHOLE]


def _cause(cycle: Scenario, log: np.ndarray, events: np.ndarray, threshold: int) -> int:
    size, females, pregnant = log[logbook.SIZE], log[logbook.FEMALES], events[logbook.PREGNANT] if len(events) else 0
    return extinction.extinction_cause(size, females, pregnant, cycle.needs_both_sexes, threshold)


def _cause_in_whole(population: "Population", whole: np.ndarray) -> int:
    """Colonies that are judged alone do not add up to an extant whole."""
    cycle = population.life_cycle
    cause = _cause(cycle, whole, whole_row(population, population.book.events), cycle.extinct_below)
    if cause or not cycle.colony_thresholds:
        return cause
    is_lost = all(population.log_of(colony)[logbook.EXTINCT] for colony in population.colonies if not colony.captive)
    return extinction.BELOW_THRESHOLD if is_lost else extinction.EXTANT


def take_census(population: "Population") -> None:
    for colony in population.colonies:
        _count(population, colony)
        if population.life_cycle.reported_traits:
            log_traits(population, colony)
    whole_row(population, population.book.events)
    animals = population.animals
    parents = {animal.unique_id for animal in animals} | {animal.pregnant_by for animal in animals}
    population.birth_years = {parent: year for parent, year in population.birth_years.items() if parent in parents}
    if gene_pool := population.gene_pool:
        gene_pool.keep_only(parents)
        row = population.book.genetics[0, population.elapsed]
        for colony in population.colonies if population.life_cycle.colonies else ():
            row[colony.place] = gene_pool.measure([colony])
        row[logbook.WHOLE] = gene_pool.measure([colony for colony in population.colonies if not colony.captive])
    population.book.last_row[0] = population.elapsed
    _judge(population)
    population.datacollector.collect(population)


def _count(population: "Population", colony: LivingColony) -> None:
    cycle, log, events = population.life_cycle, population.log_of(colony), population.events_of(colony)
    sizes = colony.class_sizes()
    females = [(cycle.classes[index], count) for index, count in sizes.items() if cycle.classes[index].sex == FEMALE]
    log[logbook.GROUPS :] = [sum(sizes[index] for index in members) for members in cycle.groups.values()]
    log[logbook.SIZE], log[logbook.FEMALES] = len(colony.animals), sum(count for _, count in females)
    if len(events):
        events[logbook.PREGNANT] = sum(count for life_class, count in females if life_class.pregnant)
        events[logbook.PAIRS] = sum(count for life_class, count in females if life_class.bond == PAIRED)
        events[logbook.BORN_ELSEWHERE] = sum(animal.birth_colony != colony.name for animal in colony.animals)
    threshold = cycle.threshold_in(colony.number)
    log[logbook.EXTINCT] = _cause(cycle, log, events, threshold)
    if cycle.colony_thresholds and not colony.captive:
        colony.written_off = _has_just_fallen(population, colony.place, threshold)


def _has_just_fallen(population: "Population", place: int, threshold: int) -> bool:
    rows = population.book.counts[0, : population.elapsed + 1, place][-2:, [logbook.EXTINCT, logbook.SIZE]].tolist()
    last, now = [[extinction.EXTANT, threshold], *rows][-2:]
    return extinction.is_written_off(now[0], now[1], last[0], last[1], threshold, population.life_cycle.breeds_unmated)


def _judge(population: "Population") -> None:
    cycle, job, elapsed = population.life_cycle, population.job, population.elapsed
    cause = whole_row(population, population.book.counts)[logbook.EXTINCT]
    wild = [colony for colony in population.colonies if not colony.captive]
    if not (cycle.recovers or cycle.colony_thresholds):
        has_fallen = _has_just_fallen(population, logbook.WHOLE, cycle.extinct_below)
        for colony in wild:
            colony.written_off = has_fallen
    is_over = all(colony.written_off or not colony.animals for colony in wild)
    is_over |= not cycle.recovers and extinction.is_doomed(cause, cycle.breeds_unmated)
    may_return = elapsed < job.last_release or any(colony.captive and colony.animals for colony in population.colonies)
    population.running = elapsed < job.years and bool(may_return or not is_over)
