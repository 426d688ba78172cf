"""Filling the templates. Jinja escapes every value, so users' text stays text."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulout.dashboard import answers
from haulout.dashboard.actions import WATCH, usual_name
from haulout.dashboard.analyses import analysis_forms
from haulout.dashboard.controls import Control, controls_of, plain_number, settings_of
from haulout.dashboard.desk import ANSWER, Desk
from haulout.dashboard.draft import Draft
from haulout.dashboard.locating import line_of
from haulout.dashboard.origins import catalog
from haulout.dashboard.species import SPECIES
from haulout.dashboard.threats import removable, threat_forms
from haulout.text.changes import changes_between
from haulout.text.numbers import figure, percent, percent_interval
from haulout.text.presentation import KINDS, present
from scenarios.description.sentences import describe
from scenarios.model import Scenario

EDITING = {"values": "Values", "threats": "Threats, actions", "text": "Text", "words": "In words"}
SHOWING = {"answer": "Answer", "options": "Options", "analyses": "Analyses", "watch": "Watch", "keep": "Keep"}
_HERE = Path(__file__).parent


# A page is made again at each step of the work, while its scenario stays the same.
@lru_cache(4)
def _controls(draft: Draft, colony: str, *_: object) -> list[Control]:
    return controls_of(draft, colony)


_described, _changes, _line_of = lru_cache(4)(describe), lru_cache(64)(changes_between), lru_cache(4)(line_of)
_TEMPLATES = Environment(
    loader=FileSystemLoader([_HERE / "templates", _HERE.parent / "report"]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    answers=answers,
    analysis_forms=analysis_forms,
    changes_between=_changes,
    describe=_described,
    has_report=lambda result: KINDS[result.kind].has_report,
    present=present,
    removable=removable,
    settings_of=settings_of,
    threat_forms=threat_forms,
    usual_name=usual_name,
    EDITING=EDITING,
    SHOWING=SHOWING,
    SPECIES=SPECIES,
    WATCH=WATCH,
)
_TEMPLATES.filters.update(figure=figure, percent=percent, percent_interval=percent_interval, plain=plain_number)


def address_of(draft: Draft, **view: str) -> str:
    return f"/scenario/{draft.number}" + (f"?{urlencode(view)}" if view else "")


def start_page(desk: Desk, query: Mapping[str, str]) -> str:
    within = desk.folder.shown(desk.folder.inside(query.get("folder", "")))
    listing, parent = desk.folder.listing(within), None if within == "." else Path(within).parent.as_posix()
    return _render("start.html", desk, catalog=catalog(), listing=listing, within=within, parent=parent)


def scenario_page(desk: Desk, draft: Draft, query: Mapping[str, str]) -> str:
    scenario = draft.scenario
    colonies = [colony.name for colony in scenario.colonies] if scenario else []
    view = {key: query[key] for key in ("edit", "show", "colony", "analysis") if key in query}
    colony = query["colony"] if query.get("colony") in colonies else ""
    questions = {kind: question for (asker, kind), question in desk.questions.items() if asker is draft}
    fault = draft.fault or (questions[ANSWER].work.fault if ANSWER in questions else None)
    return _render(
        "scenario.html",
        desk,
        draft=draft,
        scenario=scenario,
        questions=questions,
        fault=fault,
        fault_line=fault and _line_of(fault, draft.text, draft.origin.label),
        edit=query["edit"] if query.get("edit") in EDITING else "values" if scenario else "text",
        show=query["show"] if query.get("show") in SHOWING else "answer",
        colony=colony,
        analysis=query.get("analysis", "solve"),
        link=lambda **changes: address_of(draft, **view | changes),
        controls=lambda: _controls(draft, colony, draft.text, draft.stored_text, _identity(scenario)),
        comparable=lambda: _comparable(desk, draft),
    )


def _identity(scenario: Scenario | None) -> str:
    return scenario.toml if scenario else ""


def _comparable(desk: Desk, draft: Draft) -> list[Draft]:
    """Those that are first ticked, the baseline first: the draft's family, less the draft if an option equals it."""
    family = [one for one in desk.drafts.values() if one.family == draft.family and one.scenario]
    others = [one for one in family if one is not draft]
    is_kept = draft.scenario and any(not _changes(one.require_scenario(), draft.scenario) for one in others)
    return sorted(others if is_kept and len(others) > 1 else family, key=lambda one: (one.is_edited, one.number))


def _render(template: str, desk: Desk, **names: Any) -> str:
    tick = desk.tick  # first, so that a change while the page is made is not missed
    is_working = any(question.work.state == "working" for question in desk.questions.values())
    return _TEMPLATES.get_template(template).render(
        desk=desk, notice=desk.notice, tick=tick, is_working=is_working, address_of=address_of, **names
    )
