"""The fields of each kind of phase's operation."""

from collections.abc import Callable, Sequence
from typing import Any

from ibm.compiled.arrays import records
from ibm.compiled.arrays.layout import (
    AWAY,
    FEMALE_ROLE,
    GONE,
    MALE_ROLE,
    MATED,
    PRESENT,
    STATUSES,
    class_in,
    pack_state,
    status_in,
)
from ibm.compiled.planning.rates import MATE, SIRE, Rates
from ibm.compiled.planning.tables import Fields, Tables
from ibm.compiled.planning.traits import TraitPlanner
from ibm.draws import NUMBERED, ORDER, phase_salt
from scenarios import model
from scenarios.formulas import ranges

_DISTRIBUTIONS = {
    "rounded": records.ROUNDED,
    "poisson": records.POISSON,
    "negative_binomial": records.NEGATIVE_BINOMIAL,
    "table": records.TABLE,
}


def _rule_of(phase: model.ChancePhase | model.BreedingPhase, life_class: int, status: int) -> tuple[Any, ...]:
    return phase.rules[model.state_of(life_class, status == MATED)]


class PhasePlanner:
    def __init__(self, tables: Tables, rates: Rates, traits: TraitPlanner, has_genes: bool) -> None:
        self.traits = traits
        self.tables, self.rates, self.scenario, self.has_genes = tables, rates, tables.scenario, has_genes

    def _rules(
        self,
        phase: model.ChancePhase | model.BreedingPhase,
        option: Callable[[Any], Fields],
        steps: Callable[[int, int], tuple[int, ...]],
        rows: int,
    ) -> Fields:
        """One rule for all states with the same options, one kind for all with the same steps too, and `rows` of
        thresholds."""
        tables, first_rule = self.tables, len(self.tables.rules)
        alike: dict[tuple[Any, ...], int] = {(): 0}
        index_of = {
            (life_class, status): alike.setdefault(
                tuple(tuple(option(choice).items()) for choice in _rule_of(phase, life_class, status)),
                first_rule + len(alike) - 1,
            )
            for life_class in range(len(self.scenario.classes))
            for status in STATUSES
        }
        kind_of, kinds = tables.kinds(lambda *state: (index_of[state], steps(*state)))
        members: dict[int, list[int]] = {index: [] for index in alike.values()}
        for kind, (index, _) in enumerate(kinds):
            members[index].append(kind)
        personal = set()
        for given, index in list(alike.items())[1:]:
            options = [dict(fields) for fields in given]
            self._add_rule(options, members[index])
            if any(option["inbred"] for option in options) and not tables.rules[index]["reads_animal"]:
                personal.add(index)

        def animals_rates(life_class: int, status: int) -> list[int]:
            rule = tables.rules[index_of[life_class, status]]
            options = tables.options[rule["first_option"] : rule["end_option"]] if rule.get("reads_animal") else []
            return [option["rate"] for option in options]

        width = max(len(animals_rates(*state)) for state in index_of) and max(map(len, phase.rules))
        statuses = STATUSES if self.scenario.mating else (PRESENT, AWAY)
        is_for_all = all(animals_rates(*state) for state in index_of if state[1] in statuses)
        listed = set(alike.values()) - {0} if isinstance(phase, model.BreedingPhase) else personal
        tables.threshold_count += len(kinds) * rows
        return {
            "first_rule": first_rule,
            "end_rule": len(tables.rules),
            "rule_of": tables.table(lambda *state: index_of[state]),
            "one_by_one": tables.small_table(lambda *state: index_of[state] in listed),
            "kind_of": kind_of,
            "kinds": len(kinds),
            "steps": tables.entries(step for row in zip(*(steps for _, steps in kinds), strict=True) for step in row),
            "single_rates": self._single_rates([tables.rules[index] for index, _ in kinds]),
            "thresholds": tables.threshold_count - len(kinds) * rows,
            "animals_rates": self.traits.alternatives(animals_rates, width, is_for_all=is_for_all)
            if width
            else records.NO_RATE,
            "personal": bool(personal),
            "stale": True,
            "varies": any(map(self.rates.varies, phase.formulas)),
        }

    def _add_rule(self, options: list[Fields], kinds: list[int]) -> None:
        tables = self.tables
        names = frozenset().union(*(self.rates.meanings[option["rate"]][0].names for option in options))
        rule = {
            "first_option": len(tables.options),
            "end_option": len(tables.options) + len(options),
            "may_rescale": bool(names & self.scenario.drawn_names),
            "reads_animal": model.is_by_animal(names - self.rates.known),
        }
        tables.rules.append(rule | tables.listing(kinds))
        tables.options += [option | tables.sharing(option.get("table", ())) for option in options]

    def _single_rates(self, rules: list[Fields]) -> int:
        """Of each kind's rule, if all are so simple that one rate, the same for all its animals, sets the threshold."""
        options = [self.tables.options[rule["first_option"] : rule["end_option"]] if rule else [] for rule in rules]
        if any(len(of_kind) > 1 for of_kind in options) or any(rule.get("reads_animal") for rule in rules):
            return -1
        only = [of_kind[0] if of_kind else {"rate": self.rates.zero()} for of_kind in options]
        litters = [option for option in only if "distribution" in option]
        if any(litter["inbred"] or litter["distribution"] != records.ROUNDED for litter in litters):
            return -1
        rates = [option["rate"] for option in only]
        return self.tables.entries(rates + [option.get("needs_mate", 0) for option in only])

    def chance(self, phase: model.ChancePhase) -> Fields:
        def option(outcome: model.Outcome) -> Fields:
            return {"rate": self.rates.add(outcome.p, ranges.PROBABILITY), "inbred": outcome.inbred and self.has_genes}

        def target(alternative: int, life_class: int, status: int) -> int:
            rule = _rule_of(phase, life_class, status)
            if alternative >= len(rule) and phase.kind != "survival":
                return pack_state(life_class, AWAY if phase.kind == "return" else status)
            if alternative >= len(rule) or rule[alternative].to == model.DEAD:
                return GONE + pack_state(life_class, status)
            return pack_state(rule[alternative].to, PRESENT if phase.kind == "return" and status == AWAY else status)

        def steps(*state: int) -> tuple[int, ...]:
            return tuple((target(nth, *state) - pack_state(*state)) % 2**16 for nth in range(width + 1))

        width = max(1, *map(len, phase.rules))
        fields = self._rules(phase, option, steps, width)
        needs_draws = fields["personal"] or any(formula.number not in (0, 1) for formula in phase.formulas)
        return fields | {"kind": records.CHANCE, "width": width, "needs_draws": needs_draws}

    def breeding(self, phase: model.BreedingPhase) -> Fields:
        def option(litter: model.Litter) -> Fields:
            is_certain = 1 in litter.table  # such a table is a rounded litter, which is quicker
            return {
                "rate": self.rates.add(
                    self.rates.with_kept_sire(litter.mean, father), ranges.litter_range(litter.distribution)
                ),
                "inbred": litter.inbred and self.has_genes,
                "distribution": records.ROUNDED if is_certain else _DISTRIBUTIONS[litter.distribution],
                "table": litter.table,
                "needs_mate": litter.needs_mate,
                "dispersion_rate": self.rates.add(litter.dispersion, ranges.DISPERSION),
            }

        tables, width, father = self.tables, max(map(len, phase.rules)), SIRE if phase.gestation else MATE
        first = len(tables.tables)
        targets: dict[tuple[int, ...], int] = {}
        for state in range(tables.state_count):
            rule = _rule_of(phase, class_in(state), status_in(state))
            by_mother = self.scenario.classes[class_in(state)].sex == model.FEMALE
            for litter in rule:
                young = (pack_state(litter.daughter, PRESENT), pack_state(litter.son, PRESENT))
                target = (*young, by_mother, litter.needs_mate and not phase.gestation)
                targets[target] = tables.entries(target)
            tables.tables += [0] * (first + (state + 1) * width * records.YOUNG_COLUMNS - len(tables.tables))
        fields, litter = self._rules(phase, option, lambda *_: (), 1), option(phase.litters[0])
        is_simple = width == 1 and litter["distribution"] == records.ROUNDED and not litter["inbred"]
        return fields | {
            **self.traits.at_birth(phase, father),
            "has_one_formula": is_simple and fields["end_rule"] - fields["first_rule"] == 1,
            "kind": records.BREED,
            "targets": first,
            "one_target": min(targets.values()) if len(targets) == 1 else -1,
            "width": width,
            "gestation": phase.gestation,
            **self.traits.male_shares(phase, father),
        }

    def mating(self, phase: model.MatingPhase, plan: model.BreedingPlan | None) -> Fields:
        def marked(life_class: int, status: int) -> int:
            return pack_state(phase.mated_class[life_class] if status == MATED else life_class, status)

        roles, add = dict.fromkeys(phase.females, FEMALE_ROLE) | dict.fromkeys(phase.males, MALE_ROLE), self.rates.add
        fields: Fields = {
            "kind": records.MATE,
            "roles": self.tables.small_table(lambda life_class, status: roles.get(life_class, 0) * (status == PRESENT)),
            "marks": self.tables.table(marked) if phase.mated_class else -1,
            "monogamous": phase.system == "monogamy",
            "larger_litters": phase.larger_litters,
            "reported": phase is self.scenario.mating,
            "harem_rate": add(phase.harem, ranges.HAREM_SIZE),
            "matings_rate": add(phase.matings, ranges.AMOUNT),
            "fidelity_rate": add(phase.fidelity, ranges.PROBABILITY),
            "tenure_rate": add(phase.tenure, ranges.PROBABILITY),
            "skew_rate": add(phase.skew, ranges.SKEW),
            "weight_rates": self.traits.males_weights(phase),
            **self.traits.kept_of_mates(),
        }
        if choice := plan.choice if plan else phase.choice:
            fields |= {
                "pool_rate": add(choice.pool, ranges.PROBABILITY),
                "pool_rates": self.traits.weights(
                    phase.pool_by_male, lambda _, status: status != AWAY, ranges.PROBABILITY
                ),
                "kind": records.CHOOSE,
                "lasting": choice.lasting,
                "max_mates": choice.max_mates,
                "tries": choice.tries,
            }
            fields["kinship_limit"] = (choice.kinship_limit or 0) * self.has_genes
        fields["tries_column"] = self.traits.tries_column(choice)
        if plan:
            fields |= {
                "is_planned": True,
                "rank_rates": self.traits.weights(plan.rank, lambda _, status: status == PRESENT, ranges.RANK),
                "ranks_males": plan.ranks_males,
                "dynamic": plan.dynamic and self.has_genes,
                "young_rate": add(plan.young_per_pair, ranges.AMOUNT),
                "fill_to_rate": add(plan.fill_to, ranges.AMOUNT),
                "survival_rates": self.traits.weights(plan.survival, allowed=ranges.PROBABILITY),
            }
        return fields

    def bonds(self, phase: model.BondPhase) -> Fields:
        return {
            "kind": records.BONDS,
            "retired": self.tables.marking(phase.retired),
            "widowed": self.tables.reclassing(phase.widowed_class),
            "divorced": self.tables.reclassing(phase.divorced_class),
            "divorce_rate": self.rates.add(phase.divorce, ranges.PROBABILITY),
        }

    def orphans(self, phase: model.OrphanPhase) -> Fields:
        return {
            "kind": records.ORPHANS,
            "dependants": self.tables.marking(phase.dependants),
            "weaned": self.tables.marking(phase.weaned),
            "orphaned": self.tables.reclassing(phase.orphan_class),
            "survival_rate": self.rates.add(phase.survival, ranges.PROBABILITY),
        }

    def removal(self, phases: Sequence[model.RemovalPhase]) -> Fields:
        """A ceiling, a quota shared by weights, or quotas of different animals."""
        first, groups = phases[0], self.tables.groups
        number = self.rates.add(first.number, ranges.AMOUNT)
        if first.kind == "ceiling":
            return {"kind": records.CEILING, "size_rate": number, "soft": first.soft} | self.traits.picking(first)
        fields = {"kind": records.QUOTA, "number_rate": number, "first_group": len(groups)}
        fields |= self.traits.picking(first)
        parts = [(classes, weight, first, NUMBERED + place) for place, (classes, weight) in enumerate(first.shares)]
        parts = parts or [(phase.classes, phase.number, phase, ORDER) for phase in phases]
        group_of = {life_class: place for place, (classes, *_) in enumerate(parts, 1) for life_class in classes}
        for _, amount, phase, purpose in parts:
            groups.append(
                {"rate": self.rates.add(amount, ranges.AMOUNT), "salt": phase_salt(phase), "purpose": purpose}
            )
        table = self.tables.small_table(lambda life_class, _: group_of.get(life_class, 0))
        return fields | {"end_group": len(groups), "group_of": table, "weighted": bool(first.shares)}

    def movement(self, phase: model.MovementPhase) -> Fields:
        tables, first = self.tables, len(self.tables.routes)
        shared = [self._route(route) for route in phase.routes]
        for origin in range(self.scenario.colony_count):
            for route, fields in zip(phase.routes, shared, strict=True):
                if origin in route.origins:
                    first_leg = len(tables.legs)
                    tables.legs += [{"destination": other} for other in route.destinations if other != origin]
                    tables.routes.append(
                        fields | {"origin": origin, "first_leg": first_leg, "end_leg": len(tables.legs)}
                    )
        ceiling = self.rates.add(phase.ceiling, ranges.AMOUNT)
        routes = {"first_route": first, "end_route": len(tables.routes)}
        kind_of, kinds = tables.kinds(
            lambda *state: tuple(tables.tables[removal["selects"] + pack_state(*state)] for removal in shared)
        )
        return routes | {
            "kind": records.MOVE,
            "kind_of": kind_of,
            "kinds": len(kinds),
            "ceiling_rate": ceiling,
            "moves_on": phase.moves_on,
            "young_follow": phase.young_follow,
            "females_lead": phase.leading_sex == model.FEMALE,
            "males_lead": phase.leading_sex == model.MALE,
            "parting_orphans": phase.parting_orphans,
            "parting_weans": phase.parting_weans,
            "reads_animal": any(model.is_by_animal(formula.names) for formula in phase.formulas),
        }

    def _route(self, route: model.Route) -> Fields:
        states, chances = set(route.states), route.rate.names | (route.weight.names if route.weight else set())
        rates = [self.rates.add(*entry) for entry in ranges.route_ranges(route)]
        return dict(zip(("rate", "survival_rate", "weight_rate"), rates, strict=False)) | {
            "selects": self.tables.table(
                lambda life_class, status: model.state_of(life_class, status == MATED) in states
            ),
            **self.traits.picking(route),
            "reads_animal": model.is_by_animal(chances),
            "by_number": route.by_number,
            "may_rescale": self.scenario.is_drawn(route.rate),
            "same_everywhere": not any(
                n.startswith(model.DESTINATION) or n in self.rates.between for n in route.rate.names
            ),
            "varies": not chances <= self.rates.steady,
            "stale": True,
        }
