"""A run in words: the animals that it starts with, its length, and how it is judged."""

from collections import Counter

from scenarios.description.tables import reading
from scenarios.description.wording import FEW, Wording, aged, counted, listing
from scenarios.format import schema
from scenarios.formulas.parsing import Formula
from scenarios.founders import NONE, PREGNANT, STABLE, families_of
from scenarios.model import Entry, Measure, Risk, Scenario, Start

_OVER = {
    "end": "at the last census",
    "sum": "summed over the years",
    "mean": "averaged over the years",
    "min": "in the year when it is least",
    "max": "in the year when it is greatest",
}


def extinction_definition(scenario: Scenario) -> str:
    """Completes "Extinct means that …". Scenarios that are judged by different rules get different words."""
    if not scenario.needs_both_sexes:
        rule = "all are gone"
    elif scenario.has_gestation:
        rule = "no female is left, or no male and no pregnant female"
    else:
        rule = "one sex is gone"
    if scenario.colony_thresholds:
        wild = [scenario.threshold_in(place) for place, colony in enumerate(scenario.colonies) if not colony.captive]
        if max(wild):
            sizes = f"{max(wild):,}" if min(wild) == max(wild) else f"its own threshold (at most {max(wild):,})"
            rule += f", or fewer than {sizes} are left"
        rule = f"in every colony {rule}; each is written off as it falls extinct"
    elif scenario.extinct_below:
        rule += f", or fewer than {scenario.extinct_below:,} are left"
    if any(colony.captive for colony in scenario.colonies):
        rule += ", not counting captive colonies"
    return rule + ("; the remnant lives on, and may recover" if scenario.recovers else "")


def run_lines(told: Wording) -> list[str]:
    scenario = told.scenario
    seed = "" if scenario.seed is None else f", with the seed {scenario.seed}"
    is_pooled = len(scenario.colonies) > 1 and not scenario.colony_thresholds
    pooled = " The whole is judged on its colonies' animals pooled." if is_pooled else ""
    return [
        start_line(told),
        *_founding_families(scenario),
        f"{scenario.replicates:,} replicates of {scenario.years:,} years, from year {scenario.first_year}{seed}.",
        f"Extinct means that {extinction_definition(scenario)}.{pooled}",
        *told.abridged(
            [_risk(told, risk, given.note) for risk, given in zip(scenario.risks, told.document.risk, strict=True)]
        ),
        *told.abridged([_measure(told, *pair) for pair in zip(scenario.measures, told.document.measure, strict=True)]),
    ]


def _founding_families(scenario: Scenario) -> list[str]:
    ties = {
        "pregnancies": scenario.has_gestation,
        "lasting mates": scenario.has_phase("bonds"),
        "dependent young": scenario.dependent_years > 1,
    }
    possible = [tie for tie, occurs in ties.items() if occurs]
    if not possible:
        return []
    by_size = {bool(start.size) for start in scenario.starts if start.size or start.counts}
    if scenario.start.known:
        by_size.add(False)
    kinds = {families_of(scenario.families, by_size=sized) for sized in by_size}
    lines = []
    for kind in sorted(kinds, reverse=True):
        held = {STABLE: possible, PREGNANT: possible[: scenario.has_gestation], NONE: []}[kind]
        parts = [f"{listing(held)} as in the stable structure"] if held else []
        if lacking := possible[len(held) :]:
            parts.append(f"no {' or '.join(lacking)}")
        which = "" if len(kinds) == 1 else " given by a size" if kind == STABLE else " given by counts or a file"
        lines.append(f"Founders{which} have {', and '.join(parts)}.")
    if scenario.has_gestation and kinds != {NONE}:
        lines.append(f"The sires are {'unrelated males' if scenario.outside_sires else 'among the founders'}.")
    if scenario.start.known:
        lines.append("What the file says of an animal comes first.")
    return lines


def threshold_phrase(risk: Risk) -> str:
    if risk.moving_below:
        return f"below {risk.moving_below.text}"
    if risk.below is not None:
        return f"below {risk.below:,.10g}"
    return f"more than {100 * risk.decline:.10g}% below its start" if risk.decline else "below its start"


def measure_definition(scenario: Scenario, measure: Measure) -> str:
    """Measures of different things get different words."""
    where = "" if measure.colony is None else f" in {scenario.colonies[measure.colony].name}"
    return f"{measure.value.text}{where}, {_OVER[measure.over]}"


