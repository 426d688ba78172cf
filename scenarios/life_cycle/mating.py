"""A mating phase: its candidates, its mating function, and how mates are chosen."""

from collections.abc import Iterator

from scenarios import model, names
from scenarios.errors import ScenarioError
from scenarios.format import schema
from scenarios.formulas.parsing import Formula
from scenarios.formulas.vocabulary import required
from scenarios.life_cycle.breeding_plans import USUAL_TRIES, plans_for
from scenarios.life_cycle.phases import Context, Index, State

MATING_FUNCTIONS = {
    "minimum": "min(females, harem * males)",
    "maximum": "max(females, harem * males)",
    "harmonic": "harmonic_mean(females, harem * males)",
    "capped_harmonic": "min(females, harmonic_mean(females, harem * males))",
    "female_dominant": "females",
    "male_dominant": "harem * males",
}
CHOICE_KEYS = ("lasting", "divorce", "choice", "pool", "max_mates", "avoid_kinship", "tries")


def is_lasting(given: schema.Phase) -> bool:
    return bool(given.lasting) or (given.lasting is None and given.divorce is not None)


def picks_at_random(given: schema.Phase) -> bool:
    """Rather than in even harems. Under monogamy the two are the same."""
    return given.choice == "random" or (given.choice is None and (given.pool, given.max_mates) != (None, None))


def mating_function(given: schema.Phase) -> str | float:
    unlimited = given.system == "polygyny" and picks_at_random(given) and "harem" not in given.model_fields_set
    return given.matings if given.matings is not None else "female_dominant" if unlimited else "minimum"


