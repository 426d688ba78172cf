"""Helpers that several test files share."""

import io
import json
import os
import subprocess
import sys
import time
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from haulout.cli import main

DATA = Path(__file__).parent / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text(encoding="utf-8"))
SPECIES = ("emperor-penguin", "california-sea-lion", "elephant-seal")


def haulout_command(*arguments, cwd=None, status=0, new_process=False):
    """Run the command, and check its exit status and that it shows no traceback.

    A new process takes seconds to load the libraries, so ask for one only where the test is about that.
    """
    words = [*map(str, arguments)]
    done = _in_a_new_process(words, cwd) if new_process else _in_this_process(words, cwd)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def haulout_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(haulout_command(*arguments, "--json", **options).stdout, parse_constant=refuse)


def _in_a_new_process(words, cwd):
    command, environment = [sys.executable, "-m", "haulout", *words], os.environ | {"PYTHONIOENCODING": "utf-8"}
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd, env=environment, check=False)


def _in_this_process(words, cwd):
    out, errors, status = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["haulout", *words]), chdir(cwd or "."), redirect_stdout(out), redirect_stderr(errors):
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    return subprocess.CompletedProcess(words, status, out.getvalue(), errors.getvalue())


def kinds(caveats):
    return [caveat.kind for caveat in caveats]


def said(caveats, kind):
    """The sentence of the one caveat of this kind."""
    (caveat,) = (caveat for caveat in caveats if caveat.kind == kind)
    return str(caveat)


def sleep_after_progress(seconds, progress):
    """A task that another process can import."""
    progress(1, 2)
    time.sleep(seconds)
