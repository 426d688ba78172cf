"""A full disk and a limit on memory, as on a shared cluster."""

import errno
import importlib.util
from types import SimpleNamespace

import pytest

from ibm.compiled import driver
from ibm.compiled.caching import compile_with_cache
from ibm.free_memory import free_memory

GB = 10**9


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Makes a function that returns `answer`, as a new process would after its file was rewritten."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.CACHE_LOCATOR_CLASSES", "", raising=False)

    def make(answer):
        file, source = tmp_path / "kernel.py", f"def kernel():\n    return {answer}\n"
        if not file.exists() or file.read_text() != source:  # older Numba knows a file by its time of writing
            file.write_text(source)
        spec = importlib.util.spec_from_file_location("kernel", file)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return compile_with_cache(module.kernel)

    return make


def disk_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_costs_only_the_cache_and_leaves_no_way_to_earlier_code(compiled, monkeypatch, capsys):
    assert compiled(1)() == 1
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.caching.IndexDataCacheFile._save_data", disk_full)
        assert compiled(22)() == 22
    assert "(No space left on device), so it will be compiled again" in capsys.readouterr().err
    assert compiled(22)() == 22


def test_the_engine_s_own_cache_bears_a_full_disk(monkeypatch, capsys):
    monkeypatch.setattr("numba.core.caching.Cache._save_overload", disk_full)
    monkeypatch.setattr("pathlib.Path.unlink", lambda _: None)  # the other tests need this cache
    driver.compiled_driver.__wrapped__()._cache.save_overload(None, None)
    assert "No space left on device" in capsys.readouterr().err


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_cache_that_was_cut_short_is_written_anew(compiled, tmp_path, ending):
    compiled(1)()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    mended, again = compiled(1), compiled(1)
    assert (mended(), again()) == (1, 1)
    assert (len(mended.stats.cache_hits), len(again.stats.cache_hits)) == (0, 1)


def version_1(group, top="/"):
    return {
        "proc/self/cgroup": f"5:cpu,cpuacct:/other\n4:memory:{group}\n0::/",
        "proc/self/mountinfo": f"36 32 0:33 {top} /sys/fs/cgroup/memory rw shared:9 - cgroup cgroup rw,memory",
    }


def version_2(group):
    return {
        "proc/self/cgroup": f"0::{group}",
        "proc/self/mountinfo": "1 0 8:1 / / rw - ext4 /dev/sda1 rw\n2 1 0:2 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw",
    }


def group_1(path, limit, usage, stat=""):
    figures = {"limit_in_bytes": limit, "usage_in_bytes": usage, "stat": stat}
    return {f"sys/fs/cgroup/memory/{path}/memory.{name}": value for name, value in figures.items()}


def group_2(path, limit, usage, stat=""):
    figures = {"max": limit, "current": usage, "stat": stat}
    return {f"sys/fs/cgroup/{path}/memory.{name}": value for name, value in figures.items()}


NO_LIMIT = 2**63 - 4096
MACHINES = {
    "not Linux": ({}, 64),
    "no limit": (version_1("/a") | group_1("a", NO_LIMIT, GB), 64),
    "container, version 1": (version_1("/docker/a", top="/docker/a") | group_1(".", 4 * GB, GB), 3),
    "container, version 2": (version_2("/") | group_2(".", 4 * GB, GB), 3),
    "limit above the container": (
        version_1("/pod/a", top="/pod/a") | group_1(".", NO_LIMIT, GB, f"hierarchical_memory_limit {3 * GB}"),
        2,
    ),
    "SLURM, version 1": (
        version_1("/slurm/job/step") | group_1("slurm/job", 8 * GB, 3 * GB) | group_1("slurm/job/step", NO_LIMIT, GB),
        5,
    ),
    "SLURM, version 2": (
        version_2("/job/step/task") | group_2("job", 8 * GB, 3 * GB) | group_2("job/step/task", "max", GB),
        5,
    ),
    "the wider limit is nearly spent": (
        version_2("/a/b") | group_2("a", 32 * GB, 31 * GB) | group_2("a/b", 8 * GB, GB),
        1,
    ),
    "cached files give way": (
        version_2("/a") | group_2("a", 8 * GB, 8 * GB, f"anon {GB}\nactive_file {2 * GB}\ninactive_file {5 * GB}"),
        7,
    ),
}


@pytest.mark.parametrize(("files", "gigabytes"), MACHINES.values(), ids=MACHINES)
def test_free_memory_is_the_least_that_any_enclosing_limit_leaves(tmp_path, monkeypatch, files, gigabytes):
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=64 * GB))
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n" if content else "")
    assert free_memory(tmp_path) == gigabytes * GB
