"""Commands for a user to copy."""

import os
import re
import shlex
import subprocess


def command_line(*words: object) -> str:
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    """Double quotes serve in every shell, unless the word holds what some read within them."""
    if re.fullmatch(r"[\w./:=-]+", word):
        return word
    if not re.search(r'["$`!]|\\(\\|$)', word):
        return f'"{word}"'
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(word)
