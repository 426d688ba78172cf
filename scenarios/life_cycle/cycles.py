"""Which scheduled events recur, so that the long run follows them instead of holding one year's state for ever."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from scenarios.caveats import Caveat, note, warning
from scenarios.model import Cycle, Event, Held, Scenario, Schedule

_MOST_STRETCHES = 4  # of one event; more are a cycle


def acting_events(scenario: Scenario) -> list[Event]:
    """Those that change a rate, or switch on one of its phases."""
    return [event for event in scenario.events if event.effects or event.flag in scenario.formula_names]


def episodes_of(scenario: Scenario, held: Held) -> list[Event]:
    """The events that the long run leaves out, because it would repeat them for ever."""
    run = scenario.first_year, _last_year(scenario)
    return [event for event in acting_events(scenario) if _is_episode(event, held, *run)]


def cycles_of(scenario: Scenario, held: Held) -> dict[Event, Cycle]:
    """The events that recur, each with the cycle that the long run follows."""
    episodes = episodes_of(scenario, held)
    lasting = [event for event in acting_events(scenario) if event not in episodes]
    return {event: cycle for event in lasting if (cycle := _cycle_of(event, held, _last_year(scenario)))}


def periods_of(scenario: Scenario) -> list[tuple[int, int]]:
    """The run's years, parted wherever a change or an action over a stretch of years begins or ends."""
    first, last = scenario.first_year, _last_year(scenario)
    edges = {first, last + 1}
    for event in (event for event in acting_events(scenario) if event.kind != "catastrophe"):
        years, whole = _years_among(event, first, last), listed_years(event.schedule)
        if years and (event.schedule.every == 1 if whole is None else len(whole) > 1 and _reach(whole) == 1):
            edges |= {years[0], years[-1] + 1}
        elif len(stretches := _stretches(years)) <= _MOST_STRETCHES:
            edges |= {edge for start, end in stretches for edge in (start, end + 1) if first + 1 < edge < last}
    return [(start, end - 1) for start, end in pairwise(sorted(edges))]


def _years_among(event: Event, first: int, last: int) -> list[int]:
    return [year for year in range(first, last + 1) if event.schedule.includes(year)]


def _stretches(years: list[int]) -> list[tuple[int, int]]:
    """Of years in which it mostly acts: no pause is longer than a year."""
    breaks = [0, *(place for place in range(1, len(years)) if years[place] - years[place - 1] > 2), len(years)]
    parts = (years[start:end] for start, end in pairwise(breaks))
    return [(part[0], part[-1]) for part in parts if len(part) > 2 and len(part) > 0.6 * (part[-1] - part[0] + 1)]


def schedules_in_period(scenario: Scenario, first: int, last: int) -> dict[str, Schedule]:
    """By flag: an event acts for good if it does in most of these years. Otherwise it is over, or yet to come."""
    schedules = {}
    for event in (event for event in scenario.events if event.kind != "catastrophe"):
        earlier = _years_among(event, scenario.first_year, first - 1) or [last + 1]
        acts = 2 * len(_years_among(event, first, last)) > last - first + 1
        schedules[event.flag] = Schedule() if acts else Schedule(first=earlier[0], last=earlier[0])
    return schedules


def _last_year(scenario: Scenario) -> int:
    return scenario.first_year + scenario.years - 1


def listed_years(schedule: Schedule) -> tuple[int, ...] | None:
    """None for a schedule with an open end."""
    if schedule.listed or schedule.first is None or schedule.last is None:
        return schedule.listed or None
    return tuple(range(schedule.first, schedule.last + 1, schedule.every))


def _cycle_of(event: Event, held: Held, last_of_run: int) -> Cycle | None:
    """None for an unbroken stretch of years, and for a series that neither spans the held year nor ends the run."""
    schedule, years = event.schedule, listed_years(event.schedule)
    if years is None:
        if schedule.every == 1 or schedule.first is None:
            return None
        years, period = (schedule.first,), schedule.every
    else:
        gaps = [later - earlier for earlier, later in pairwise(years)]
        reach = _reach(years)
        is_over, has_begun = years[-1] + reach <= held.year, years[0] - reach < held.year
        if reach == 1 or is_over or not (has_begun or years[-1] + reach > last_of_run):
            return None
        period = _period(gaps)
    if years[0] > max(last_of_run, held.year):
        return None
    remainders = tuple(sorted({year % period for year in years}))
    # λ is that of the commoner kind of year, unless one is asked for.
    acts = bool(schedule.includes(held.year)) if held.year_was_named else 2 * len(remainders) > period
    return Cycle(event.flag, period, remainders, acts)


