"""Resolving parameters and events, and the order in which their values are worked out."""

import graphlib
import math
from collections.abc import Iterable, Sequence
from itertools import combinations

from scenarios import limits, names
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import baseline_name
from scenarios.formulas.vocabulary import Vocabulary, required
from scenarios.model import AGE, COLUMN, EACH_REPLICATE, EACH_YEAR, REPLICATE, Effect, Event, Parameter, Schedule

_SPREAD_OF = {"year": "sd", "replicate": "se"}
_VARIES = {"sd": "between years", "se": "between replicates"}


def resolve_parameters(document: schema.Document, words: Vocabulary) -> tuple[Parameter, ...]:
    return tuple(
        resolve_parameter(name, given, f"parameters.{name}", document, words)
        for name, given in document.parameters.items()
    )


def resolve_parameter(
    name: str, given: schema.Parameter, key: str, document: schema.Document, words: Vocabulary
) -> Parameter:
    given = with_uniform_moments(given, key)
    value = words.yearly(required(given.value, f"{key}.value"), key, of_age=True)
    if given.autocorrelation and not is_given(given, "sd"):
        raise ScenarioError(f"{key}.autocorrelation", "only a parameter with an sd varies between years")
    if given.draws is not None and given.se:
        raise ScenarioError(f"{key}.draws", "give 'se' or 'draws', not both")
    return Parameter(
        name=name,
        value=value,
        sd=given.sd,
        se=given.se,
        distribution=distribution_of(given, value.number, key),
        autocorrelation=given.autocorrelation,
        trend=None if given.trend is None else words.yearly(given.trend, f"{key}.trend"),
        source=given.source,
        status=given.status,
        note=given.note,
        draws=None if given.draws is None else words.of_replicate(given.draws, f"{key}.draws"),
        trend_from=given.trend_from,
        low=None if given.distribution == "uniform" else given.min,
        high=None if given.distribution == "uniform" else given.max,
        follows=leader_of(given, key, document),
        reverses=given.opposes is not None,
        meaning=given.meaning,
        unit=given.unit,
    )


def resolve_events(document: schema.Document, words: Vocabulary, first_year: int) -> tuple[Event, ...]:
    events = []
    for kind in ("change", "catastrophe", "harvest", "release", "translocation", "variable"):
        for given in getattr(document, kind):
            key = f"{kind}.{given.name}"
            probability, effects = None, []
            if kind == "catastrophe":
                probability = words.yearly(required(given.probability, f"{key}.probability"), f"{key}.probability")
            if isinstance(given, schema.Change):
                for number, effect in enumerate(required(given.effects, f"{key}.effects"), 1):
                    effects += _effects(effect, f"{key}.effects[{number}]", document, words)
            schedule = _schedule(given, key, first_year)
            aimed = words.colony_list(getattr(given, "colony", None), f"{key}.colony")
            local = _local(getattr(given, "local", False), f"{key}.local", words)
            further = (given.note, aimed, local, getattr(given, "duration", 1))
            called = "update" if kind == "variable" else kind  # a flag must not have the variable's own name
            events.append(Event(called, given.name, schedule, probability, tuple(effects), *further))
    if sum(len(event.effects) for event in events) > limits.EFFECTS:
        raise ScenarioError("effects", f"there are more than the limit of {limits.EFFECTS} effects")
    return tuple(events)


def _local(given: bool | str | list[str], key: str, words: Vocabulary) -> tuple[int, ...]:
    if isinstance(given, bool):
        return tuple(range(len(words.colonies))) if given else ()
    return words.colony_list([given] if isinstance(given, str) else given, key)


def _schedule(given: schema.Scheduled, key: str, run_start: int) -> Schedule:
    if given.in_years:
        if given.model_fields_set & {"first_year", "last_year", "every"}:
            raise ScenarioError(
                f"{key}.in_years",
                "give in_years, or first_year, last_year and every; not both. "
                "To replace an inherited in_years, give 'every'",
            )
        return Schedule(listed=tuple(sorted(set(given.in_years))))
    first = run_start if given.first_year is None and given.every > 1 else given.first_year
    if first is not None and given.last_year is not None and given.last_year < first:
        raise ScenarioError(f"{key}.last_year", f"{given.last_year} comes before the first year, {first}")
    return Schedule(first, given.last_year, given.every)


