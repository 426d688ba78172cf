"""Resolving `[[breeding_plan]]`: a keeper's choice of pairs in some colonies, and of how many breed."""

from collections.abc import Container
from dataclasses import replace

from scenarios import model
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula, Node, number, variable
from scenarios.formulas.vocabulary import required
from scenarios.life_cycle.phases import Context, Index
from scenarios.life_cycle.removals import NO_CEILING

USUAL_TRIES = 10


class Plan:
    """One plan, as it applies in one mating phase."""

    def __init__(
        self, given: schema.BreedingPlan, phase: schema.Phase, usual: model.MateChoice | None, context: Context
    ) -> None:
        self.given, self.context, self.key = given, context, f"breeding_plan.{given.name}"
        words, key = context.words, self.key
        self.colonies = words.colony_list(given.colony, f"{key}.colony") or tuple(range(len(words.colonies) or 1))
        self.choice = self._choice(phase, usual)
        if given.pair_by is not None and given.females_by is not None:
            raise ScenarioError(key, "give 'pair_by' or 'females_by', not both")
        self.ranks_males, name = given.pair_by is not None, "females_by" if given.pair_by is None else "pair_by"
        self.rank = None if getattr(given, name) is None else words.of_animal(getattr(given, name), f"{key}.{name}")
        is_by_kinship = self.ranks_males and self.rank and self.rank.tree == variable(model.ANIMAL + model.MEAN_KINSHIP)
        if given.dynamic and not is_by_kinship:
            raise ScenarioError(f"{key}.dynamic", 'this ranks anew after each pair, and needs pair_by = "mean_kinship"')
        filling = None if given.fill_to is None else "fill_to"
        self.young = self._expected("young_per_pair", "dynamic" if given.dynamic else filling)
        self.survival = self._expected("survival", filling)

    def _expected(self, name: str, needed_by: str | None) -> Formula | None:
        source, key, words = getattr(self.given, name), f"{self.key}.{name}", self.context.words
        if not needed_by:
            if source is not None:
                raise ScenarioError(key, "the plan has no use for this without 'fill_to'")
            return None
        source = required(source, key, f"'{needed_by}' needs what the keeper expects.")
        formula = words.of_animal(source, key) if name == "survival" else words.in_phase(source, key)
        if model.is_by_animal(formula.names):
            raise ScenarioError(key, "this can differ by age, sex and stage, but not by an animal's own values")
        return formula

    def _choice(self, phase: schema.Phase, usual: model.MateChoice | None) -> model.MateChoice:
        given, key, is_monogamous = self.given, self.key, phase.system in (None, "monogamy")
        if phase.system == "polyandry" or phase.excess == "larger_litters":
            rule = f"the phase '{phase.name}' has polyandry or larger_litters, and a plan gives each mother one mate"
            raise ScenarioError(key, rule)
        if given.tries is not None and given.avoid_kinship is None and not (usual and usual.kinship_limit):
            raise ScenarioError(f"{key}.tries", "'tries' counts the males that a female tries under 'avoid_kinship'")
        if is_monogamous and given.max_mates not in (None, 1):
            raise ScenarioError(f"{key}.max_mates", "under monogamy a male has one mate")
        if not (usual and usual.pool):
            if not is_monogamous:
                required(given.max_mates, f"{key}.max_mates", "A plan takes the place of the phase's harems.")
            everyone = Formula(number(1), "1", key)
            usual = replace(usual or model.MateChoice(False, None, 0, None, USUAL_TRIES), pool=everyone, max_mates=1)
        changes = {"max_mates": given.max_mates, "kinship_limit": given.avoid_kinship, "tries": given.tries}
        return replace(usual, **{name: value for name, value in changes.items() if value is not None})  # type: ignore[arg-type]

    @property
    def formulas_by_class(self) -> list[Formula]:
        return list(filter(None, (self.rank, self.survival)))

    def build(
        self, candidates: Container[model.LifeClass], living: set[model.LifeClass], index: Index
    ) -> model.BreedingPlan:
        given, context, fill_to, survival = self.given, self.context, None, None
        if self.survival:
            fill_to = context.words.in_phase(given.fill_to, f"{self.key}.fill_to")
            if context.words.colonies:  # the matrix works on all colonies at once
                where = variable(model.among_name(self.colonies))
                fill_to = replace(fill_to, tree=Node("if", (where, fill_to.tree, number(NO_CEILING))))
            may_last = {one for one in living if (one.age or 0) < context.max_age.get(one.sex, NO_CEILING)}
            survival = context.by_class(self.survival, may_last, index)
        rank = context.by_class(self.rank, candidates, index) if self.rank else None
        return model.BreedingPlan(
            self.colonies, self.choice, rank, self.ranks_males, given.dynamic, self.young, fill_to, survival
        )


def plans_for(
    document: schema.Document, phase: schema.Phase, usual: model.MateChoice | None, context: Context
) -> list[Plan]:
    plans = [Plan(given, phase, usual, context) for given in document.breeding_plan]
    for place, plan in enumerate(plans):
        for other in (other for other in plans[:place] if set(other.colonies) & set(plan.colonies)):
            raise ScenarioError(
                f"{other.key} and {plan.key}", "a colony can have only one plan; give each its 'colony'"
            )
    return plans
