"""Printing for people. Users' text is never read as markup or terminal codes."""

import codecs
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

_SIGNS = {
    "−": "-",
    "–": "-",
    "×": "x",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "\ufffd": "?",
}
if TYPE_CHECKING:
    from rich.console import Console

    from haulout.results.data import ResultData
    from scenarios.caveats import Caveat

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 140
    return Console(markup=False, highlight=False, emoji=False, stderr=stderr, width=width)


def say(text: str = "", *, bold: bool = False) -> None:
    _console().print(printable(text), style="bold" if bold else None, soft_wrap=True)


def warn(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (0,)) -> None:
    """Print cells that are already text; the columns in `left` align left, the rest right."""
    from rich import box
    from rich.table import Table

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headers))
    for number, header in enumerate(headers):
        grid.add_column(_as_shown(header), justify="left" if number in left else "right", overflow="fold")
    for row in rows:
        grid.add_row(*map(_as_shown, row))
    _console().print(grid)


def show(result: "ResultData") -> None:
    """The warnings go under the headline, on the same stream, so that they stay with it in a pipe or a log."""
    from haulout.text.presentation import present
    from haulout.text.terms import terms_in

    presentation = present(result)
    say(presentation.title, bold=True)
    say(presentation.headline)
    for caveat in result.warnings:
        say(caveat.labelled, bold=True)
    for heading, changes in presentation.brief_differences:
        say("\n  ".join([f"{heading}:", *changes]))
    for sentence in presentation.context:
        say(sentence)
    for part in presentation.tables:
        say(f"\n{part.title}" if part.title else "", bold=True)
        table(part.headers, part.rows, left=part.text_columns)
        if part.legend:
            say(part.legend)
    for line in terms_in(presentation.headline, presentation.context, presentation.tables):
        say(line)
    if presentation.effort:
        say(f"\n{presentation.effort}")
    tell(caveat for caveat in result.caveats if not caveat.is_warning)


def tell(caveats: Iterable["Caveat"]) -> None:
    for caveat in sorted(caveats, key=lambda caveat: not caveat.is_warning):
        warn(caveat.labelled)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float], None]]:
    """Yields a function to call with (done, total). The bar shows on a terminal only, and then vanishes."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.progress import Progress

    with Progress(console=_console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _spelled(character: str) -> str:
    """In ASCII. A question mark for each would make φ and ψ one parameter."""
    plain = "".join(part for part in unicodedata.normalize("NFKD", character) if not unicodedata.combining(part))
    if plain.isascii():
        return plain
    match unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", letter]:
            return letter.lower() if size == "SMALL" else letter.capitalize()
    return _SIGNS.get(character) or character.encode("ascii", "backslashreplace").decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelled, error.object[error.start : error.end])), error.end


def _as_shown(text: str) -> str:
    """With letters spelled out as the stream would do, so that a table can be measured."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text).encode(encoding, sys.stdout.errors or "replace").decode(encoding)


def spell_out_missing_letters() -> None:
    codecs.register_error("haulout.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="haulout.spell")


def print_file(text: str) -> None:
    """Print what is meant to be saved and read again, which is UTF-8 whatever the system's encoding."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    print(text, end="")