def _effects(given: schema.Effect, key: str, document: schema.Document, words: Vocabulary) -> list[Effect]:
    if (given.multiply is None) == (given.set is None):
        raise ScenarioError(key, "an effect needs exactly one of 'multiply' and 'set'")
    if bool(given.parameter) == bool(given.row or given.phase) or (given.parameter and given.stages):
        raise ScenarioError(key, "an effect names either a 'parameter', or rows by 'row' or 'phase' (and 'from')")
    multiplies = given.multiply is not None
    source = given.multiply if multiplies else given.set
    sex = words.sex(given.sex, f"{key}.sex")
    if given.parameter:
        amount = words.yearly(source, key, of_age=True)
        targets = [names.require(name, words.parameters, "parameter", f"{key}.parameter") for name in given.parameter]
        return [Effect(target, (), (), (), sex, multiplies, amount) for target in dict.fromkeys(targets)]
    with_rows = [phase.name or "" for phase in document.phase if phase.rates]
    rows = tuple(names.require(name, row_names(document), "row name", f"{key}.row") for name in given.row or ())
    phases = tuple(names.require(name, with_rows, "phase with rates", f"{key}.phase") for name in given.phase or ())
    stages = words.stage_list(given.stages, f"{key}.from")
    return [Effect(None, rows, phases, stages, sex, multiplies, words.of_animal(source, key))]


def row_names(document: schema.Document) -> list[str]:
    return list(dict.fromkeys(row.name for phase in document.phase for row in phase.rates or () if row.name))


def as_baseline(name: str) -> str:
    """What a name means inside a baseline: parameters stand for their own baselines."""
    is_its_own = name == "year" or (":" in name and not name.startswith(COLUMN))
    return name if is_its_own else baseline_name(name)


class Dependencies:
    """What each parameter, baseline, column and event flag is worked out from."""

    def __init__(self, parameters: Sequence[Parameter], events: Sequence[Event], words: Vocabulary) -> None:
        tables = {name: reader.table for name, (reader, _) in words.columns.items() if name.startswith(COLUMN)}
        self.needs: dict[str, set[str]] = {
            variable: {"year"}.intersection(table.by)
            for name, table in tables.items()
            for variable in (name, baseline_name(name))
        }
        picks_a_sex = set()
        for event in events:
            self.needs[event.flag] = set(event.probability.names if event.probability else ())
            if not event.schedule.always:
                self.needs[event.flag].add("year")
        for parameter in parameters:
            planned = set(parameter.value.names | (parameter.trend.names | {"year"} if parameter.trend else set()))
            planned |= parameter.draws.names if parameter.draws else set()
            by_chance: set[str] = set()
            for event in events:
                for effect in event.effects:
                    if effect.parameter == parameter.name:
                        (planned if event.kind == "change" else by_chance).update(effect.amount.names, [event.flag])
                        if effect.sex:
                            picks_a_sex.add(parameter.name)
                            picks_a_sex.update([baseline_name(parameter.name)] if event.kind == "change" else [])
            # A name comes again for each colony that has its own version.
            self.needs.setdefault(baseline_name(parameter.name), set()).update(map(as_baseline, planned))
            self.needs.setdefault(parameter.name, set()).update(planned | by_chance)
        self.order = self._sorted()
        uncertain = [parameter.name for parameter in parameters if parameter.se or parameter.draws]
        uncertain += [name for name, table in tables.items() if table.each == EACH_REPLICATE]
        drawn = [*(p.name for p in parameters if p.sd), *uncertain, *map(baseline_name, uncertain)]
        drawn += [name for name, table in tables.items() if table.each == EACH_YEAR]
        self.drawn = self.following(drawn)
        self.struck = self.following(event.flag for event in events if event.kind == "catastrophe")
        self.dated = self.following(["year"])
        self.sexed = self.following(picks_a_sex) - {event.flag for event in events}

    def _sorted(self) -> tuple[str, ...]:
        graph = {name: sorted(needs) for name, needs in self.needs.items()}
        try:
            return tuple(
                name
                for name in graphlib.TopologicalSorter(graph).static_order()
                if name not in ("year", AGE, REPLICATE)
            )
        except graphlib.CycleError as error:
            circle = [name.removeprefix("baseline:") for name in reversed(error.args[1])]
            advice = " To scale a parameter in an effect, use 'multiply'." if len(circle) == 2 else ""
            rule = f"these are defined by each other in a circle: {' → '.join(circle)}.{advice}"
            raise ScenarioError(f"parameters.{circle[0]}", rule) from None

    def following(self, sources: Iterable[str]) -> frozenset[str]:
        """The given names and all that depend on them."""
        found = set(sources)
        for name in self.order:
            if self.needs[name] & found:
                found.add(name)
        return frozenset(found)


def is_given(given: schema.Parameter, spread: str) -> bool:
    """Even as 0, since `--set` may switch a spread off."""
    if given.each:
        return _SPREAD_OF[given.each] == spread
    return spread in given.model_fields_set


