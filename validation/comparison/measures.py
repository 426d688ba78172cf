"""The quantities that are compared, read from yearly logbook rows. The same reading serves both models."""

from dataclasses import dataclass, replace

import numpy as np

from ibm import logbook as log
from ibm.tally import Array
from matrix.traits.splitting import splitting_of
from scenarios.model import Scenario

LAMBDA, OSR = "lambda", "osr"
Measures = dict[str, Array]
_MATING_RATIOS = {
    OSR: (log.CANDIDATE_MALES, log.CANDIDATE_FEMALES),
    "mated_share:female": (log.MATED_FEMALES, log.CANDIDATE_FEMALES),
    "mated_share:male": (log.MATED_MALES, log.CANDIDATE_MALES),
    "mean_harem": (log.MATED_FEMALES, log.MATED_MALES),
}


@dataclass(frozen=True)
class Window:
    """The years that count: those after `burn_in`, up to `end`."""

    burn_in: int
    end: int
    cycles: bool = False  # growth is then a fitted slope, which an unfinished cycle hardly moves
    by_births: bool = False  # growth of the births alone, which a surplus of idle animals cannot mask

    def halves(self) -> tuple["Window", "Window"]:
        middle = (self.burn_in + self.end) // 2
        return replace(self, end=middle), replace(self, burn_in=middle)


def yearly_growth(rows: Array) -> Array:
    """By year, the census over the size as the year began, which thinning and copying leave alone; else NaN."""
    size, opening = rows[..., 1:, log.SIZE], rows[..., 1:, log.OPENING]
    return np.where(size > 0, size, np.nan) / np.where(opening > 0, opening, np.nan)


def measure(rows: Array, scenario: Scenario, window: Window) -> Measures:
    """Each quantity for each run; `rows` is by (run, year, field), as from `rows_of`. NaN where a run has no value."""
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.log(yearly_growth(rows[:, : window.end + 1]))
        rows = rows[:, 1 : window.end + 1]
        ran, year = np.isfinite(growth), np.arange(window.end)
        # A run that died out before the window still speaks, by its later half.
        lasted = ran.sum(axis=1, keepdims=True)
        counted = ran & (year >= np.where(lasted > window.burn_in, window.burn_in, lasted // 2))
        growth = np.where(ran, growth, 0)
        log_size = growth.cumsum(axis=1)
        if window.by_births:
            log_births = log_size + np.log(rows[..., log.BIRTHS] / rows[..., log.SIZE])
            return {LAMBDA: np.exp(_slope(log_births, counted & np.isfinite(log_births)))}
        rate = _slope(log_size, counted) if window.cycles else (growth * counted).sum(axis=1) / counted.sum(axis=1)
        # Every year weighs the same, wherever in its band the population happens to be.
        sums = np.einsum("ry,ryf->fr", np.where(counted, 1 / rows[..., log.SIZE], 0), rows)
        found = {LAMBDA: np.exp(rate)}
        for name, (above, below) in _MATING_RATIOS.items() if scenario.mating else ():
            found[name] = sums[above] / np.where(sums[below] > 0, sums[below], np.nan)
        for field, group in enumerate(scenario.groups, log.GROUPS):
            found[f"structure:{group}"] = sums[field] / sums[log.SIZE]
        for field, colony in enumerate(scenario.colonies, log.GROUPS + len(scenario.groups)):
            if not colony.captive:
                found[f"colony_share:{colony.name}"] = sums[field] / sums[log.SIZE]
        reported = scenario.reported_traits
        for field, trait in enumerate(reported, len(sums) - 2 * len(reported)):
            if trait in splitting_of(scenario).axes:
                mean, squares = sums[[field, field + len(reported)]] / sums[log.SIZE]
                found[f"trait_mean:{trait}"], found[f"trait_sd:{trait}"] = (
                    mean,
                    np.sqrt(np.maximum(squares - mean**2, 0)),
                )
    return found


def _slope(series: Array, counted: Array) -> Array:
    year = np.arange(series.shape[1]) * counted
    centred = (year - year.sum(axis=1, keepdims=True) / counted.sum(axis=1, keepdims=True)) * counted
    return (centred * np.where(counted, series, 0)).sum(axis=1) / (centred**2).sum(axis=1)
