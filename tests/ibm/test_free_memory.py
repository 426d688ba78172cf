"""A limit on memory, as on a shared cluster."""

from types import SimpleNamespace

import pytest

from ibm.free_memory import free_memory

GB = 10**9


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