def with_uniform_moments(given: schema.Parameter, key: str) -> schema.Parameter:
    """A uniform between `min` and `max` has its mean and spread from them."""
    if given.min is not None and given.max is not None and given.min >= given.max:
        raise ScenarioError(f"{key}.max", f"{given.max:g} is not above min, {given.min:g}")
    if given.distribution != "uniform" or (given.min, given.max) == (None, None):
        if given.each:
            rule = "this is for a uniform between min and max; others vary by 'sd' each year, or 'se' each replicate"
            raise ScenarioError(f"{key}.each", rule)
        return given
    if given.min is None or given.max is None or given.each is None:
        raise ScenarioError(
            key, 'a uniform needs min, max, and each = "year" or "replicate"; or else value and sd or se'
        )
    middle, spread = (given.min + given.max) / 2, _SPREAD_OF[given.each]
    is_centred = given.value is None or (not isinstance(given.value, str) and math.isclose(given.value, middle))
    if given.sd or given.se or not (is_centred or spread in given.model_fields_set):
        rule = "min and max fix a uniform's mean and spread, so change those"
        raise ScenarioError(key, f"{rule}; for one fixed value, also give {spread} = 0")
    width = 0 if spread in given.model_fields_set else given.max - given.min
    return given.model_copy(
        update={"value": middle if given.value is None else given.value, spread: width / math.sqrt(12)}
    )


def distribution_of(given: schema.Parameter, number: float | None, key: str) -> str:
    if (given.min, given.max) == (None, None) or given.distribution == "uniform":
        if number is None and (given.sd or given.se) and not given.distribution:
            raise ScenarioError(f"{key}.distribution", "a formula with an sd or se must name its distribution")
        return given.distribution or schema.usual_distribution(number or 0)
    if not (is_given(given, "sd") or is_given(given, "se")):
        raise ScenarioError(
            key, "min and max bound the draws of an sd or se. To bound a formula, use clamp(x, min, max)"
        )
    if given.min is None:
        raise ScenarioError(f"{key}.min", "this key is required beside 'max'")
    allowed = ("lognormal", "gamma") if given.max is None else ("beta",)
    if given.distribution not in (None, *allowed):
        raise ScenarioError(
            f"{key}.distribution",
            f"cutting off a {given.distribution} distribution would change its mean and spread. With these bounds, "
            f"use {' or '.join(allowed)}; or leave them out, and use clamp() in the formula",
        )
    return given.distribution or allowed[0]


def leader_of(given: schema.Parameter, key: str, document: schema.Document) -> str | None:
    """The parameter whose yearly scores this one shares."""
    if given.follows is None and given.opposes is None:
        return None
    key += ".follows" if given.opposes is None else ".opposes"
    name = names.require(given.follows or given.opposes or "", document.parameters, "parameter", key)
    leader = document.parameters[name]
    if given.follows is not None and given.opposes is not None:
        raise ScenarioError(key, "give 'follows' or 'opposes', not both")
    if not (is_given(given, "sd") and is_given(leader, "sd")):
        raise ScenarioError(key, f"both this parameter and '{name}' need an sd, to vary between years")
    if leader.follows or leader.opposes:
        raise ScenarioError(
            key, f"'{name}' itself goes with '{leader.follows or leader.opposes}'; name one that does not"
        )
    if given.autocorrelation:
        raise ScenarioError(
            key, f"its runs of good and bad years are those of '{name}', so give that one the autocorrelation"
        )
    return name


def resolve_correlations(
    document: schema.Document, parameters: Sequence[Parameter], spread: str
) -> tuple[tuple[str, str, float], ...]:
    """The pairs whose draws by `spread`, "sd" or "se", are correlated."""
    pairs: dict[frozenset[str], tuple[str, str, float]] = {}
    leaders = {parameter.name: parameter.follows for parameter in parameters}
    for number, given in enumerate(document.correlation, 1):
        key = f"correlation[{number}].between"
        listed = [names.require(name, document.parameters, "parameter", key) for name in given.between]
        if (given.of or "sd") != spread:
            continue
        for name in listed:
            if not is_given(document.parameters[name], spread):
                has_se = spread == "sd" and is_given(document.parameters[name], "se")
                advice = '. To correlate the errors of estimates, say of = "se"' if has_se else ""
                raise ScenarioError(key, f"'{name}' has no {spread}, so it does not vary {_VARIES[spread]}{advice}")
            if spread == "sd" and leaders[name]:
                raise ScenarioError(key, f"'{name}' has the years of '{leaders[name]}'; correlate that one")
        for first, second in combinations(listed, 2):
            if first == second or frozenset((first, second)) in pairs:
                raise ScenarioError(key, "name two different parameters, and each pair once")
            pairs[frozenset((first, second))] = (first, second, given.value)
    return tuple(pairs.values())
