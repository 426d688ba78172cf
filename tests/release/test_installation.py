"""Troubles that come from where Haulout is installed, and what stands beside it."""

import subprocess
import sys

import pytest

from ibm.compiled import driver


def python(code, cwd):
    return subprocess.run([sys.executable, *code], cwd=cwd, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", ["matrix", "validation", "scenarios", "ibm"])
def test_a_user_s_file_that_shadows_a_package_is_named(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("import haulout\nhaulout.run('emperor-penguin')")
    for command in ([f"{name}.py"], ["-m", "haulout", "list"]):
        done = python(command, tmp_path)
        assert done.returncode and f"{name}.py shadows Haulout's own package '{name}'" in done.stderr


def test_a_folder_of_scenario_files_shadows_nothing(tmp_path):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "mine.toml").write_text('extends = "elephant-seal"')
    assert python(["-m", "haulout", "show", "scenarios/mine.toml"], tmp_path).returncode == 0


def test_help_loads_nothing_heavy(tmp_path):
    loaded = python(["-c", "import sys, haulout.cli; print(*sys.modules)"], tmp_path).stdout.split()
    assert "typer" in loaded and not {"numpy", "pandas", "pydantic", "mesa", "matplotlib"} & set(loaded)


def test_the_engine_does_without_a_cache_where_none_can_be_written(monkeypatch):
    def read_only(_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", read_only)
    assert driver.compiled_driver.__wrapped__().stats.cache_path is None
