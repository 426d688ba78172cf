"""The analysis of plain matrices, in the same form as that of a scenario."""

import numpy as np
import pandas as pd

from haulout.analyses.ensembles.simulating import choose_seed
from haulout.analyses.long_run import matrix_tables as tables
from haulout.results.result import Result
from matrix.plain_matrices import analyse_plain, analyse_yearly, matrix_life_history
from scenarios.caveats import note, warning
from scenarios.from_matrices.vital_rates import ROUNDING, VitalRates


def analyse_matrices(rates: VitalRates, seed: int | None, replicates: int | None) -> Result:
    stages, matrices, caveats = rates.stages, rates.whole, list(rates.caveats)
    mean = matrices.mean(axis=0)
    found = analyse_plain(mean, stages)
    entries = tables.entries_table(mean, stages, stages)
    origins, arrivals = np.nonzero(mean.T)
    sensitivity, rate = found.sensitivity[arrivals, origins], found.growth_rate or np.nan
    elasticity = sensitivity * entries["entry"] / rate
    parameters = [f"{stages[origin]} -> {stages[arrival]}" for origin, arrival in zip(origins, arrivals, strict=True)]
    one_year = mean * found.structure
    elasticities = pd.DataFrame(
        {
            "parameter": parameters,
            "side": tables.BOTH,
            "value": entries["entry"],
            "total": elasticity,
            "linear": elasticity,
            "nonlinear": elasticity * 0,
            "short_term": one_year[arrivals, origins] / one_year.sum(),
            "osr": np.nan,
            "sensitivity": sensitivity,
        }
    )
    impossible = rates.survival_above(1 + ROUNDING)
    survival = rates.survival.mean(axis=0)
    lives = {} if impossible else matrix_life_history(survival, (rates.fertility + rates.clonal).mean(axis=0), found)
    own_tables = {
        "stages": pd.DataFrame(
            {"group": stages, "share": found.structure, "reproductive_value": found.reproductive_value}
        ),
        "elasticities": elasticities,
        "annual_matrix": entries,
        "life_history_by_sex": tables.life_history_table(lives),
    }
    summary = {
        "scenario": rates.label,
        "status": found.status,
        "lambda": found.growth_rate,
        "osr": None,
        "structure": dict(zip(stages, found.structure, strict=True)),
        "reproductive_value": dict(zip(stages, found.reproductive_value, strict=True)),
        "damping_ratio": found.damping_ratio,
        **tables.elasticity_summary(elasticities),
        "short_term_from": "stable structure",
        "stochastic": None,
        "uncertainty": None,
        **tables.life_history_summary(lives),
        "fertility_entries": rates.birth_entries,
        "fertility_assumed": rates.assumed,
    }
    caveats += found.caveats
    if fault := rates.survival_above(1 + 1e-9):
        premise = "The first row is taken as fertility. " if rates.assumed else ""
        lacking = " Until then there is no life history." if impossible else ""
        caveats.append((warning if impossible else note)("survival_above_one", premise + fault + lacking))
    if len(matrices) > 1:
        seed = choose_seed(seed)
        yearly = analyse_yearly(matrices, found, seed, replicates)
        rows = [
            (parameter, moment, means[arrival, origin], errors[arrival, origin], np.nan, np.nan)
            for moment, (means, errors) in yearly.elasticities.items()
            for parameter, origin, arrival in zip(parameters, origins, arrivals, strict=True)
        ]
        table = own_tables["stochastic_elasticities"] = pd.DataFrame(rows, columns=tables.STOCHASTIC_COLUMNS)
        summary["stochastic"] = tables.stochastic_summary(yearly.growth, table, seed)
        text = (
            f"λ is that of the mean of the {len(matrices)} matrices; the stochastic growth rate takes one of them "
            "at random each year."
        )
        caveats += [note("mean_matrix", text), *yearly.growth.caveats]
    settings = {"files": list(rates.files), "replicates": replicates, "seed": seed}
    return Result("matrix", summary, own_tables, caveats, (), settings)
