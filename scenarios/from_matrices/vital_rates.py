"""Which of a matrix's entries are births, and which are survival."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scenarios import names
from scenarios.caveats import Caveat
from scenarios.errors import HauloutError
from scenarios.from_matrices.parts import CLONAL, FERTILITY, SURVIVAL, Array, Matrices, combine, role_of
from scenarios.paths import user_path
from scenarios.tables import is_table_file
from scenarios.tables.matrices import MatrixSource, read_matrices

ROUNDING = 0.02  # printed probabilities may sum this far above 1
_ARROW = re.compile(r"->|→")
_ANY = "*"


@dataclass(frozen=True, eq=False)
class VitalRates:
    """Matrices by (year, arrival, origin). `whole` is the sum of the other three."""

    stages: tuple[str, ...]
    label: str
    files: tuple[str, ...]
    caveats: tuple[Caveat, ...]
    whole: Array
    fertility: Array
    clonal: Array
    assumed: bool  # nobody said which entries are births

    @cached_property
    def survival(self) -> Array:
        rest = self.whole - self.fertility - self.clonal
        return np.where(rest > 1e-14 * self.whole, rest, 0)

    @property
    def birth_entries(self) -> list[str]:
        origins, arrivals = np.nonzero((self.fertility + self.clonal).any(axis=0).T)
        return [f"{self.stages[o]} -> {self.stages[a]}" for o, a in zip(origins, arrivals, strict=True)]

    @property
    def assumption(self) -> str:
        entries = self.birth_entries
        listed = ", ".join(entries[:6]) + (f" and {len(entries) - 6} more" if len(entries) > 6 else "")
        return (
            f"Fertility is assumed to be in the first row ({listed}), and all else to be survival. "
            "--fertility names other entries."
        )

    def survival_above(self, limit: float) -> str:
        """What is wrong if some stage's survival passes `limit`, or else nothing."""
        sums = self.survival.sum(axis=1).max(axis=0)
        found = [
            f"'{stage}' survives with {total:.6g}"
            for stage, total in zip(self.stages, sums, strict=True)
            if total > limit
        ]
        if not found:
            return ""
        advice = (
            "Correct the entries, or name the births with --fertility. That replaces the default, the first row; "
            f"to keep that row, add --fertility '* -> {self.stages[0]}'."
        )
        when = " in some year" if len(self.whole) > 1 else ""
        return f"Survival, summed down a column, passes 1{when}: {', '.join(found[:10])}. {advice}"


def read_vital_rates(
    source: MatrixSource,
    *,
    fertility: MatrixSource = None,
    clonal: MatrixSource = None,
    stages: Sequence[str] | None = None,
    parts: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> VitalRates:
    """`fertility` is the matrix that goes with the survival in `source`, or names entries, as "adult -> calf"."""
    entries = _as_entries(fertility)
    further = {FERTILITY: None if entries else fertility, CLONAL: clonal}
    read = read_matrices(source, decimal=decimal, sheet=sheet)
    if given := {role: source for role, source in further.items() if source is not None}:
        if entries or parts is False:
            raise HauloutError("give the fertility as a matrix too: parts cannot be mixed with entries or years")
        read = [replace(matrix, title=f"{n}/{role_of(matrix) or SURVIVAL}") for n, matrix in enumerate(read)]
        for role, part in given.items():
            found = read_matrices(part, decimal=decimal, sheet=sheet, title=role)
            read += [replace(each, title=f"{n}/{role}") for n, each in enumerate(found)]
    matrices = _renamed(combine(read, bool(given) or parts), stages)
    nothing = np.zeros_like(matrices.whole)
    files = tuple(dict.fromkeys(matrix.file for matrix in read if matrix.file))
    shared = matrices.stages, ", ".join(files) or matrices.label, files, matrices.caveats, matrices.whole
    if matrices.fertility is not None and matrices.clonal is not None:
        if entries:
            raise HauloutError(f"{matrices.label}: these parts say what is fertility, so no entries can be named")
        return VitalRates(*shared, matrices.fertility, matrices.clonal, assumed=False)
    if entries:
        return VitalRates(*shared, matrices.whole * _named(entries, matrices), nothing, assumed=False)
    if parts is None and len(read) == 1 and role_of(read[0]) == SURVIVAL:
        return VitalRates(*shared, nothing, nothing, assumed=False)
    return VitalRates(*shared, matrices.whole * _first_row(matrices.whole), nothing, assumed=True)


def _as_entries(fertility: MatrixSource) -> list[str]:
    """The entries that `fertility` names; none if it is a matrix."""
    listed = [fertility] if isinstance(fertility, str) else fertility
    if isinstance(listed, Mapping) or not isinstance(listed, list | tuple):
        return []
    texts = [
        text
        for text in listed
        if isinstance(text, str) and not (is_table_file(text) or os.path.isfile(user_path(text)))
    ]
    if texts and len(texts) < len(listed):
        raise HauloutError("fertility is either a matrix or a list of entries, not both")
    return texts


def _renamed(matrices: Matrices, stages: Sequence[str] | None) -> Matrices:
    if stages is None:
        return matrices
    given = [str(stage).strip() for stage in ([stages] if isinstance(stages, str) else stages)]
    if len(given) != len(matrices.stages) or len(set(map(names.fold, given)) - {""}) != len(given):
        raise HauloutError(f"stages must list {len(matrices.stages)} different names, one for each column")
    return replace(matrices, stages=tuple(given))


def _named(entries: Sequence[str], matrices: Matrices) -> Array:
    """1 at each entry named as 'adult -> calf'. A * stands for all stages."""
    by_name = {names.tidy(stage): place for place, stage in enumerate(matrices.stages)}
    chosen = np.zeros(matrices.whole.shape[1:])
    for entry in entries:
        ends, key = [end.strip() for end in _ARROW.split(entry)], f"--fertility '{entry[:100]}'"
        if len(ends) != 2:
            raise HauloutError(
                f"{key} is neither a file nor an entry. Write the parent's stage, an arrow and the young's, in "
                f"quotes: '{matrices.stages[-1]} -> {matrices.stages[0]}'. A * stands for all stages."
            )
        origins, arrivals = (
            slice(None) if end in (_ANY, "") else by_name[names.require(end, by_name, "stage", key)] for end in ends
        )
        if not matrices.whole[:, arrivals, origins].any():
            raise HauloutError(f"{key}: that entry is 0. The parent's stage, a column, stands before the arrow.")
        chosen[arrivals, origins] = 1
    return chosen


def _first_row(whole: Array) -> Array:
    """The usual place of births. Its first entry is staying in the stage, unless it is an age or survival passes 1."""
    chosen, present = np.zeros(whole.shape[1:]), whole.sum(axis=0)
    ageing = np.eye(len(chosen), k=-1, dtype=bool)
    ageing[0] = ageing[-1, -1] = True
    by_age = len(chosen) > 2 and not present[~ageing].any()
    chosen[0, 1:] = 1
    chosen[0, 0] = len(chosen) > 1 and (by_age or whole[:, :, 0].sum(axis=1).max() > 1 + ROUNDING)
    return chosen
