"""The compiled engine's cache, when it is damaged, stale, read-only or on a full disk."""

import errno
import importlib.util
import os
import pickle
import sys
from pathlib import Path

import pytest

from ibm.compiled import driver
from ibm.compiled.caching import compile_with_cache
from ibm.compiled.lean_cache import LeanCache

KERNEL = "def kernel():\n    return {}\n"


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Makes a function that returns `answer`, as a new process would where the kernels have `digest`."""
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("numba.misc.appdirs.AppDirs.user_cache_dir", str(tmp_path / "home"))
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    file = tmp_path / "installed" / "kernel.py"
    file.parent.mkdir()

    def make(answer, digest="first"):
        monkeypatch.setattr("ibm.compiled.caching.source_digest", lambda: digest)
        file.write_text(KERNEL.format(answer))
        spec = importlib.util.spec_from_file_location("kernel", file)
        monkeypatch.setitem(sys.modules, "kernel", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return compile_with_cache(module.kernel)

    return make


def answer_and_hits(function):
    return function(), len(function.stats.cache_hits)


def test_the_engine_uses_this_cache():
    assert isinstance(driver.compiled_driver()._cache, LeanCache)


def zeroed(content):
    start = len(content) // 4
    return content[:start] + bytes(1000) + content[start + 1000 :]


DAMAGE = {
    "zeros in the middle": zeroed,
    "one bit": lambda content: content[:999] + bytes([content[999] ^ 1]) + content[1000:],
    "cut short": lambda content: content[:40],
    "empty": lambda _: b"",
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_cache_is_written_anew(compiled, tmp_path, damage):
    compiled(1)()
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [answer_and_hits(compiled(1)) for _ in range(2)] == [(1, 0), (1, 1)]


def test_a_cache_that_names_a_class_that_has_gone_is_written_anew(compiled, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("ibm.compiled.lean_cache.dumps", lambda _: pickle.dumps(Path).replace(b"Path", b"Gone"))
        compiled(1)()
    assert [answer_and_hits(compiled(1)) for _ in range(2)] == [(1, 0), (1, 1)]


def test_a_stale_cache_is_replaced(compiled, tmp_path, monkeypatch):
    assert [answer_and_hits(compiled(*source)) for source in ([1], [2], [2, "second"])] == [(1, 0), (2, 0), (2, 0)]
    monkeypatch.setattr("numba.__version__", "99")
    assert [answer_and_hits(compiled(2, "second")) for _ in range(2)] == [(2, 0), (2, 1)]
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_a_full_disk_costs_only_the_cache(compiled, tmp_path, monkeypatch, capsys):
    def disk_full(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    assert compiled(1)() == 1
    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", disk_full)
        assert compiled(22)() == 22
    assert "(No space left on device), so it will be compiled again" in capsys.readouterr().err
    assert compiled(22)() == 22 and not list(tmp_path.rglob("*.part"))


def test_a_read_only_installation_uses_its_cache_and_says_when_it_has_none(compiled, tmp_path, forbid, capsys):
    compiled(1)()
    forbid(tmp_path)
    assert answer_and_hits(compiled(1)) == (1, 1) and not capsys.readouterr().err
    assert answer_and_hits(compiled(2)) == (2, 0) and "will be compiled again" in capsys.readouterr().err


def test_the_user_s_folder_makes_up_for_a_read_only_installation(compiled, tmp_path, forbid):
    compiled(1)()
    forbid(tmp_path / "installed")
    assert [answer_and_hits(compiled(answer)) for answer in (1, 2, 2)] == [(1, 1), (2, 0), (2, 1)]
    assert os.listdir(tmp_path / "home")
