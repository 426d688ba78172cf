"""Nothing depends on the terminal, and what is printed suits every shell."""

import errno
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import haulout_command

import haulout
from haulout.cli import main, terminal
from haulout.installation import missing_extra

ROOT = Path(__file__).parents[2]
RUN = ["run", "emperor-penguin", "--size", "10", "--years", "3", "--replicates", "4"]
pytestmark = pytest.mark.usefixtures("without_figures", "rough_stochastic_growth")


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


def status_of(monkeypatch, *words, **streams):
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
        for name, value in (streams | {"argv": ["haulout", *map(str, words)]}).items():
            patch.setattr(sys, name, value)
        main()
    return ending.value.code


@pytest.mark.parametrize("form", [[], ["--json"]])
@pytest.mark.parametrize(("number", "status"), [(errno.EPIPE, 0), (errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_a_result_is_saved_though_it_cannot_be_printed(tmp_path, monkeypatch, capsys, form, number, status):
    assert status_of(monkeypatch, *RUN, *form, "--out", tmp_path, stdout=Failing(number)) == status
    told = capsys.readouterr().err
    assert f"Saved in {tmp_path}" in told and ("could not be printed: No space left" in told) == bool(status)
    assert [haulout.load_result(tmp_path).replicates, *tmp_path.glob(".*")] == [4]


@pytest.mark.parametrize("stream", [None, Failing(errno.EPIPE)])
def test_a_note_that_cannot_be_printed_does_not_stop_the_work(tmp_path, monkeypatch, stream):
    assert status_of(monkeypatch, *RUN, "--out", tmp_path, "--resume", stdout=stream, stderr=stream) == 0
    assert haulout.load_result(tmp_path).replicates == 4


def test_the_result_is_saved_before_a_word_is_printed(tmp_path, monkeypatch):
    seen = []
    monkeypatch.setattr(terminal, "show", lambda _: seen.append((tmp_path / "result.json").exists()))
    haulout_command(*RUN, "--out", tmp_path)
    assert seen == [True]


def test_a_real_closed_pipe(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    (tmp_path / "m.csv").write_text("0,1.2\n0.5,0.6\n")
    done = subprocess.run(
        [sys.executable, "-m", "haulout", "matrix", tmp_path / "m.csv", "--out", tmp_path / "out"],
        stdout=writer,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": ""},
        check=False,
    )
    os.close(writer)
    assert done.returncode == 0 and done.stderr.splitlines()[-1].startswith(b"Saved in")
    assert haulout.load_result(tmp_path / "out")["lambda"] > 1


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii", "utf-8"])
def test_columns_stay_in_line_where_letters_are_spelled_out(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        terminal.spell_out_missing_letters()
        terminal.table(["φ", "#"], [["Growth rate λ ± SE", "#"], ["≥ Ōtākou", "#"], ["plain", "#"]])
    lines = stream.buffer.getvalue().decode(encoding).splitlines()
    places = [line.index("#") for line in lines if "#" in line]
    assert len(places) == 4 and len(set(places)) == 1


def test_install_commands_suit_every_shell(monkeypatch):
    """cmd.exe knows no single quotes or comments, Windows PowerShell no `&&`, and zsh expands bare brackets."""
    monkeypatch.setattr("importlib.metadata.requires", lambda _: ["dask[distributed]>=2024.8; extra == 'cluster'"])
    texts = [page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))]
    commands = re.findall(r"pip install [^`\n]*", "\n".join([*texts, str(missing_extra("cluster", "It is missing"))]))
    assert len(commands) >= 6
    assert [line for line in commands if not re.fullmatch(r'(?:[\w .-]|"[^"$%!]+")+', line)] == []


def test_a_suggested_command_quotes_a_name_with_spaces(tmp_path):
    assert 'haulout show "my seals.toml"' in haulout_command("new", "my seals", cwd=tmp_path).stdout
