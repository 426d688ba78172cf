"""Which way round a square table of routes is, as far as its corner cell tells."""

import re

from scenarios import names
from scenarios.tables.doubts import Doubts, written
from scenarios.tables.grid import quoted

ENDS = ORIGIN, DESTINATION = "origin", "destination"
_WORDS = {
    ORIGIN: "origin origins from source sources donor natal departure von de desde van från fra",
    DESTINATION: "destination destinations dest to target recipient sink arrival nach vers hacia para naar till til",
}
_END_OF = {word: end for end, words in _WORDS.items() for word in words.split()}
_NEUTRAL = re.compile(
    r"(colon(y|ies)|sites?|populations?|pop|patch(es)?|islands?|locations?|rooker(y|ies)|areas?|names?|id|code|x|p|km"
    r"|rates?|dispersal|distances?|row|rownames|index|unnamed|[0-9_.:() ])*"
)


def end_of_rows(corner: str, stated: str, doubts: Doubts) -> tuple[str, bool]:
    """What the rows stand for, where the scenario has `stated` it; and whether that is sure."""
    parts = [part for part in re.split(r"[\\/|→>↓]+", corner) if part.strip(" -")]
    ends = [{_END_OF[word] for word in re.findall(r"[^\W\d_]+", part.casefold()) if word in _END_OF} for part in parts]
    if len(ends) == 2 and "\\" in corner and len(ends[0]) == 1 and ends[0] | ends[1] == set(ENDS):
        (rows,) = ends[0]
        if rows != stated:
            text = f"its corner says {quoted(corner)}, so its rows were read as {rows}s, whatever 'across' says."
            doubts.tell("routes_turned", text)
        return rows, True
    return stated, (ends[0] == {stated} if ends else True) or bool(_NEUTRAL.fullmatch(names.fold(corner)))


def doubt_direction(corner: str, stated: str, doubts: Doubts, column: str) -> None:
    other = ENDS[stated == ORIGIN]
    words = re.findall(r"[^\W\d_]+", corner.casefold())
    is_against = any(_END_OF.get(word) == other for word in words) or bool(re.search(r"\w\s*[\\/|→>]\s*\w", corner))
    (doubts.refuse if is_against else doubts.warn)(
        "routes_may_be_reversed",
        f"its corner says {quoted(corner)}, which leaves open whether its rows are {stated}s.",
        f"If they are, say columns = {{ {stated} = {written(corner)} }}. If they are {other}s, say "
        f'across = "{stated}" and columns = {{ {other} = {written(corner)} }}.',
        column,
    )