def _reach(years: tuple[int, ...]) -> int:
    """The longest wait from one time to the next."""
    return max((later - earlier for earlier, later in pairwise(years)), default=1)


def _closing_years(schedule: Schedule) -> tuple[int, ...]:
    """Those that are listed, or else the last alone; none if it never ends."""
    return listed_years(schedule) or (() if schedule.last is None else (schedule.last,))


def _stops_early(schedule: Schedule, last_of_run: int) -> bool:
    years = _closing_years(schedule)
    return bool(years) and years[-1] + _reach(years) <= last_of_run


def _is_episode(event: Event, held: Held, first_of_run: int, last_of_run: int) -> bool:
    """Only --year asks for an episode to be held, and never a catastrophe."""
    years, is_catastrophe = _years_from(event.schedule, first_of_run), event.kind == "catastrophe"
    if not years or (held.year_was_named and not is_catastrophe):
        return False
    if listed_years(event.schedule) == (held.year,):
        return True
    is_brief = 2 * (years[-1] - years[0] + _reach(years)) <= last_of_run - first_of_run
    would_repeat = _cycle_of(event, held, last_of_run) is not None or (is_catastrophe and held.year in years)
    return is_brief and would_repeat and _stops_early(event.schedule, last_of_run)


def _years_from(schedule: Schedule, first_of_run: int) -> tuple[int, ...] | None:
    """As `listed_years`, but a schedule with an end and no beginning begins with the run."""
    return listed_years(replace(schedule, first=first_of_run) if schedule.first is None else schedule)


def date_caveats(scenario: Scenario, held: Held) -> Iterator[Caveat]:
    """What holding one year does to the events that do not recur."""
    episodes, cycles = episodes_of(scenario, held), cycles_of(scenario, held)
    if episodes:
        named = ", ".join(_episode_in_words(event, scenario.first_year) for event in episodes)
        yield note("episode_left_out", f"Long-run results leave out {named}.")
    for event in acting_events(scenario):
        if not (held.year_was_named or event in episodes or event in cycles):
            yield from _where_held_year_misleads(event, held.year, _last_year(scenario))
    rates = "Any other rates that depend" if cycles or episodes else "Rates that depend"
    yield note("date_held", f"{rates} on the date are held as in year {held.year} for long-run results.")


def _episode_in_words(event: Event, first_of_run: int) -> str:
    years = _years_from(event.schedule, first_of_run) or ()
    when = f"in year {years[0]}" if len(years) == 1 else f"in {len(years)} of the years {years[0]} to {years[-1]}"
    return f"the {event.kind} '{event.name}' ({when} only)"


def _where_held_year_misleads(event: Event, year: int, last_of_run: int) -> Iterator[Caveat]:
    schedule, it = event.schedule, f"The {event.kind} '{event.name}'"
    if not schedule.includes(year):
        if event.kind == "catastrophe" and any(map(schedule.includes, range(year, last_of_run + 1))):
            yield note("not_yet_due", f"{it} is not due in year {year}, so the stochastic growth rate lacks it.")
    elif event.probability is not None and "year" in event.probability.names:
        text = f"{it} keeps its chance of year {year} for ever in the long run."
        yield note("chance_held", text, "For a cycle, use 'every'.")
    elif _stops_early(schedule, last_of_run):
        last = _closing_years(schedule)[-1]
        text = f"{it} ends after year {last}, but long-run results keep it for ever."
        yield warning("kept_for_ever", text, f"For the years after it, use 'haulout matrix --year {last + 1}'.")


def _period(gaps: list[int]) -> int:
    """After which the pattern repeats. One that never does is repeated whole, after its mean pause."""
    for length in range(1, (len(gaps) + 1) // 2 + 1):
        if gaps[length:] == gaps[:-length]:
            return sum(gaps[:length])
    pauses = [gap for gap in gaps if gap > 1]
    return sum(gaps) + round(sum(pauses) / len(pauses))


def cycle_caveats(scenario: Scenario, held: Held) -> Iterator[Caveat]:
    for event, cycle in cycles_of(scenario, held).items():
        stops = _stops_early(event.schedule, _last_year(scenario))
        beyond = f", as if it did not end after year {_closing_years(event.schedule)[-1]}" if stops else ""
        state = "with" if cycle.ordinarily and event.kind != "catastrophe" else "without"
        yield note(
            "recurring_schedule",
            f"The {event.kind} '{event.name}' is due in {len(cycle.remainders)} of every {cycle.period} years. "
            f"λ is that of a year {state} it; the stochastic growth rate follows the cycle{beyond}.",
        )
