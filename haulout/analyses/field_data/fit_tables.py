"""The tables of a fit, and its figures on variances and on the hindcast."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri

from matrix.fitting.draws import Draws
from matrix.fitting.estimation import Estimation
from matrix.fitting.forecasts import Hindcast
from matrix.fitting.model import PROCESS, STATE_SPACE, CountModel
from matrix.fitting.state_space import StateSpaceModel
from matrix.projection.rates import Array

_QUANTILES = {"q025": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q975": 0.975}
_ENDS = (0.025, 0.975)


def _by_series(model: CountModel, years: Array, **columns: Array) -> pd.DataFrame:
    """From columns by (year, series)."""
    places = {"series": np.repeat(model.names, len(years)), "year": np.tile(years, len(model.names))}
    return pd.DataFrame(places | {name: values.T.ravel() for name, values in columns.items()})


def _quantiles(paths: Array) -> dict[str, Array]:
    return dict(zip(_QUANTILES, np.quantile(paths, list(_QUANTILES.values()), axis=0), strict=True))


def _known(model: CountModel) -> Array:
    """By (year, series): 1, or NaN before a site's first count, where nothing ties the model to it."""
    known = np.ones(model.observed.shape)
    if not model.has_founders:
        for site in model.sites:
            known[: site.first_counted, site.series] = np.nan
    return known


def predictions(found: Estimation, draws: Draws) -> pd.DataFrame:
    model = found.model
    predicted = (
        draws.fitted_numbers * _known(model) if model.error == STATE_SPACE else found.course.predicted[0, 0].copy()
    )
    if model.error == PROCESS and not model.has_founders:  # a series is predicted from its first count on
        predicted[np.cumsum(model.counted, axis=0) - model.counted == 0] = np.nan
    return _by_series(model, model.years, counted=model.observed, predicted=predicted)


def states(draws: Draws) -> pd.DataFrame:
    model = draws.model
    bands = {name: band * _known(model) for name, band in _quantiles(np.nan_to_num(draws.numbers)).items()}
    return _by_series(model, model.years, counted=model.observed, se=model.standard_errors, **bands)


def forecast(model: CountModel, paths: Array) -> pd.DataFrame:
    return _by_series(model, model.years[-1] + 1 + np.arange(paths.shape[1]), **_quantiles(paths))


def hindcast(model: CountModel, tried: Hindcast) -> pd.DataFrame:
    """`inside` names the narrowest band that holds the count."""
    cases = [np.isnan(tried.counted), tried.inside(0.8), tried.inside(0.95)]
    inside = np.select(cases, ["no count", "80%", "95%"], "neither")
    return _by_series(model, tried.years, counted=tried.counted, **_quantiles(tried.expected), inside=inside)


def hindcast_summary(tried: Hindcast) -> dict[str, int]:
    return {
        "fitted_to": int(tried.years[0]) - 1,
        "counts": int((~np.isnan(tried.counted)).sum()),
        "inside_80": int(tried.inside(0.8).sum()),
        "inside_95": int(tried.inside(0.95).sum()),
    }


def profiles(found: Estimation) -> pd.DataFrame:
    rows = [
        (unknown.name, unknown.value(at), max(rise, 0.0), profile.cutoff)
        for unknown, profile in zip(found.model.unknowns, found.profiles, strict=False)
        for at, rise in profile.curve
    ]
    return pd.DataFrame(rows, columns=["parameter", "value", "deviance", "cutoff"])


def series_summary(found: Estimation, draws: Draws) -> dict[str, dict[str, Any]]:
    """`sd` is that of a series' log errors: of counting, but under process error of its yearly steps."""
    model, summary = found.model, {}
    for place, name in enumerate(model.names):
        if isinstance(model, StateSpaceModel):
            sds = np.sqrt(model.sample[:, len(model.sources) + place])
            sd, interval = sds.mean(), np.quantile(sds, _ENDS)
        else:
            sd = np.sqrt(found.near.variances[place])
            interval = sd * np.sqrt((model.residual_series == place).sum() / chdtri(found.near.freedom[place], _ENDS))
        summary[name] = {"counts": model.counted[:, place].sum(), "sd": sd, "sd_interval": interval}
    return summary


def yearly_variation(draws: Draws) -> list[dict[str, Any]]:
    """A row for each colony, or one for the population; none where the fit assumed that there is no variation."""
    names: list[str | None] = [*(colony.name for colony in draws.model.scenario.colonies)] or [None]
    variances = draws.yearly_variances(getattr(draws.model, "sample", draws.variances)[:, : len(draws.sources)])
    return [
        {"colony": name, "sd": sds.mean(), "interval": np.quantile(sds, _ENDS), "own_sd": np.sqrt(variance)}
        for name, sds, variance in zip(names, np.sqrt(variances).T, draws.scenario_variance, strict=True)
        if draws.sources
    ]


def last_census(draws: Draws) -> dict[str, Any]:
    sizes = np.nan_to_num(draws.census.sum(axis=1))
    return {"year": draws.model.years[-1], "size": draws.fitted_census.sum(), "interval": np.quantile(sizes, _ENDS)}
