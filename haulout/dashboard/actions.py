"""What the page's buttons and controls do. Each may return a sentence to show, or a scenario to go to."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from haulout.dashboard import controls, editing, tasks
from haulout.dashboard.analyses import analysis_forms
from haulout.dashboard.desk import CONTRAST, FILM, Desk
from haulout.dashboard.draft import Draft, Origin
from haulout.dashboard.forms import Field, Form, Given, choice
from haulout.dashboard.origins import file_origin
from haulout.dashboard.species import SPECIES
from haulout.dashboard.threats import Removable, removable, threat_forms
from haulout.results.folder import RECORD, write_file
from haulout.results.result import Result
from scenarios.errors import HauloutError

Reply = str | Draft | None
_BASELINE = "baseline"
_WHICH = {"number": "The run with this number", "extinct": "A typical run that dies out"}
WATCH = Form(
    FILM,
    "Watch",
    "One of the runs behind the answer, phase by phase.",
    [
        choice("which", "Show", _WHICH),
        Field("number", "Run", "1", "whole", low=1),
        Field("from_year", "From year", kind="whole", low=-1e9, is_optional=True),
    ],
    lambda which, number, from_year: (number if which == "number" else which, from_year),
)


class NeedsConsent(HauloutError):
    """Something would be lost. The same form goes ahead if it sends `subject` back as `confirmed`."""

    def __init__(self, question: str, subject: str) -> None:
        super().__init__(question)
        self.subject = subject


def _require_consent(given: Given, subject: str, question: str) -> None:
    if given.get("confirmed") != subject:
        raise NeedsConsent(question, subject)


def _unsaved(desk: Desk, text: str, folder: Path, label: str, family: int | None = None) -> Draft:
    return desk.add(Origin(lambda: text, folder, label), family)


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
            _require_consent(given, given["number"], f"“{draft.name}” is not saved. Close it all the same?")
        desk.close(draft)
    return None


def _add_threat(desk: Desk, draft: Draft, given: Given) -> Reply:
    scenario = draft.require_scenario()
    form = _form_named(given["kind"], list(threat_forms(scenario)))
    draft.edit(editing.with_additions(draft.text, scenario, form.filled(given)))
    return "Added. Its numbers are now among the values."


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
    draft.require_scenario()
    name = Field("name", "Name", kind="text").read(given)
    if any(other.name == name for other in desk.drafts.values()):
        raise HauloutError(f"There is a scenario named “{name}” already.")
    stored, family = draft.stored_scenario, [one for one in desk.drafts.values() if one.family == draft.family]
    if stored and draft.changes and not any(one.origin.label == _BASELINE for one in family):
        baseline = editing.with_name(draft.stored_text, f"{stored.name} ({_BASELINE})")
        _unsaved(desk, baseline, draft.origin.folder, _BASELINE, draft.family)
    _unsaved(desk, editing.with_name(draft.text, name), draft.origin.folder, name, draft.family)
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
    if question := desk.questions.get((draft, given["kind"])):
        question.work.cancel()
    return None


def usual_name(draft: Draft) -> str:
    """For a file or a folder, without its ending."""
    if draft.origin.file:
        return draft.folder.shown(draft.origin.file.with_suffix(""))
    return re.sub(r"\W+", "-", draft.name.casefold()).strip("-")[:60] or "scenario"


def _save_scenario(desk: Desk, draft: Draft, given: Given) -> Reply:
    typed = Field("path", "File", kind="text").read(given)
    typed = typed if typed.lower().endswith(".toml") else f"{typed}.toml"
    is_its_file = draft.origin.file and typed == desk.folder.shown(draft.origin.file)
    file = draft.origin.file if draft.origin.file and is_its_file else desk.folder.inside(typed)
    name, text, remark = desk.folder.shown(file), draft.text, ""
    if draft.scenario and not _means_the_same(draft, file):
        text, remark = draft.scenario.toml, " It is written out in full, with what it read from other files."
    if os.path.lexists(file):
        since = " It was changed elsewhere after you opened it." if is_its_file and draft.is_changed_on_disk else ""
        _require_consent(given, name, f"{name} exists.{since} Replace it?")
    write_file(file, text, force=True)
    draft.origin = file_origin(file, desk.folder)
    draft.restore()
    return f"Saved as {name}.{remark}"


def _means_the_same(draft: Draft, file: Path) -> bool:
    """Not where its paths would lead elsewhere, nor if it is to replace a file that it extends."""
    if file != draft.origin.file and draft.was_read_from(file):
        return False
    with suppress(HauloutError):
        return draft.resolved(draft.text, file.parent).toml == draft.require_scenario().toml
    return False


def finished_result(desk: Desk, draft: Draft, kind: str) -> Result:
    question = desk.questions.get((draft, kind))
    if not (question and question.work.state == "done" and question.result):
        raise HauloutError("That result is not ready. Wait until its work has ended.")
    return question.result


def _save_result(desk: Desk, draft: Draft, given: Given) -> Reply:
    result = finished_result(desk, draft, given["kind"])
    folder = desk.folder.inside(Field("path", "Folder", kind="text").read(given))
    name = desk.folder.shown(folder)
    if any(folder.glob("*")):
        holds = "holds a result. Replace it?" if (folder / RECORD).exists() else "is not empty. Add the result to it?"
        _require_consent(given, name, f"{name} {holds}")
    result.save(folder, force=True)
    return f"Saved in {name}, with its tables, figures, report and scenario."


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
    "save_scenario": _save_scenario,
    "save_result": _save_result,
}
