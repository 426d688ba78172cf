"""Whatever a file holds, reading it gives a sound table or a HauloutError.

Cells drawn at random hardly ever make a table, so these start from a sound one and damage a few cells.
"""

import math
import random

import numpy as np
import pytest

from scenarios.errors import HauloutError
from scenarios.tables.counts import read_counts
from scenarios.tables.matrices import read_matrices
from scenarios.tables.patterns import read_patterns

CELLS = ["", "", "0", "1", "2", "0.5", "1,5", "1.234", "-1", "1997", "1998/99", "year", "pup", "pattern", "value"]
CELLS += ["a", "b", "NA", "-", "#", '"', "Total", "2+", " ", "5%", "\u200b"]
TRIALS = 400


def counts_in(path):
    counts = read_counts(path, ["pup"], repeats="mean")
    pups = counts.series["pup"]
    assert counts.years.tolist() == list(range(counts.years[0], counts.years[0] + len(pups)))
    assert np.nanmin(pups) >= 0 and np.isfinite(pups[[0, -1]]).all()
    return [[year, count] for year, count in zip(counts.years, pups, strict=True) if not math.isnan(count)]


def matrix_in(path):
    matrix = read_matrices(path)[0]
    assert matrix.entries.shape == (len(matrix.stages),) * 2 != (0, 0)
    assert (matrix.entries >= 0).all() and np.isfinite(matrix.entries).all()
    return [[stage, *row] for stage, row in zip(matrix.stages, matrix.entries.tolist(), strict=True)]


def patterns_in(path):
    patterns, _ = read_patterns(path)
    assert patterns and all(pattern.name and 0 <= pattern.value < math.inf for pattern in patterns)
    return [[pattern.name, pattern.value] for pattern in patterns]


def sound_counts(dice):
    years = sorted(dice.sample(range(2000, 2012), dice.randint(2, 6)))
    return ["year", "pup"], [[year, dice.randrange(500)] for year in years]


def sound_matrix(dice):
    stages = list("abcd"[: dice.randint(2, 4)])
    return ["stage", *stages], [[stage, *(dice.randrange(100) / 100 for _ in stages)] for stage in stages]


def sound_patterns(dice):
    return ["pattern", "value"], [[name, dice.randrange(300) / 100] for name in "wxyz"[: dice.randint(1, 4)]]


every_kind = pytest.mark.parametrize(
    ("sound", "read"), [(sound_counts, counts_in), (sound_matrix, matrix_in), (sound_patterns, patterns_in)]
)


def written(folder, rows, dice):
    path, separator = folder / "fuzzed.csv", dice.choice(",;\t ")
    path.write_text("\n".join(separator.join(map(str, row)) for row in rows), encoding="utf-8")
    return path


def damaged(rows, dice):
    rows = [list(row) for row in rows]
    for _ in range(dice.choice([1, 1, 1, 2, 3, 8])):
        row = dice.choice(rows)
        place = dice.randint(0, len(row))
        row[place : place + dice.choice([0, 1, 1])] = dice.choices(CELLS, k=dice.choice([0, 1, 1, 1]))
        if dice.random() < 0.2:
            rows.insert(dice.randint(0, len(rows)), dice.choices(CELLS, k=dice.randint(0, 4)))
    return rows


@every_kind
def test_a_sound_table_is_read_exactly(tmp_path, sound, read):
    dice = random.Random(1)
    for _ in range(50):
        header, rows = sound(dice)
        assert read(written(tmp_path, [header, *rows], dice)) == rows


@every_kind
def test_a_damaged_table_is_read_soundly_or_refused(tmp_path, sound, read):
    dice, accepted = random.Random(1), 0
    for _ in range(TRIALS):
        header, rows = sound(dice)
        try:
            read(written(tmp_path, damaged([header, *rows], dice), dice))
            accepted += 1
        except HauloutError as error:
            assert "fuzzed.csv" in str(error)
    assert TRIALS / 10 < accepted < TRIALS * 9 / 10, "the trials must reach both ends"


@every_kind
def test_cells_drawn_at_random_are_read_soundly_or_refused(tmp_path, sound, read):
    dice = random.Random(1)
    for _ in range(TRIALS):
        header = dice.choice([[], sound(dice)[0]])
        rows = [dice.choices(CELLS, k=dice.randint(0, 4)) for _ in range(dice.randint(0, 5))]
        try:
            read(written(tmp_path, [header, *rows], dice))
        except HauloutError as error:
            assert "fuzzed.csv" in str(error)
