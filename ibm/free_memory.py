"""The memory left to this process. A container or a cluster job may allow far less than the machine has."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil


class _Files(NamedTuple):
    """Where one version of Linux's control groups keeps its figures."""

    limit: str
    usage: str
    file_cache: tuple[str, ...]  # entries of memory.stat that count as used, but are given up on demand


_FILES = {
    "cgroup": _Files("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
    "cgroup2": _Files("memory.max", "memory.current", ("active_file", "inactive_file")),
}


def free_memory(root: Path = Path("/")) -> int:
    """In bytes: the least that the machine, or any control group around this process, has left."""
    rooms = [int(psutil.virtual_memory().available)]
    with suppress(OSError, ValueError):  # only Linux has control groups
        for folder, files in _control_groups(root):
            with suppress(OSError, ValueError):  # a group without a limit has no such file, or "max" in it
                rooms.append(_room_in(folder, files))
    return max(0, min(rooms))


def _control_groups(root: Path) -> Iterator[tuple[Path, _Files]]:
    """This process's group and all that enclose it: SLURM limits the job, and runs the process two levels down."""
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, system = line.partition(" - ")
        kind = system.partition(" ")[0]
        if kind in groups:
            top, mount_point = mount.split()[3:5]  # a container is shown only the part of the tree from `top` down
            below = groups[kind].relative_to(top) if groups[kind].is_relative_to(top) else PurePosixPath()
            for group in (below, *below.parents):
                yield root / mount_point.lstrip("/") / group, _FILES[kind]


def _room_in(folder: Path, files: _Files) -> int:
    limit, used = int((folder / files.limit).read_bytes()), int(psutil.Process().memory_info().rss)
    statistics = {}
    with suppress(OSError, ValueError):
        statistics = {name: int(value) for name, value in map(str.split, _lines(folder / "memory.stat"))}
    with suppress(OSError, ValueError):  # other processes of the job share the limit
        used = int((folder / files.usage).read_bytes()) - sum(statistics.get(name, 0) for name in files.file_cache)
    return min(limit, statistics.get("hierarchical_memory_limit", limit)) - used


def _lines(file: Path) -> list[str]:
    return file.read_text(encoding="utf-8", errors="surrogateescape").splitlines()
