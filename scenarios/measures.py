"""Working out each `[[measure]]` from the censuses, for the individuals and the matrix alike."""

from typing import NamedTuple

import numpy as np

from scenarios.censuses import Array, Censuses


class MeasureTally(NamedTuple):
    """Of a block of replicates. The last axis is the measure, and NaN stands where a formula had no value."""

    measure_values: Array  # by replicate
    measure_gaps: Array  # by replicate: whether years were passed over for want of a value
    measure_years: Array  # by kept replicate and census


def tally_measures(censuses: Censuses, kept: int) -> MeasureTally:
    """The first `kept` replicates keep their yearly values."""
    (replicates, length), measures = censuses.shape, censuses.scenario.measures
    tally = MeasureTally(
        np.zeros((replicates, len(measures))),
        np.zeros((replicates, len(measures)), bool),
        np.zeros((min(max(kept, 0), replicates), length, len(measures))),
    )
    for place, measure in enumerate(measures):
        yearly = censuses.values_of(measure.value, measure.colony, emptied=True)
        counted = np.ma.masked_invalid(yearly[:, -1:] if measure.over == "end" else yearly[:, 1:])
        summed_up = counted[:, 0] if measure.over == "end" else getattr(counted, measure.over)(axis=1)
        tally.measure_values[:, place] = summed_up.filled(np.nan)
        tally.measure_gaps[:, place] = np.ma.getmaskarray(counted).any(axis=1)
        first = yearly[: len(tally.measure_years)]
        tally.measure_years[..., place] = np.where(np.isfinite(first), first, np.nan)
    return tally