def _measure(told: Wording, measure: Measure, given: schema.Measure) -> str:
    points = f", with the quantiles {listing([f'{p:g}' for p in measure.quantiles])}" if measure.quantiles else ""
    note = f" {given.note}" if given.note else ""
    return f"Measure '{measure.name}': {measure_definition(told.scenario, measure)}{points}.{note}"


def _risk(told: Wording, risk: Risk, note: str) -> str:
    where = "" if risk.colony is None else told.in_colonies([risk.colony])
    if risk.when == "end":
        when = "at the last census" if risk.year is None else f"at the census of year {risk.year}"
    else:
        when = "at any census after the start" + ("" if risk.year is None else f", up to year {risk.year}")
    return f"Risk '{risk.name}': that {risk.count.text}{where} is {threshold_phrase(risk)} {when}." + (
        f" {note}" if note else ""
    )


def start_line(told: Wording) -> str:
    start = told.scenario.start
    if told.scenario.colonies:
        among = f", among them {_known(told)}" if start.known else ""
        return f"Start: {start.total or 0:,} animals in all colonies together{among}."
    return f"Start: {_known(told) if start.known else _numbers(told, start, told.document.start)}."


def colony_founders(told: Wording) -> list[int]:
    """How many each colony starts with."""
    known = Counter(animal.colony for animal in told.scenario.start.known if animal.entries)
    return [(colony.start.total or 0) + known[place] for place, colony in enumerate(told.scenario.colonies)]


def colony_start(told: Wording, place: int) -> str:
    start = told.scenario.colonies[place].start
    known = sum(animal.colony == place for animal in told.scenario.start.known if animal.entries)
    parts = [counted(known, "known animal")] if known else []
    if start.total or start.formulas:
        parts.append(_numbers(told, start, told.document.colony[place].start))
    return f"starts with {', and '.join(parts)}" if parts else "starts empty"


def _numbers(told: Wording, start: Start, given: schema.Numbers | None) -> str:
    def number(central: int, formula: Formula | None) -> str:
        if formula is None or formula.number is not None:
            return f"{central:,}"
        is_drawn = not formula.names.isdisjoint(told.scenario.drawn_names)
        return f"{'about ' * is_drawn}{central:,} ({formula.text}{', drawn for each replicate' * is_drawn})"

    if given and isinstance(given.counts, str):
        is_drawn = any(formula.names & told.scenario.drawn_names for formula in start.formulas)
        return f"about {start.total or 0:,} animals, as counted by {given.counts}{' for each replicate' * is_drawn}"
    if len(start.counts) > FEW // 2 and not start.formulas and not told.in_full:
        return _by_group(start)
    formulas = start.count_formulas or (None,) * len(start.counts)
    founders = [
        f"{number(count, formula)} {entry.group}" + _ages_of(entry)
        for (entry, count), formula in zip(start.counts, formulas, strict=True)
    ]
    if founders:
        return listing(founders)
    if start.size is None:
        return "none given"
    return f"{number(start.size, start.size_formula)} animals in the stable structure"


def _ages_of(entry: Entry) -> str:
    if ages := [part.age or 0 for part, _ in entry.by_age]:
        return aged((min(ages), max(ages)))
    return "" if entry.age is None else f" aged {entry.age}"


def _by_group(start: Start) -> str:
    parts = []
    for group in dict.fromkeys(entry.group for entry, _ in start.counts):
        by_age = [(entry.age, count) for entry, count in start.counts if entry.group == group]
        ages = [age for age, _ in by_age if age is not None]
        parts.append(f"{sum(count for _, count in by_age):,} {group}" + aged((min(ages), max(ages)) if ages else None))
    return listing(parts)


def _known(told: Wording) -> str:
    scenario = told.scenario
    known = scenario.start.known
    living = [animal for animal in known if animal.entries]
    sexes = Counter(scenario.classes[animal.entries[0].classes[0]].sex for animal in living if len(animal.entries) == 1)
    parts = [counted(sexes[sex], sex) for sex in scenario.sexes]
    parts += [f"{unknown:,} of unknown sex"] if (unknown := len(living) - sexes.total()) else []
    given = told.document.start or schema.Start()
    rows = reading(given) + (f", in the stage {given.stage} unless it gives one" if given.stage else "")
    phrase = f"{counted(len(living), 'known animal')} from {scenario.start.read_from}{rows} ({', '.join(parts)})"
    if related := sum(animal.mother is not None or animal.father is not None for animal in living):
        phrase += f", {related:,} of them with a known parent"
    return phrase + (f", and {counted(len(known) - len(living), 'dead ancestor')}" if len(known) > len(living) else "")
