"""Telling whether several matrices are years, or the survival, fertility and clonal parts of one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError
from scenarios.tables.matrix_layouts import MatrixFile

Array = NDArray[Any]
WHOLE, SURVIVAL, FERTILITY, CLONAL = "matA", "matU", "matF", "matC"
_MEANINGS = {WHOLE: "the whole", SURVIVAL: "survival", FERTILITY: "fertility", CLONAL: "clonal growth"}
_COMADRE_NAME = re.compile(r"(?:(?<![A-Za-z])[Mm]at|(?<![A-Za-z])MAT|Mat)[_ .-]?([AUFCaufc])(?![a-z])")
# These words also name scenarios, as in low_survival.csv, so they count only among matrices that do not overlap.
_PLAIN_NAMES = {SURVIVAL: r"surv|trans|^[ut]$", FERTILITY: r"fert|fec|repro|^f$", CLONAL: r"clon|^c$"}
_LARGEST_ENTRY = 1e100
_ROUNDING = 1.5e-3  # between a printed whole and the sum of its printed parts


@dataclass(frozen=True, eq=False)
class Matrices:
    """One matrix for each equally likely year, by (year, arrival, origin), with its births where they are known."""

    stages: tuple[str, ...]
    label: str
    caveats: tuple[Caveat, ...]
    whole: Array
    fertility: Array | None = None
    clonal: Array | None = None


def combine(read: Sequence[MatrixFile], parts: bool | None = None) -> Matrices:
    """`parts` settles whether the matrices are parts of one (True) or years (False); else their names and zeros do."""
    if not read:
        raise HauloutError("give at least one matrix")
    read = _in_one_order(read)
    label = ", ".join(matrix.label for matrix in read)
    caveats = [caveat for matrix in read for caveat in matrix.caveats]
    roles = [None if parts is False else role_of(matrix) for matrix in read]
    if not any(role not in (None, WHOLE) for role in roles):
        if not (parts or (parts is None and _look_like_parts(read))):
            caveats += _signs_of_parts(read) if parts is None else []
            return Matrices(read[0].stages, label, tuple(caveats), np.array([matrix.entries for matrix in read]))
        years = [_guessed_roles(read)]
        text, remedy = f"Their sum is used: {_described(years[0])}.", ""
        if not parts:
            text = f"The matrices have no entry in common, so they were read as parts of one, not as years. {text}"
            remedy = "If they are years, give --yearly."
        caveats.append(note("matrix_parts_summed", text, remedy))
    elif len(read) == 1:
        text = f"By its name, {label} is only one part of a matrix ({_MEANINGS[str(roles[0])]})."
        caveats.append(warning("matrix_part_alone", text, "Give all parts."))
        return Matrices(read[0].stages, label, tuple(caveats), read[0].entries[None])
    else:
        years = _by_year(read, roles)
        if parts is None:
            further = "" if len(years) == 1 else f", and so on for {len(years)} years"
            text = f"By their names the matrices are parts, and their sum is used: {_described(years[0])}{further}."
            caveats.append(note("matrix_parts_summed", text))
    survival, fertility, clonal = np.array([_completed(year) for year in years]).swapaxes(0, 1)
    return Matrices(read[0].stages, label, tuple(caveats), survival + fertility + clonal, fertility, clonal)


def are_parts(read: Sequence[MatrixFile]) -> bool:
    """Whether matrices are the parts of one, rather than each a population of its own."""
    if len({matrix.entries.shape for matrix in read}) > 1:
        return False
    roles = [role_of(matrix) for matrix in read]
    return len(set(roles)) > 1 if set(roles) - {None, WHOLE} else _look_like_parts(read)


def role_of(matrix: MatrixFile) -> str | None:
    """The part that a title such as whale_matU.csv names."""
    found = _COMADRE_NAME.search(_last_name(matrix))
    return f"mat{found[1].upper()}" if found else None


def _last_name(matrix: MatrixFile) -> str:
    return re.sub(r"\.[A-Za-z]{3,4}$", "", re.split(r"[/\\]", matrix.title)[-1])


def _described(year: dict[str, MatrixFile]) -> str:
    return "; ".join(f"{matrix.label} is {_MEANINGS[role]}" for role, matrix in year.items())


def _in_one_order(read: Sequence[MatrixFile]) -> list[MatrixFile]:
    """All with the stages of the first that names them. One that only numbers its stages is matched by position."""
    first = next((matrix for matrix in read if matrix.has_names), read[0])
    stages, ordered = first.stages, []
    if len({matrix.stages for matrix in read}) > 1 and not first.has_names:
        stages = tuple(f"stage_{number + 1}" for number in range(len(stages)))
    for matrix in read:
        found = [names.find(stage, matrix.stages) for stage in stages] if matrix.has_names else list(matrix.stages)
        if None in found or len(matrix.stages) != len(stages):
            raise HauloutError(
                f"{matrix.label}: its stages ({', '.join(matrix.stages)}) are not those of "
                f"{first.label} ({', '.join(first.stages)})"
            )
        if matrix.entries.max() > _LARGEST_ENTRY:
            raise HauloutError(f"{matrix.label}: an entry passes the limit of {_LARGEST_ENTRY:g}")
        order, caveats = [matrix.stages.index(stage) for stage in found], matrix.caveats
        if first.has_names and not matrix.has_names:
            text = f"{matrix.label} names no stages, so they are taken to be those of {first.label}, in that order."
            caveats += (note("stages_matched_by_position", text),)
        ordered.append(replace(matrix, stages=stages, entries=matrix.entries[np.ix_(order, order)], caveats=caveats))
    return ordered


def _overlap(one: MatrixFile, other: MatrixFile) -> bool:
    return bool(((one.entries > 0) & (other.entries > 0)).any())


def _look_like_parts(read: Sequence[MatrixFile]) -> bool:
    filled = [matrix for matrix in read if matrix.entries.any()]  # an empty one may be a year in which all die
    return len(filled) > 1 and len(read) <= 3 and not any(_overlap(*pair) for pair in combinations(filled, 2))


def _signs_of_parts(read: Sequence[MatrixFile]) -> list[Caveat]:
    """Signs that what is taken as years may be parts."""
    filled, advice = [matrix for matrix in read if matrix.entries.any()], "put matU and matF in their names"
    for one, other in combinations(filled, 2):
        if not _overlap(one, other):
            text = (
                f"{one.label} and {other.label} have no entry in common, as parts of one matrix would, but all "
                f"{len(read)} were read as years."
            )
            return [warning("years_may_be_parts", text, f"If they are survival and fertility, {advice}.")]
    one_is_a_first_row = sorted(bool(matrix.entries[1:].any()) for matrix in filled) == [False, True]
    if one_is_a_first_row or {SURVIVAL, FERTILITY} <= {_plain_role(matrix) for matrix in read}:
        remedy = f"If they are survival and fertility, give --parts, or {advice}."
        return [warning("years_may_be_parts", "The matrices were read as years.", remedy)]
    return []


def _plain_role(matrix: MatrixFile) -> str | None:
    found = [role for role, words in _PLAIN_NAMES.items() if re.search(words, _last_name(matrix), re.IGNORECASE)]
    return found[0] if len(found) == 1 else None


def _guessed_roles(read: Sequence[MatrixFile]) -> dict[str, MatrixFile]:
    """By plain names, or else by shape: survival sums to 1 at most, and moves animals on, down the matrix."""
    if len(read) not in (2, 3):
        raise HauloutError(f"parts are survival, fertility and perhaps clonal growth: 2 or 3 matrices, not {len(read)}")
    named = {_plain_role(matrix) or "": matrix for matrix in read}
    if named.keys() == {SURVIVAL, FERTILITY, CLONAL} or (named.keys() == {SURVIVAL, FERTILITY} and len(read) == 2):
        return named

    def like_survival(matrix: MatrixFile) -> tuple[bool, int, int]:
        possible = bool(matrix.entries.sum(axis=0).max() < 1.05)
        return possible, int(np.count_nonzero(np.tril(matrix.entries, -1))), int(np.count_nonzero(matrix.entries[1:]))

    survival = max(read, key=like_survival)
    births = [matrix for matrix in read if matrix is not survival]
    births.sort(key=lambda matrix: not matrix.entries[0].any())
    return dict(zip((SURVIVAL, FERTILITY, CLONAL), (survival, *births), strict=False))


def _by_year(read: Sequence[MatrixFile], roles: Sequence[str | None]) -> list[dict[str, MatrixFile]]:
    """Parts belong together if their titles are otherwise the same, as matU_1997 and matF_1997."""
    years: dict[str, dict[str, MatrixFile]] = {}
    one_year = len(set(roles)) == len(roles)
    for matrix, role in zip(read, roles, strict=True):
        if role is None:
            raise HauloutError(
                f"{matrix.label}: which part is this? As for the others, put matU, matF or matC in its name."
            )
        year = years.setdefault("" if one_year else _COMADRE_NAME.sub("", matrix.title), {})
        if role in year:
            raise HauloutError(f"{matrix.label}: {role} is given twice")
        year[role] = matrix
    return list(years.values())


def _completed(year: dict[str, MatrixFile]) -> tuple[Array, Array, Array]:
    """Survival, fertility and clonal growth. The whole supplies a missing part, or else checks their sum."""
    label = ", ".join(matrix.label for matrix in year.values())
    parts = {role: matrix.entries for role, matrix in year.items() if role != WHOLE}
    missing = [role for role in (SURVIVAL, FERTILITY) if role not in parts]
    if WHOLE in year and len(missing) < 2:
        whole = year[WHOLE]
        rest = whole.entries - sum(parts.values())
        rest[np.abs(rest) < 1e-12] = 0
        wrong = (-rest if missing else np.abs(rest)) > _ROUNDING * np.maximum(whole.entries, 1)
        for arrival, origin in np.argwhere(wrong):
            raise HauloutError(
                f"{label}: the parts do not add up to matA, at {whole.stages[origin]} -> {whole.stages[arrival]}. "
                "Is one missing, or of another population?"
            )
        parts |= dict.fromkeys(missing, np.maximum(rest, 0))
    elif missing and not (missing == [FERTILITY] and CLONAL in parts):
        raise HauloutError(f"{label}: there is no {missing[0]} ({_MEANINGS[missing[0]]}) to go with this.")
    nothing = np.zeros_like(parts[SURVIVAL])
    return parts[SURVIVAL], parts.get(FERTILITY, nothing), parts.get(CLONAL, nothing)
