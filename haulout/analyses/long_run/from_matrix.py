"""A scenario from a projection matrix."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

from scenarios.from_matrices.parts import are_parts
from scenarios.from_matrices.translation import translate
from scenarios.from_matrices.vital_rates import VitalRates, read_vital_rates
from scenarios.loading import Source, from_document
from scenarios.model import Scenario
from scenarios.tables.matrices import MatrixSource, is_matrix, read_matrices


def from_matrix(
    matrix: MatrixSource,
    fertility: MatrixSource = None,
    clonal: MatrixSource = None,
    *,
    stages: Sequence[str] | None = None,
    size: int | None = None,
    counts: Mapping[str, int] | None = None,
    name: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Scenario:
    """A one-sex scenario with exactly the λ of a projection matrix, from files, DataFrames or arrays.

    Give survival and fertility (COMADRE's matU and matF, and perhaps matC), or one whole matrix with its `fertility`
    entries named, as "adult -> calf". Otherwise its first row is taken as fertility, and the notes say so.
    A list of whole matrices is years, of which each simulated year takes one at random.
    The population starts as `size` animals in the stable structure, or as `counts` by stage.
    """
    rates = read_vital_rates(matrix, fertility=fertility, clonal=clonal, stages=stages, decimal=decimal, sheet=sheet)
    return from_document(translate(rates, name or usual_name(rates), size=size, counts=counts).document, rates.label)


def usual_name(rates: VitalRates) -> str:
    return " + ".join(PurePath(file).stem for file in rates.files[:3]) or "Projection matrix"


def joined_parts(sources: Sequence[str]) -> list[Source]:
    """One scenario, if the sources are the survival and fertility of one matrix; otherwise the sources."""
    if len(sources) < 2 or not is_matrix(sources) or not are_parts([read_matrices(source)[0] for source in sources]):
        return list(sources)
    return [from_matrix(sources)]
