"""Errors for an installation whose packages are hidden, or that lacks an extra."""

import importlib.util
import os
import sys

_PACKAGES = ("scenarios", "matrix", "ibm", "validation")


def refuse_shadowed_packages() -> None:
    """Haulout's packages have everyday names, which a user's own file can hide."""
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for name in _PACKAGES:
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            found = getattr(importlib.util.find_spec(name), "origin", None)
        if found is None or os.path.dirname(os.path.realpath(found)) != os.path.join(home, name):
            raise ImportError(
                f"{found or f'another module named {name}'} shadows Haulout's own package '{name}'. "
                f"Rename it (to my_{name}, say), or run from another folder."
            )


def missing_extra(extra: str, problem: str) -> Exception:
    from importlib import metadata

    from scenarios.errors import HauloutError  # not before the packages are known to be ours

    marked = (line.partition(";") for line in metadata.requires("haulout") or ())
    packages = " ".join(f'"{name.strip()}"' for name, _, marker in marked if f"'{extra}'" in marker.replace('"', "'"))
    return HauloutError(
        f'{problem}. In a clone of Haulout, run: pip install ".[{extra}]"\nElsewhere: pip install {packages}'
    )
