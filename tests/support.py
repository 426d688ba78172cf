"""Helpers that several test files share."""

import json
import subprocess
import sys
from pathlib import Path

DATA = Path(__file__).parent / "data"
EXPECTED = json.loads((DATA / "expected.json").read_text())
SPECIES = ("emperor-penguin", "california-sea-lion", "elephant-seal")


def haulout_command(*arguments, cwd=None, status=0):
    """Run the real command, and check its exit status and that it shows no traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "haulout", *map(str, arguments)], capture_output=True, text=True, cwd=cwd, check=False
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def haulout_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(haulout_command(*arguments, "--json", **options).stdout, parse_constant=refuse)
