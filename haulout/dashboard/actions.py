"""What the page's buttons and controls do. Each may return a sentence to show, or a scenario to go to."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from haulout.dashboard import controls, editing, saving, tasks
from haulout.dashboard.analyses import WATCH, analysis_forms
from haulout.dashboard.desk import CONTRAST, FILM, Desk, Notice
from haulout.dashboard.draft import Draft, Origin
from haulout.dashboard.forms import Field, Form, Given
from haulout.dashboard.species import SPECIES
from haulout.dashboard.threats import Removable, removable, threat_forms
from scenarios.errors import HauloutError

Reply = str | Draft | None
_ADDED = "Added. Its numbers are now among the values."
_BASELINE = "baseline"


def _unsaved(desk: Desk, text: str, folder: Path, label: str, group: int | None = None) -> Draft:
    return desk.add(Origin(lambda: text, folder, label), group)


def open_source(desk: Desk, given: Given) -> Reply:
    return desk.open(given["source"])


def new_species(desk: Desk, given: Given) -> Reply:
    draft = _unsaved(desk, SPECIES.filled(given), desk.folder.root, "Your species")
    if draft.fault:
        desk.close(draft)
        raise draft.fault
    return draft


def close(desk: Desk, given: Given) -> Reply:
    if draft := desk.drafts.get(int(given["number"])):
        if not draft.is_saved:
            saving.require_consent(given, given["number"], f"“{draft.name}” is not saved. Close it all the same?")
        desk.close(draft)
    return None


def _add_threat(desk: Desk, draft: Draft, given: Given) -> Reply:
    scenario = draft.require_scenario()
    form = _form_named(given["kind"], list(threat_forms(scenario)))
    draft.edit(editing.with_additions(draft.text, scenario, form.filled(given)))
    if form.name not in (one.name for one in threat_forms(draft.require_scenario())):  # the form has gone
        desk.notice = Notice(draft, "threats", _ADDED)
        return None
    return _ADDED


def _form_named(name: str, forms: list[Form]) -> Form:
    for form in forms:
        if form.name == name:
            return form
    raise HauloutError("The scenario has changed, and this form no longer applies to it.")


def _remove_threat(desk: Desk, draft: Draft, given: Given) -> Reply:
    scenario, gone = draft.require_scenario(), Removable(given["key"], given["name"])
    with suppress(HauloutError):
        text = editing.without(draft.text, scenario, *gone)
        if len(removable(draft.resolved(text))) < len(removable(scenario)):
            draft.edit(text)
            return None
    draft.edit(editing.without(scenario.toml, scenario, *gone))
    return "It was inherited, so the scenario's text is now written out in full, without it."


def _keep_option(desk: Desk, draft: Draft, given: Given) -> Reply:
    """The first option brings the unedited scenario with it, as the baseline."""
    scenario, is_fragile = draft.require_scenario(), draft.follows_other_files  # an option must stay as it is
    name = Field("name", "Name", kind="text").read(given)
    if any(other.name == name for other in desk.drafts.values()):
        raise HauloutError(f"There is a scenario named “{name}” already.")
    stored, group = draft.stored_scenario, [one for one in desk.drafts.values() if one.group == draft.group]
    if stored and draft.changes and not any(one.origin.label == _BASELINE for one in group):
        baseline = editing.with_name(stored.toml if is_fragile else draft.stored_text, f"{stored.name} ({_BASELINE})")
        _unsaved(desk, baseline, draft.origin.folder, _BASELINE, draft.group)
    text = scenario.toml if is_fragile else draft.text
    _unsaved(desk, editing.with_name(text, name), draft.origin.folder, name, draft.group)
    return f"Kept “{name}”. Further edits here leave it as it is."


def _contrast(desk: Desk, draft: Draft, given: Given) -> Reply:
    ticked = [one for number, one in desk.drafts.items() if f"with-{number}" in given]
    chosen = list(dict.fromkeys([desk.drafts.get(int(given.get("baseline", 0)), draft), *ticked]))
    if len(chosen) < 2:
        raise HauloutError("Tick at least one scenario besides the baseline.")
    task = partial(tasks.analysis, CONTRAST, [one.require_scenario() for one in chosen], {"seed": chosen[0].seed})
    desk.ask(draft, CONTRAST, task, [], chosen)
    return None


def _analyse(desk: Desk, draft: Draft, given: Given) -> Reply:
    scenario = draft.require_scenario()
    form = _form_named(given["kind"], list(analysis_forms(scenario)))
    keywords, options = form.filled(given)
    desk.ask(draft, form.name, partial(tasks.analysis, form.name, scenario, keywords | {"seed": draft.seed}), options)
    return None


def watch(desk: Desk, draft: Draft, given: Given) -> Reply:
    scenario, (replicate, from_year) = draft.require_scenario(), WATCH.filled(given)
    if isinstance(replicate, int) and replicate > scenario.replicates:
        raise HauloutError(f"Run: there are {scenario.replicates:,}.")
    options = ["--replicate", str(replicate), *([] if from_year is None else ["--from-year", str(from_year)])]
    desk.ask(draft, FILM, partial(tasks.film, scenario, draft.seed, replicate, from_year), options)
    return None


def _cancel(desk: Desk, draft: Draft, given: Given) -> Reply:
    if question := desk.analyses.get((draft, given["kind"])):
        question.work.cancel()
    return None


def _write_out(desk: Desk, draft: Draft, given: Given) -> Reply:
    draft.write(draft.require_scenario().toml)
    return None


ON_THE_DESK: dict[str, Callable[[Desk, Given], Reply]] = {"open": open_source, "species": new_species, "close": close}
ON_A_DRAFT: dict[str, Callable[[Desk, Draft, Given], Reply]] = {
    "parameter": lambda _, draft, given: controls.set_parameter(draft, given["name"], given["key"], given["value"]),
    "setting": lambda _, draft, given: controls.set_setting(draft, given["colony"], given["key"], given["value"]),
    "text": lambda _, draft, given: draft.write(given["value"], "text"),
    "undo": lambda _, draft, given: draft.undo(),
    "restore": lambda _, draft, given: draft.restore(),
    "again": lambda desk, draft, _: desk.keep_answering(draft, again=True),
    "write_out": _write_out,
    "threat": _add_threat,
    "remove": _remove_threat,
    "keep": _keep_option,
    "contrast": _contrast,
    "analyse": _analyse,
    "watch": watch,
    "cancel": _cancel,
    "save_scenario": saving.save_scenario,
    "save_result": saving.save_result,
}
