"""The order of Vortex's year, and which orders can be followed."""

from scenarios.vortex.settings import Settings, quoted

ACTING = ("Breed", "Mortality", "Age", "Disperse", "Harvest", "Supplement", "Ktruncation")
_USUAL = ("EV", *ACTING[:-1], "rCalc", "Ktruncation", "GSUpdate", "PSUpdate", "ISUpdate", "Census")
_KNOWN = {step.casefold(): step for step in (*_USUAL, "UpdateVars")}
_PATH = "ModelSteps"
_MOST_STEPS = 50


def listed_steps(settings: Settings) -> list[str]:
    given = [(step.text or "").strip() for step in settings.scenario.iterfind(f"{_PATH}/Step")]
    return [_KNOWN.get(step.casefold(), step) for step in given if step] or list(_USUAL)


def checked_steps(settings: Settings) -> list[str]:
    """After a refusal they are the usual ones, so that the rest can be looked at."""
    steps = listed_steps(settings)
    for step in steps:
        if step.casefold() not in _KNOWN:
            settings.refuse(_PATH, f"the step {quoted(step)} is unknown; macros and scripts are never run")
    problems = _problems(steps)
    for problem in problems:
        settings.refuse(_PATH, problem)
    return list(_USUAL) if problems else steps


def _problems(steps: list[str]) -> list[str]:
    if len(steps) > _MOST_STEPS:
        return [f"there are more steps than the limit of {_MOST_STEPS}"]
    if missing := [step for step in ("EV", "Breed", "Mortality", "Age", "Census") if step not in steps]:
        return [f"the year has no {step} step" for step in missing]
    problems = [f"{step} comes more than once a year" for step in ("EV", "Age") if steps.count(step) > 1]
    if {"Breed", "Mortality", "Ktruncation"}.intersection(steps[: steps.index("EV")]):
        problems.append("a step that needs the year's EV comes before it")
    if set(ACTING).intersection(steps[len(steps) - steps[::-1].index("Census") :]):
        problems.append("animals change after the last Census")
    ageing = steps.index("Age")
    if "Breed" in steps[:ageing] and "Breed" in steps[ageing:]:
        problems.append("Breed comes both before and after Age, so that one year's young would have two ages")
    return problems


def updates_of(kind: str, steps: list[str]) -> list[int]:
    """The places of the steps that update the state variables of a kind: GS, PS or IS."""
    return [place for place, step in enumerate(steps) if step in (f"{kind}Update", "UpdateVars")]


def is_truncated_before_growth(settings: Settings) -> bool:
    """Whether r counts even the last truncation, which the growth under a ceiling never does."""
    steps = listed_steps(settings)
    return "rCalc" in steps and "Ktruncation" not in steps[steps.index("rCalc") :]


def steps_after_growth(settings: Settings) -> list[str]:
    """Those that Vortex's r leaves out, and ours counts."""
    steps = listed_steps(settings)
    later = [step for step in steps[steps.index("rCalc") :] if step in ACTING] if "rCalc" in steps else []
    return [step for step in later if step not in ("Ktruncation", "Age")]
