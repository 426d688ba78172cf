"""Saving scenarios and results. Nothing is replaced without the user's consent."""

import os
import re
from contextlib import suppress
from pathlib import Path

from haulout.dashboard.desk import Desk
from haulout.dashboard.draft import Draft
from haulout.dashboard.forms import Field, Given
from haulout.dashboard.origins import file_origin
from haulout.results.folder import RECORD, write_file
from haulout.results.result import Result
from scenarios.errors import HauloutError


class NeedsConsent(HauloutError):
    """Something would be lost. The same form goes ahead if it sends `subject` back as `confirmed`."""

    def __init__(self, question: str, subject: str) -> None:
        super().__init__(question)
        self.subject = subject


def require_consent(given: Given, subject: str, question: str) -> None:
    if given.get("confirmed") != subject:
        raise NeedsConsent(question, subject)


def usual_name(draft: Draft) -> str:
    """For a file or a folder, without its ending."""
    if draft.origin.file:
        return draft.folder.shown(draft.origin.file.with_suffix(""))
    return re.sub(r"\W+", "-", draft.name.casefold()).strip("-")[:60] or "scenario"


def save_scenario(desk: Desk, draft: Draft, given: Given) -> str:
    typed = Field("path", "File", kind="text").read(given)
    typed = typed if typed.lower().endswith(".toml") else f"{typed}.toml"
    is_its_file = draft.origin.file and typed == desk.folder.shown(draft.origin.file)
    file = draft.origin.file if draft.origin.file and is_its_file else desk.folder.inside(typed)
    name, text, how = desk.folder.shown(file), draft.text, ""
    if draft.scenario and not _means_the_same(draft, file):
        text, how = draft.scenario.toml, " It is written out in full, with what it read from other files."
    if os.path.lexists(file):
        since = " It was changed elsewhere after you opened it." if is_its_file and draft.is_changed_on_disk else ""
        require_consent(given, name, f"{name} exists.{since} Replace it?")
    write_file(file, text, force=True)
    draft.origin = file_origin(file, desk.folder)
    draft.restore()
    for (owner, _), asked in desk.analyses.items():
        if owner is draft and asked.is_current:
            asked.changed = []  # the file now holds them
    return f"Saved as {name}.{how}"


def _means_the_same(draft: Draft, file: Path) -> bool:
    """Not where its paths would lead elsewhere, nor if it is to replace a file that it extends."""
    if file != draft.origin.file and draft.was_read_from(file):
        return False
    with suppress(HauloutError):
        return draft.resolved(draft.text, file.parent).toml == draft.require_scenario().toml
    return False


def finished_result(desk: Desk, draft: Draft, kind: str) -> Result:
    asked = desk.analyses.get((draft, kind))
    if not (asked and asked.work.state == "done" and asked.result):
        raise HauloutError("That result is not ready. Wait until its work has ended.")
    return asked.result


def save_result(desk: Desk, draft: Draft, given: Given) -> str:
    result = finished_result(desk, draft, given["kind"])
    folder = desk.folder.inside(Field("path", "Folder", kind="text").read(given))
    name = desk.folder.shown(folder)
    if any(folder.glob("*")):
        holds = "holds a result. Replace it?" if (folder / RECORD).exists() else "is not empty. Add the result to it?"
        require_consent(given, name, f"{name} {holds}")
    result.save(folder, force=True)
    return f"Saved in {name}, with its tables, figures, report and scenario."
