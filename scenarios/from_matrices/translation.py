"""Writing vital rates as a scenario that a person can read and build on."""

import keyword
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import limits, names
from scenarios.caveats import Caveat, note, warning, with_caveats
from scenarios.errors import HauloutError
from scenarios.format.writing import Translation
from scenarios.formulas.parsing import FUNCTIONS
from scenarios.from_matrices.parts import Array
from scenarios.from_matrices.vital_rates import ROUNDING, VitalRates, read_vital_rates

_RESERVED = ("year", "n", "females", "males", *FUNCTIONS)
_CHANCE = (
    "The matrix is run as one sex that needs no mate. Each animal survives by chance, and its fertility, rounded up "
    "or down at random, is young alive at the next census."
)
_COMMENTS: dict[tuple[str | int, ...], str] = {
    ("parameters",): "Add sd for good and bad years, or se for uncertainty, as in { value = 0.8, sd = 0.05 }.",
    ("table", 0): "One number for each matrix; a year takes all its rates from one of them.",
    ("start", "size"): "in the stable structure",
    ("phase", 0): "A matrix's fertility counts the young that are alive at the next census. So they are born into a "
    "stage of their own, which they leave with p = 1, and meet the matrix's survival only from the next year.\n"
    'A litter is rounded up or down at random; distribution = "poisson" in a row makes it vary more.',
}
Keys = dict[str, Any]


class _Names:
    """Names that formulas can use, each given once."""

    def __init__(self) -> None:
        self.taken = set(_RESERVED)

    def new(self, wanted: str, suffixes: tuple[str, ...] = ("",)) -> str:
        stem = "_".join(re.findall(r"[^\W_]+", names.tidy(wanted).replace("+", " plus ")))
        stem = "".join(letter for letter in stem if f"a{letter}".isidentifier())
        if not stem.isidentifier() or keyword.iskeyword(stem) or stem.casefold() in _RESERVED:
            stem = f"stage_{stem}".rstrip("_")
        candidates = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        name = next(stem for stem in candidates if self.taken.isdisjoint(stem.casefold() + end for end in suffixes))
        self.taken |= {name.casefold() + end for end in suffixes}
        return name

    def stage(self, wanted: str) -> str:
        return self.new(wanted, ("", "_female", "_male"))


def document_of_matrix(path: Path) -> Keys:
    """For a matrix that is given in place of a scenario."""
    try:
        rates = read_vital_rates(path)
    except HauloutError as error:
        raise HauloutError(
            f"{path}: this is a table, not a scenario, and cannot be read as a matrix. {error}"
        ) from None
    return translate(rates, path.stem).document


def translate(
    rates: VitalRates, name: str, *, size: int | None = None, counts: Mapping[str, int] | None = None
) -> Translation:
    """A one-sex scenario whose annual matrix is the one given or, of several, one at random each year."""
    _require_a_life_cycle(rates)
    survival, fertility = _within_one(rates.survival, rates.fertility)
    draft = _Draft(rates.stages, (fertility + rates.clonal).sum(axis=(0, 2)) > 0)
    phases = [
        {"kind": "breeding", "rates": list(draft.litters(fertility, rates.clonal))},
        {"kind": "survival", "rates": list(draft.moves(survival))},
    ]
    stages = [*draft.newborn.values(), *draft.stages]
    if len(draft.parameters) > limits.PARAMETERS or len(stages) > limits.STAGES:
        raise HauloutError(
            f"{rates.label}: {len(rates.stages)} stages with {len(draft.parameters):,} entries pass a scenario's "
            f"limits of {limits.STAGES} stages and {limits.PARAMETERS:,} parameters. 'haulout matrix' can analyse it."
        )
    assumptions = [note("fertility_assumed", rates.assumption)] if rates.assumed else []
    assumptions.append(note("matrix_as_individuals", _CHANCE))
    if len(rates.whole) > 1:
        assumptions.append(
            note("matrices_as_years", f"Each year takes one of the {len(rates.whole)} matrices at random.")
        )
    start = _start(size, counts, dict(zip(map(names.tidy, rates.stages), draft.stages, strict=True)))
    heading = {"format": 1, "name": name, "description": " ".join(map(str, assumptions)), "source": rates.label}
    document = heading | {"sexes": 1, "stages": stages} | draft.values() | start | {"phase": phases}
    advice = {} if start else {(): "To run it, give --size, or add a [start] table with 'size' or 'counts'."}
    caveats = [*rates.caveats, *assumptions, *_caveats_on_entries(rates, fertility)]
    return Translation(with_caveats(document, caveats), _COMMENTS | advice)