class MatingStep:
    def __init__(self, given: schema.Phase, document: schema.Document, context: Context) -> None:
        words = context.words
        self.name, self.given, self.words, self.context = given.name or "", given, words, context
        self.key = key = f"phase.{self.name}"
        if len(words.sexes) == 1:
            raise ScenarioError(key, "there is no mating in a scenario with sexes = 1")
        self.stages = {
            model.FEMALE: words.stage_list(required(given.females, f"{key}.females"), f"{key}.females"),
            model.MALE: words.stage_list(required(given.males, f"{key}.males"), f"{key}.males"),
        }
        self.system = given.system or "monogamy"
        if "harem" in words.parameters and given.harem != "harem":
            raise ScenarioError(f"{key}.harem", 'a parameter is named harem: say harem = "harem" here, or rename it')
        if self.system == "monogamy" and given.harem != 1:
            raise ScenarioError(f"{key}.harem", 'under monogamy the harem is 1; say system = "polygyny" or "polyandry"')
        for behaviour, system in (("fidelity", "monogamy"), ("tenure", "polygyny"), ("skew", "polygyny")):
            if getattr(given, behaviour) is not None and self.system != system:
                raise ScenarioError(
                    f"{key}.{behaviour}", "pairs (monogamy) have 'fidelity'; harems (polygyny) have 'tenure' and 'skew'"
                )
        pool = words.of_animal(1 if given.pool is None else given.pool, f"{key}.pool")
        differs = model.is_by_animal(pool.names) or context.writer.by_animal.told_apart_in(pool)
        self.pool_by_male = pool if differs else None
        self.choice = self._choice(words.in_phase(1, pool.key) if differs else pool)
        weight = given.male_weight
        self.male_weight = None if weight is None else words.of_animal(weight, f"{key}.male_weight")
        self.plans = plans_for(document, given, self.choice, context)

    def formulas_by_class(self, sex: str) -> list[Formula]:
        of_males = (self.male_weight, self.pool_by_male) if sex == model.MALE else ()
        return [*filter(None, of_males), *(formula for plan in self.plans for formula in plan.formulas_by_class)]

    def _choice(self, pool: Formula) -> model.MateChoice | None:
        given, key = self.given, self.key
        if given.lasting is False and given.divorce is not None:
            raise ScenarioError(f"{key}.divorce", "only lasting pairs can divorce, and this phase has lasting = false")
        if given.tries is not None and given.avoid_kinship is None:
            raise ScenarioError(f"{key}.tries", "'tries' counts the males that a female tries under 'avoid_kinship'")
        if given.choice == "even" and (given.pool, given.max_mates) != (None, None):
            raise ScenarioError(
                f"{key}.choice", "'pool' and 'max_mates' belong to choice = \"random\", not to even harems"
            )
        if not (is_lasting(given) or picks_at_random(given) or given.avoid_kinship):
            return None
        asked = next(name for name in CHOICE_KEYS if str(getattr(given, name)) not in ("None", "False", "even"))
        for rival in ("fidelity", "tenure", "skew"):
            if getattr(given, rival) is not None:
                raise ScenarioError(
                    f"{key}.{rival}", f"'{rival}' and '{asked}' both decide who mates with whom; keep one"
                )
        if self.system == "polyandry":
            raise ScenarioError(
                f"{key}.{asked}", f"'{asked}' needs monogamy or polygyny, in which a female has one mate"
            )
        if given.excess == "larger_litters":
            raise ScenarioError(
                f"{key}.excess",
                f"with '{asked}' a female that finds no mate has no young, so litters cannot make up for it",
            )
        if self.system == "monogamy" and given.max_mates not in (None, 1):
            raise ScenarioError(f"{key}.max_mates", 'under monogamy a male has one mate; say system = "polygyny"')
        in_pool = self.system == "monogamy" or picks_at_random(given)
        cap = 1 if self.system == "monogamy" else given.max_mates or 0
        return model.MateChoice(
            is_lasting(given), pool if in_pool else None, cap, given.avoid_kinship, given.tries or USUAL_TRIES
        )

    def mated(self, animal: model.LifeClass) -> model.LifeClass:
        conceived = self.context.gestation and animal.sex == model.FEMALE
        return animal._replace(conceived=conceived, bond=model.PAIRED if is_lasting(self.given) else animal.bond)

    def is_candidate(self, state: State) -> bool:
        return not state.away and state.animal.stage in self.stages[state.animal.sex]

    def follow(self, state: State) -> Iterator[State]:
        yield state._replace(mated=False)
        if self.is_candidate(state):
            yield State(self.mated(state.animal), True)

    def _formula(self, key: str) -> Formula | None:
        source = getattr(self.given, key)
        return None if source is None else self.words.in_phase(source, f"{self.key}.{key}")

    def _matings(self) -> Formula:
        source, key = mating_function(self.given), f"{self.key}.matings"
        named = names.find(source, MATING_FUNCTIONS) if isinstance(source, str) else None
        seen = (model.CANDIDATE_FEMALES, model.CANDIDATE_MALES, "harem")
        if not named and isinstance(source, str) and source.isidentifier():
            known = [*MATING_FUNCTIONS, *seen, *self.words.parameters, *self.words.counts]
            names.require(source, known, "mating function", key)
        formula = self.words.in_phase(MATING_FUNCTIONS[named] if named else source, key, seen)
        return formula.renamed(lambda name: model.HAREM if name == "harem" else name)

    def build(self, arriving: set[State], index: Index) -> model.MatingPhase:
        candidates = {}
        for sex in (model.FEMALE, model.MALE):
            found = {index[state.animal] for state in arriving if state.animal.sex == sex and self.is_candidate(state)}
            if not found:
                raise ScenarioError(
                    f"{self.key}.{sex}s",
                    f"no {sex} of these stages is ever present at mating; "
                    "check that animals reach them, and that the return phase lists them",
                )
            candidates[sex] = tuple(sorted(found))
        may_mate = {animal for animal in index if self.is_candidate(State(animal))}
        males = {animal for animal in may_mate if animal.sex == model.MALE}
        sets_marks = self.context.gestation or is_lasting(self.given)
        return model.MatingPhase(
            self.name,
            self.system,
            candidates[model.FEMALE],
            candidates[model.MALE],
            self.words.in_phase(self.given.harem, f"{self.key}.harem"),
            self._matings(),
            self.given.excess == "larger_litters",
            self._formula("fidelity"),
            self._formula("tenure"),
            self._formula("skew"),
            tuple(index.get(self.mated(animal), place) for animal, place in index.items()) if sets_marks else (),
            self.choice,
            self.context.by_class(self.male_weight, males, index) if self.male_weight else None,
            tuple(plan.build(may_mate, {state.animal for state in arriving}, index) for plan in self.plans),
            self.context.by_class(self.pool_by_male, males, index) if self.pool_by_male else None,
        )
