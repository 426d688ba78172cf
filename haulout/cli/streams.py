"""Standard output and error that cannot end a command: a closed pipe or a full disk must not cost the work."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from scenarios.errors import HauloutError

_READER_LEFT = (errno.EPIPE, errno.EINVAL)  # the second is how Windows says it


class _Forgiving:
    """A stream that keeps its first failure, and drops what follows."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._try(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._try(self._stream.flush)

    def _try(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes the stream again as it exits.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Callable[[], None]]:
    """Yields a check for the end, which raises if output was lost. A reader that left, as `head` does, lost none."""
    with open(os.devnull, "w", encoding="utf-8") as nowhere:  # a program may be started without streams
        output, errors = _Forgiving(sys.stdout or nowhere), _Forgiving(sys.stderr or nowhere)

        def require_printed() -> None:
            output.flush()
            if output.failure and output.failure.errno not in _READER_LEFT:
                raise HauloutError(f"the output could not be printed: {output.failure.strerror or output.failure}")

        with redirect_stdout(output), redirect_stderr(errors):
            yield require_printed