class _Draft:
    """The rows of a scenario, and the parameters that they have named so far. Matrices are by year."""

    def __init__(self, stages: Sequence[str], born_into: Array) -> None:
        self.words = _Names()
        self.stages = [self.words.stage(stage) for stage in stages]
        self.suffixes = {n: f"_{self.stages[n]}" if born_into.sum() > 1 else "" for n in np.flatnonzero(born_into)}
        self.newborn = {n: self.words.stage(f"newborn{suffix}") for n, suffix in self.suffixes.items()}
        self.parameters: dict[str, list[float]] = {}

    def parameter(self, wanted: str, values: Array) -> str:
        self.parameters[name := self.words.new(wanted)] = [float(f"{value:.15g}") for value in values]
        return name

    def litters(self, fertility: Array, clonal: Array) -> Iterator[Keys]:
        for origin, arrival in np.argwhere((fertility + clonal).any(axis=0).T):
            terms = [
                self.parameter(f"{self.stages[origin]}_{kind}{self.suffixes[arrival]}", rate[:, arrival, origin])
                for kind, rate in (("fertility", fertility), ("clones", clonal))
                if rate[:, arrival, origin].any()
            ]
            yield _row(self.stages[origin], into=self.newborn[arrival], litter=" + ".join(terms))

    def moves(self, survival: Array) -> Iterator[Keys]:
        yield from (_row(stage, to=self.stages[arrival], p=1) for arrival, stage in self.newborn.items())
        for origin, stage in enumerate(self.stages):
            arrivals = np.flatnonzero(survival[:, :, origin].any(axis=0))
            if not len(arrivals):
                yield _row(stage, p=0)
            for arrival in arrivals:
                chances, to = survival[:, arrival, origin], self.stages[arrival]
                if arrival == origin:
                    kind = "survival" if len(arrivals) == 1 else "stasis"
                    yield _row(stage, p=self.parameter(f"{stage}_{kind}", chances))
                else:
                    yield _row(stage, to=to, p=self.parameter(f"{stage}_to_{to}", chances))

    def values(self) -> Keys:
        """The parameters, with a table of those that differ between years."""
        table = self.words.new("yearly")
        varying = {name: by_year for name, by_year in self.parameters.items() if len(set(by_year)) > 1}
        values = {
            name: f"{table}.{name}" if name in varying else by_year[0] for name, by_year in self.parameters.items()
        }
        tables = {"table": [{"name": table, "draw": "row", "each": "year", "data": varying}]} if varying else {}
        return {"parameters": values} | tables


def _row(origin: str, **keys: str | int) -> Keys:
    return {"from": origin} | keys


def _require_a_life_cycle(rates: VitalRates) -> None:
    if not rates.birth_entries:
        raise HauloutError(
            f"{rates.label}: no entry is known to be fertility, so none would be born. Give the survival and "
            "fertility matrices (matU and matF) together, or name the entries: haulout new --from FILE --fertility "
            f"'{rates.stages[-1]} -> {rates.stages[0]}'"
        )
    if not rates.survival.any() and len(rates.stages) > 1:
        raise HauloutError(f"{rates.label}: no animal survives a year. Is the survival matrix (matU) missing?")
    if fault := rates.survival_above(1 + ROUNDING):
        command = " That option belongs to 'haulout new --from'." if rates.assumed else ""
        causes = "".join(f"{caveat} " for caveat in rates.caveats if caveat.is_warning).replace(f"{rates.label}: ", "")
        causes = causes[:1].upper() + causes[1:]
        raise HauloutError(f"{rates.label}: this cannot be run as individuals. {causes}{fault}{command}")


def _within_one(survival: Array, fertility: Array) -> tuple[Array, Array]:
    """Where rounding lifts a stage's survival above 1, the excess counts as births, so that λ is kept."""
    excess = np.zeros_like(survival)
    for year, origin in np.argwhere(survival.sum(axis=1) > 1 + 1e-12):
        column = survival[year, :, origin]
        excess[year, column.argmax(), origin] = round(column.sum() - 1, 15)
    return survival - excess, fertility + excess


def _start(size: int | None, counts: Mapping[str, int] | None, stages: dict[str, str]) -> Keys:
    if size is not None and counts:
        raise HauloutError("give a size or counts, not both")
    if counts:
        known = {stage: stage for stage in stages.values()} | stages
        given = {known[names.require(str(stage), known, "stage", "counts")]: n for stage, n in counts.items()}
        whole = {
            stage: limits.require_within(f"the count of {stage}", n, 0, limits.ANIMALS) for stage, n in given.items()
        }
        return {"start": {"counts": whole}}
    return {} if size is None else {"start": {"size": limits.require_within("size", size, 1, limits.ANIMALS)}}


def _caveats_on_entries(rates: VitalRates, births: Array) -> Iterator[Caveat]:
    if rounded := [s for s, gap in zip(rates.stages, (births - rates.fertility).sum(axis=(0, 1)), strict=True) if gap]:
        yield note(
            "survival_rounded",
            f"Survival sums to a little over 1 for {', '.join(rounded)}, as by rounding. "
            "The excess is written as fertility, which keeps λ.",
        )
    whole, entered = rates.whole.sum(axis=0), (births + rates.clonal).sum(axis=(0, 2)) > 0
    for _ in rates.stages:
        entered = entered | whole[:, entered].any(axis=1)
    if not entered.all():
        apart = ", ".join(stage for stage, is_entered in zip(rates.stages, entered, strict=True) if not is_entered)
        yield warning(
            "stage_never_entered",
            f"No birth leads to {apart}. λ is that of the other stages, and only starting counts put animals there.",
            "Check that no transition is missing from the matrix.",
        )
