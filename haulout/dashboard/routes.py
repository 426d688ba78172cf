"""The workbench's addresses. A GET gives a page; a POST does one action, and gives the page as it then is."""

import mimetypes
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles

from haulout.dashboard import actions, pages, saving
from haulout.dashboard.analyses import WATCH
from haulout.dashboard.desk import ANSWER, FILM, SAVED, Desk, Notice
from haulout.dashboard.draft import Draft
from haulout.dashboard.fence import DOCUMENT_POLICY
from haulout.dashboard.forms import Given
from haulout.dashboard.tasks import Film, Illustrated
from haulout.report.exports import pictures_of
from haulout.report.page import report_page
from scenarios.errors import HauloutError

Handler = Callable[[Desk, Request, Given], Response]
# An edit's reply waits this long for the first estimate. That also paces a slider that is being dragged.
_PATIENCE_SECONDS = 0.4
_SEE_OTHER, _NOTHING_NEW, _BAD_REQUEST = 303, 204, 400


def routes(desk: Desk) -> list[BaseRoute]:
    def endpoint(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
        def locked(request: Request, given: Given) -> Response:
            with desk.lock:
                return handler(desk, request, given)

        async def respond(request: Request) -> Response:
            try:
                sent = await request.json() if request.method == "POST" else {}
                given = {key: str(value) for key, value in sent.items()}
            except (ValueError, AttributeError):
                return PlainTextResponse("The workbench needs JavaScript.", _BAD_REQUEST)
            try:
                return await run_in_threadpool(locked, request, given)
            except HauloutError as error:
                return PlainTextResponse(str(error), _BAD_REQUEST)

        return respond

    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css")):
        mimetypes.add_type(kind, ending)  # Windows's registry may say otherwise, and browsers then refuse the files
    return [
        Route("/", endpoint(_entrance)),
        Route("/start", endpoint(_start), methods=["GET", "POST"]),
        Route("/scenario/{number:int}", endpoint(_scenario), methods=["GET", "POST"]),
        Route("/scenario/{number:int}/report/{kind}", endpoint(_report)),
        Route("/scenario/{number:int}/player", endpoint(_player)),
        Mount("/static", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]


def _entrance(desk: Desk, request: Request, _: Given) -> Response:
    first = desk.first
    return _going_to(desk, first) if first and first.number in desk.drafts else RedirectResponse("/start", _SEE_OTHER)


def _going_to(desk: Desk, draft: Draft) -> Response:
    view = {"show": "analyses", "analysis": SAVED} if (draft, SAVED) in desk.analyses else {}
    return RedirectResponse(pages.address_of(draft, **view), _SEE_OTHER)


def _has_nothing_new(desk: Desk, request: Request) -> bool:
    """A page that is kept up to date sends the tick that it has."""
    return request.headers.get("tick") == str(desk.tick)


def _act(desk: Desk, draft: Draft | None, given: Given) -> Draft | None:
    """Returns the scenario to go to, if any. Whatever else it has to say becomes the desk's notice."""
    name, place = given.get("do", ""), given.get("place", "page")
    desk.notice, desk.edits = None, desk.edits + 1
    try:
        if name in actions.ON_THE_DESK:
            reply = actions.ON_THE_DESK[name](desk, given)
        elif draft and name in actions.ON_A_DRAFT:
            reply = actions.ON_A_DRAFT[name](desk, draft, given)
        else:
            raise HauloutError("This page is out of date. Reload it.")
    except HauloutError as error:
        subject = error.subject if isinstance(error, saving.NeedsConsent) else ""
        refusal = "Not changed: " if name in ("parameter", "setting") else ""
        desk.notice = Notice(draft, place, f"{refusal}{error}", is_error=True, to_confirm=subject)
        return None
    if isinstance(reply, str):
        desk.notice = Notice(draft, place, reply)
    return reply if isinstance(reply, Draft) else None


def _start(desk: Desk, request: Request, given: Given) -> Response:
    if _has_nothing_new(desk, request):
        return Response(status_code=_NOTHING_NEW)
    if given and (opened := _act(desk, None, given)):
        return _going_to(desk, opened)
    return HTMLResponse(pages.start_page(desk, request.query_params))


def _scenario(desk: Desk, request: Request, given: Given) -> Response:
    if (draft := desk.drafts.get(request.path_params["number"])) is None:
        return RedirectResponse("/start", _SEE_OTHER)
    is_poll = "tick" in request.headers
    for one in desk.drafts.values():
        # A file that was missing has no stamp to watch, so a scenario in error is tried again at each visit.
        if one.is_outdated() or (one is draft and draft.fault and not (is_poll or given)):
            one.follow_files()
            desk.edits += 1
    if _has_nothing_new(desk, request):
        return Response(status_code=_NOTHING_NEW)
    if given:
        _act(desk, draft, given)
    elif not is_poll and desk.notice and desk.notice.place != "page":
        desk.notice = None
    if draft.number not in desk.drafts:
        return RedirectResponse("/start", _SEE_OTHER)
    earlier = desk.analyses.get((draft, ANSWER))
    desk.keep_answering(draft)
    if request.query_params.get("show") == "watch" and draft.scenario and (draft, FILM) not in desk.analyses:
        actions.watch(desk, draft, {field.name: field.default for field in WATCH.fields})
    if (answer := desk.analyses.get((draft, ANSWER))) and answer is not earlier:
        answer.work.has_news.wait(_PATIENCE_SECONDS)
    return HTMLResponse(pages.scenario_page(desk, draft, request.query_params))


def _draft_of(desk: Desk, request: Request) -> Draft:
    with suppress(KeyError):
        return desk.drafts[request.path_params["number"]]
    raise HauloutError("That scenario is no longer open.")


def _document(page: str) -> Response:
    return HTMLResponse(page, headers={"Content-Security-Policy": DOCUMENT_POLICY})


def _report(desk: Desk, request: Request, _: Given) -> Response:
    draft, kind = _draft_of(desk, request), request.path_params["kind"]
    result, product = saving.finished_result(desk, draft, kind), desk.analyses[draft, kind].work.product
    return _document(report_page(result, product.pictures if isinstance(product, Illustrated) else pictures_of(result)))


def _player(desk: Desk, request: Request, _: Given) -> Response:
    asked = desk.analyses.get((_draft_of(desk, request), FILM))
    return _document(asked.work.product.page if asked and isinstance(asked.work.product, Film) else "")
