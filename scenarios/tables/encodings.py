"""Reading a user's file as bytes or text, however it was saved."""

import codecs
from pathlib import Path

from scenarios.caveats import Caveat, note
from scenarios.errors import HauloutError
from scenarios.paths import ask_guard, user_path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        ask_guard(path := user_path(path))
        if path.exists() and not path.is_file():
            raise HauloutError(f"{path}: this is a folder or a device, not a file")
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise HauloutError(f"{path}: cannot be read ({error.strerror})") from None
    if len(data) > most_bytes:
        raise HauloutError(f"{path}: the file is larger than the limit of {most_bytes:,} bytes")
    return data


def decode(data: bytes, label: str) -> tuple[str, list[Caveat]]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    caveats = []
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise HauloutError(f"{label}: damaged {encoding} text at byte {error.start}; save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
        fault = f"{label} is not UTF-8 and was read as Windows-1252. Numbers are unaffected."
        caveats.append(note("encoding_assumed", fault, "If letters look wrong, save it as UTF-8."))
    if "\0" in text:
        raise HauloutError(f"{label}: this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"), caveats
