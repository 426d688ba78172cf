"""A run of individuals, and one replicate of it."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

from haulout.results.data import ResultData
from haulout.text import red_list
from haulout.text.diversity_summary import diversity_findings, diversity_tables
from haulout.text.measure_summary import measure_findings, measure_tables
from haulout.text.numbers import (
    MISSING,
    amount,
    colony_name,
    counted,
    growth_in_periods,
    interval,
    listed,
    number,
    percent,
    percent_interval,
    share_with_interval,
    span,
)
from haulout.text.presentation import Presentation, Summary, Table
from haulout.text.trait_summary import colony_trait_tables, trait_findings, trait_tables

_CAUSES = {
    "no_females": "females ran out",
    "no_males": "males ran out",
    "all_gone": "all gone",
    "below_threshold": "below the threshold",
}
_METHODS = {"pedigree": "exact kinship", "genome": "a simulated genome"}
_MILESTONES = 10  # about this many rows stand for all the years
_MOST_FLOWS = 12
_MOST_RISKS = 4  # told above the figures
_VORTEX_COLUMNS = {  # each one's heading and decimals
    "det_r": ("det-r", 4),
    "stoch_r": ("stoch-r", 4),
    "sd_r": ("SD(r)", 4),
    "pe": ("PE", 3),
    "n_extant": ("N-extant", 2),
    "n_all": ("N-all", 2),
    "gene_diversity": ("GeneDiv", 4),
    "te_mean": ("TE", 1),
}
_VORTEX_LEGEND = (
    "det-r ignores mates, averages catastrophes in, and takes K as 100 in functions; -99.99 means no births.\n"
    "stoch-r counts supplements, and leaves out the year of extinction.\n"
    "N-all counts the animals left in extinct runs. TE is the mean year of first extinction."
)
RISK = "risk:"  # before a risk's name, in columns and quantities


def risk_column(name: str, end: str = "") -> str:
    """What tables call a risk, or the "low" or "high" end of its interval."""
    return f"risk_{end}:{name}" if end else RISK + name


def present_run(result: ResultData) -> Presentation:
    run = result.summary
    headline = (
        f"Starting from {_start(run)}, the population died out within {counted(run['years'], 'year')} in "
        f"{percent(run['extinction_probability'])} of {counted(run['replicates'], 'run')} "
        f"(95% interval {percent_interval(run['extinction_interval'])})."
    )
    rows = [row for row in answer_rows(run) if {row[1], row[2]} - {MISSING, ""}]
    legend = "The matrix's sizes are projected from the same start; its λ and OSR are long-run values."
    if periods := run["matrix"].get("periods"):
        legend += f"\nThe rates change during the run. The matrix's λ is {growth_in_periods(periods)}."
    if left_out := run["matrix"].get("leaves_out"):
        legend += f"\nThe matrix's λ and OSR leave out what acts in this run: {listed(left_out)}."
    tables = [Table("Results", ("", "Individuals (95% interval)", "Matrix"), rows, legend, (0, 1))]
    tables += [
        *risk_tables(run),
        *measure_tables(run),
        *trait_tables(run),
        *_colony_tables(run),
        *diversity_tables(result),
    ]
    if run.get("vortex"):
        tables.append(vortex_table(run["vortex"]))
    context = [f"Extinct means that {run['extinction_definition']}."]
    findings = list(_findings(result))
    question = f"How likely is the population of “{run['scenario']}” to die out within {counted(run['years'], 'year')}?"
    appendix = partial(_appendix, result)
    return Presentation(run["scenario"], headline, context, tables, effort(run), findings, appendix, question)


def effort(summary: Summary) -> str:
    animal_years = counted(summary["individual_years"], "animal-year")
    return f"Seed {summary['seed']}. {animal_years} in {summary['simulation_seconds']:.2f} s."


def risk_cell(risk: Summary, is_random: bool = True) -> str:
    if risk["probability"] is None:
        return "beyond the run"
    if not is_random:
        return "yes" if risk["probability"] else "no"
    return share_with_interval(risk["probability"], risk["interval"])


def start_size(run: Summary) -> str:
    size = run["start_size"]
    return f"{size:,}" if isinstance(size, int) else number(size, 1)


def _start(run: Summary) -> str:
    least, most = run.get("start_size_range", (0, 0))
    settled = sum(bool(colony["start_size"]) for colony in run.get("colonies", {}).values() if not colony["captive"])
    spread = f" on average ({least:,} to {most:,})" if least != most else ""
    return f"{start_size(run)} animals{spread}" + (f" in {settled} colonies" if settled > 1 else "")


def _findings(result: ResultData) -> Iterator[str]:
    run = result.summary
    ends = interval(run["final_size_interval"], 1)
    yield (
        f"The mean size at the end was {number(run['final_size_mean'], 1)} animals"
        f"{'' if ends == MISSING else f' (95% interval {ends})'}, counting runs that died out as 0."
    )
    wild = {name: colony for name, colony in run.get("colonies", {}).items() if not colony["captive"]}
    risks = {name: colony["extinction_probability"] for name, colony in wild.items()}
    if len(risks) > 1:
        worst = max(risks, key=risks.__getitem__)
        occupied = (
            f"On average {number(run['occupied_colonies_mean'], 1)} of {len(risks)} colonies were occupied at the end"
        )
        alone = risks[worst] > 0 and list(risks.values()).count(risks[worst]) == 1
        yield occupied + (f"; “{worst}” was most often extinct, in {percent(risks[worst])} of runs." if alone else ".")
    for name, risk in list(run.get("risks", {}).items())[:_MOST_RISKS]:
        yield f"The risk “{name}”, that {risk['definition']}, was {risk_cell(risk)}."
    yield from measure_findings(run)
    yield from trait_findings(run)
    yield from diversity_findings(result)
    if "iucn_criterion_e" in run:
        yield red_list.finding(run, result.warnings)


def _with_error(value: float | None, error: float | None) -> str:
    return number(value) + ("" if value is None or error is None else f" ± {number(error)}")


def _median_time(run: Summary) -> str:
    median = run["time_to_extinction_median"]
    return f"over {run['years']:,} (fewer than half die out)" if median is None else f"{median:,}"


def matrix_growth(run: Summary) -> str:
    return number(run["matrix"]["lambda"]) + (" (ordinary year)" if run["varies_by_year"] else "")


def answer_rows(run: Summary) -> list[tuple[str, str, str]]:
    """Each quantity, from the individuals and from the matrix. Every run has the same rows; an unused one is a dash."""
    matrix, risk, first_risk = run["matrix"], run["extinction_probability"], run["first_extinction_probability"]
    causes = ", ".join(
        f"{_CAUSES[cause]} {percent(share / risk, 0)}" for cause, share in run["extinction_causes"].items() if share
    )
    at_some_time = share_with_interval(first_risk, run["first_extinction_interval"])
    ages = list(run.get("generation_time_by_sex", {}).values())
    wild = sum(not colony["captive"] for colony in run.get("colonies", {}).values())
    rows = [
        ("Extinction probability", share_with_interval(risk, run["extinction_interval"])),
        ("  extinct at some time", at_some_time if first_risk != risk else MISSING),
        ("  of those", causes or MISSING),
        ("Years to extinction, median", _median_time(run)),
        ("  mean of those that die out", number(run["time_to_extinction_mean"], 1)),
        (
            "Final size, mean (extinct as 0)",
            f"{number(run['final_size_mean'], 1)} ({interval(run['final_size_interval'], 1)})",
            number(matrix["final_size"], 1),
        ),
        ("  SD", number(run["final_size_sd"], 1)),
        ("  mean of those that last", number(run["final_size_extant_mean"], 1)),
        ("Expected minimum size", number(run["expected_minimum_size"], 1)),
        ("Growth rate λ ± SE", _with_error(run["lambda"], run["lambda_se"]), matrix_growth(run)),
        ("  yearly growth of mean size", number(run["mean_size_growth"]), number(matrix["mean_size_growth"])),
        (
            "  stochastic, mean log ± SE",
            _with_error(run["stochastic_log_growth"], run["stochastic_log_growth_se"]),
            number(matrix["stochastic_log_growth"]),
        ),
        ("OSR, males per female ± SE", _with_error(run["osr"], run["osr_se"]), number(matrix["osr"])),
        ("Females left unmated", percent(run["unmated_female_share"])),
        ("Pairs that form again", percent(run["fidelity"])),
        ("Bulls that keep a harem", percent(run["tenure"])),
        ("Females pregnant at a census", percent(run.get("pregnant_share"))),
        ("Years that a bond lasts, mean", number(run.get("bond_length_mean"), 2)),
        ("  ended with both alive", percent(run.get("separation_share"))),
        ("Animals widowed a year", number(run.get("widowed_per_year"), 1)),
        ("Young orphaned", percent(run.get("orphaned_share"))),
        ("  of those, died of it", percent(run.get("orphan_death_share"))),
        ("Colonies occupied at the end", f"{number(run['occupied_colonies_mean'], 1)} of {wild}" if wild else MISSING),
        ("Recolonisations in a run", number(run.get("recolonisations"), 2)),
        ("Migrants a year", number(run.get("migrants_per_year"), 2)),
        ("Born in another colony, at the end", percent(run.get("born_elsewhere_share"))),
        ("Genes followed by", _METHODS.get(run.get("genetic_method") or "", MISSING)),
        ("Gene diversity at the end", number(run["gene_diversity"], 3)),
        ("Mean inbreeding F at the end", number(run["inbreeding"], 3)),
        ("Founder alleles left, per locus", number(run.get("founder_alleles"), 1)),
        ("Load at the end, lethal equivalents", number(run.get("load") or None, 2)),
        ("F_ST between colonies at the end", number(run.get("fst"), 3)),
        ("Effective size Ne", number(run["effective_size"], 1)),
        ("Generation time, years", number(run["generation_time"], 1)),
        ("  mothers; fathers", "; ".join(number(age, 1) for age in ages) if ages and all(ages) else MISSING),
    ]
    return [(row[0], row[1], row[2] if len(row) > 2 else "") for row in rows]


def risk_tables(summary: Summary) -> Iterator[Table]:
    """Of a run, or of a projection, in which nothing may be random."""
    is_random = summary["seed"] is not None
    rows = [(name, risk["definition"], risk_cell(risk, is_random)) for name, risk in summary.get("risks", {}).items()]
    if rows:
        headers = ("Risk", "That", "Probability (95% interval)" if is_random else "Happens")
        yield Table("Risks", headers, rows, "A run that is extinct counts as 0 animals.", (0, 1, 2))


def _colony_tables(run: Summary) -> Iterator[Table]:
    if not (colonies := list(run.get("colonies", {}).values())):
        return
    names = [colony_name(name, colony["captive"]) for name, colony in run["colonies"].items()]
    columns = {
        "Colony": names,
        "Start": [start_size(colony) for colony in colonies],
        "Extinct at the end": [
            share_with_interval(colony["extinction_probability"], colony["extinction_interval"]) for colony in colonies
        ],
        "Final size": [number(colony["final_size_mean"], 1) for colony in colonies],
        "Matrix": [number(colony["matrix"]["final_size"], 1) for colony in colonies],
        "Own λ": [number(colony["lambda"], 3) for colony in colonies],
        "Gene diversity": [number(colony["gene_diversity"], 3) for colony in colonies],
    }
    legend = "Final size is the mean, with an extinct colony as 0."
    if any(colony["lambda"] for colony in colonies):
        legend += " Own λ leaves out arrivals, departures and the ceiling; deaths on the way count at the origin."
    if any(colony["captive"] for colony in colonies):
        legend += " The whole leaves out captive colonies."
    if len(colonies) > 1:
        legend += " The matrix's λ for the whole is of the long run, when the fastest colonies dominate."
    yield Table.of_columns("Colonies", columns, legend)
    if not (run["migrants_per_year"] or run["recolonisations"]):
        return
    turned_away = [colony["turned_away_per_year"] for colony in colonies]
    columns = {
        "Colony": names,
        "Occupancy": [percent(colony["occupancy"]) for colony in colonies],
        "Recolonised": [amount(colony["recolonisations"]) for colony in colonies],
        "Arrive": [amount(colony["immigrants_per_year"]) for colony in colonies],
        "Leave": [amount(colony["emigrants_per_year"]) for colony in colonies],
        "Turned away": [amount(count) if any(turned_away) else MISSING for count in turned_away],
        "Born elsewhere": [percent(colony["born_elsewhere_share"]) for colony in colonies],
    }
    legend = (
        "Occupancy is the share of years not extinct, and recolonised the times in a run. Arrivals and departures "
        "are animals a year that survive the move; born elsewhere is at the end."
    )
    yield Table.of_columns("Movement", columns, legend)


def vortex_table(populations: Sequence[Summary], scenario: str = "") -> Table:
    columns = _VORTEX_COLUMNS.items()
    rows = [[row["population"], *(number(row[key], decimals) for key, (_, decimals) in columns)] for row in populations]
    title = "By Vortex's definitions" + (f": {scenario}" if scenario else "")
    return Table(title, ["Population", *(heading for _, (heading, _) in columns)], rows, _VORTEX_LEGEND)


def _appendix(result: ResultData) -> Iterator[Table]:
    if count := len(result.tables.get("flows", ())):
        largest = result.flows.nlargest(_MOST_FLOWS, "migrants_per_year")
        rows = [(row.origin, row.destination, amount(row.migrants_per_year)) for row in largest.itertuples()]
        legend = f"The largest {len(rows)} of {count:,}; flows.csv has all." if len(rows) < count else ""
        yield Table("Flows", ("From", "To", "Animals that arrive, a year"), rows, legend, (0, 1))
    yield from colony_trait_tables(result.summary)
    yield _milestones(result)
    if "iucn_criterion_e" in result.summary:
        yield red_list.table_of_one(result.summary, result.warnings)


def _milestones(result: ResultData) -> Table:
    round_steps = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    step = next(step for step in round_steps if result.years <= step * _MILESTONES)
    rows = [
        (
            str(year.year),
            share_with_interval(year.extinction_probability, [year.extinction_low, year.extinction_high]),
            number(year.size_mean, 1),
            f"{year.size_q025:,} to {year.size_q975:,}",
            number(year.matrix_size, 1),
        )
        for year in result.yearly.iloc[[*range(0, result.years, step), result.years]].itertuples()
    ]
    return Table("Over the years", ("Year", "Died out (95% interval)", "Mean size", "95% of runs", "Matrix"), rows)


def present_replay(result: ResultData) -> Presentation:
    headline = (
        f"Replicate {result.replicate} of seed {result.seed} {'died out' if result.extinct else 'lasted'}: "
        f"{result.animals_lived:,} animals lived, and {result.animals_left:,} were left after "
        f"{result.years_run:,} years."
    )
    counts = result.events["event"].value_counts(sort=False)
    tables = [Table("", ("Event", "Times"), [(event, f"{count:,}") for event, count in counts.items()])]
    rows = [
        (name, f"{colony['animals_left']:,}", "yes" if colony["extinct"] else "no")
        for name, colony in result.summary.get("colonies", {}).items()
    ]
    if rows:
        tables.append(Table("", ("Colony", "Animals left", "Extinct"), rows))
    return Presentation(result.summary["scenario"], headline, tables=tables)


def present_animation(result: ResultData) -> Presentation:
    last = result.player_years[1]
    ending = {True: f"died out in year {last}", False: f"lasted to year {last}", None: "goes on beyond the years shown"}
    headline = f"Replicate {result.replicate} of seed {result.seed} {ending[result.extinct]}."
    files = [f"Player, {span(*result.player_years)}: {result.player}", f"GIF, {span(*result.gif_years)}: {result.gif}"]
    return Presentation(result.summary["scenario"], headline, files)
