"""The checks: the individuals against the matrix, and published figures against ours."""

from collections import Counter

from haulout.results.data import ResultData
from haulout.text.numbers import MISSING, counted, interval, number, percent, share_with_interval, yearly_change
from haulout.text.presentation import Presentation, Summary, Table
from scenarios.description.sentences import extinction_definition

_NAMES = {"lambda": "Growth rate λ", "osr": "OSR, males per female", "mean_harem": "Mean harem"}
_PATTERNS = {
    "structure": "Share of {}",
    "colony_share": "Share in colony {}",
    "trait_mean": "Mean {}",
    "trait_sd": "SD of {}",
    "mated_share": "Mated share of candidate {}s",
}
_PREFIXES = {"elasticity": "Elasticity of λ to ", "osr_elasticity": "Elasticity of OSR to "}
_SIDES = {"increase": "raised", "decrease": "lowered"}
_TITLES = {
    "equilibrium": "The long run",
    "weather": "The long run, on the same weather (λ is the stochastic growth rate)",
    "projection": "From the same start, over the same years",
}
_NAMED = 3  # quantities that a headline names


def present_comparison(result: ResultData) -> Presentation:
    summary, runs = result.summary, result.summary["runs"]
    effort = (
        f"Seed {summary['seed']}, effort {summary['effort']:g}. The verdicts rest on {runs['individual_years']:,} "
        f"animal-years, in {runs['replicates']:,} replicates of {runs['years']:,} years; "
        f"the first {runs['burn_in']:,} are left out."
    )
    context = [
        _size_finding(summary),
        "The verdicts test whether two ways of working out the scenario agree, not whether it describes a real "
        "population.",
        f"Extinct means that {extinction_definition(result.scenario)}.",
    ]
    title = f"{summary['scenario']}: individuals against the matrix"
    question = (
        f"For “{summary['scenario']}”, does a simulation of individual animals give the same growth, sex ratio and "
        "structure as the matrix model?"
    )
    findings = [_growth_finding(row) for row in summary["rows"] if row["quantity"] == "lambda" and row["ibm"]]
    return Presentation(title, headline(summary), context, sections(summary), effort, findings, question=question)


def _growth_finding(row: Summary) -> str:
    return (
        f"The individuals show {yearly_change(row['ibm'])} a year (λ = {number(row['ibm'], 5)}, standard error "
        f"{number(row['se'], 5)}), and the matrix {yearly_change(row['matrix'])} (λ = {number(row['matrix'], 5)})."
    )


def kind_of(row: Summary) -> str:
    return str(row["quantity"]).partition(":")[0]


def label(row: Summary) -> str:
    """A row's name within its own table or figure."""
    kind, _, subject = row["quantity"].partition(":")
    if kind.endswith("elasticity"):
        parameter, _, side = subject.rpartition(":")
        return f"{parameter}, {_SIDES[side]}" if parameter and side in _SIDES else str(subject)
    return _PATTERNS[kind].format(subject) if subject else _NAMES[kind]


def full_label(row: Summary) -> str:
    """Its name among rows of all kinds."""
    return _PREFIXES.get(kind_of(row), "") + label(row)


def headline(summary: Summary) -> str:
    """The answer in one sentence."""
    rows, verdict = summary["rows"], summary["verdict"]
    if summary["agrees"]:
        what = f"all {len(rows)} quantities" if len(rows) > 1 else "the one quantity compared"
        return f"The individuals agree with the matrix on {what}."
    names = [full_label(row) for row in rows if row["verdict"] == verdict]
    listed = "; ".join(names[:_NAMED]) + ("; …" if len(names) > _NAMED else "")
    quantities = f"{len(names)} of {len(rows)} quantities ({listed})"
    if verdict == "disagrees":
        return f"The individuals disagree with the matrix on {quantities}."
    needed = summary["effort_needed"]
    advice = f"an effort of about {needed:g} should decide" if needed else "no effort allowed will decide them all"
    return f"Nothing disagrees, but the comparison is inconclusive on {quantities}: {advice}."


def _size_finding(summary: Summary) -> str:
    """Below what size the matrix overstates growth."""
    size, (least, most) = summary["overstated_below"], summary["overstated_below_interval"]
    span = f"Over {counted(summary['years'], 'year')}"
    claim = f"overstates the yearly growth of mean size by more than {summary['margin']:g}"
    tried = [row["size"] for row in summary["sizes"] if row["gap"] is not None]
    if size:
        ends = f"{least:,.0f}" if least else f"under {tried[0]:,}", f"{most:,.0f}" if most else f"over {tried[-1]:,}"
        return f"{span}, the matrix {claim} for starts below about {size:,.0f} animals ({' to '.join(ends)})."
    if not tried:
        return f"{span}, nearly every run died out, from every starting size."
    if least:
        return f"{span}, the matrix {claim} for starts of {least:,.0f} animals, and perhaps beyond all sizes tried."
    return f"{span}, there is no clear sign that the matrix {claim}, for starts of {tried[0]:,} animals or more." + (
        " From smaller starts nearly every run died out." if tried[0] > summary["sizes"][0]["size"] else ""
    )


def _verdict(row: Summary) -> str:
    if row["effort_needed"]:
        return f"inconclusive: needs effort {row['effort_needed']:g}"
    return "DISAGREES" if row["verdict"] == "disagrees" else str(row["verdict"])


def _judged(title: str, rows: list[Summary], decimals: int) -> Table:
    columns = {"Linear": "linear", "Matrix": "matrix", "Individuals": "ibm", "SE": "se", "Tolerance": "tolerance"}
    if all(row["linear"] is None for row in rows):
        del columns["Linear"]
    cells = [[label(row), *(number(row[key], decimals) for key in columns.values()), _verdict(row)] for row in rows]
    return Table(title, ["", *columns, "Verdict"], cells, text_columns=(0, len(columns) + 1))


def _by_size(summary: Summary) -> Table:
    headers = ["Start", "Growth", "Matrix", "Gap (95% interval)", "OSR", "Matrix", "Extinct", "Matrix", "Runs"]
    cells = [
        [
            f"{row['size']:,}",
            number(row["growth"]),
            number(row["matrix_growth"]),
            MISSING if row["gap"] is None else f"{number(row['gap'])} ({interval([row['gap_low'], row['gap_high']])})",
            number(row["osr"], 3),
            number(row["matrix_osr"], 3),
            percent(row["extinction"]),
            percent(row["matrix_extinction"], 0),
            f"{row['replicates']:,}",
        ]
        for row in summary["sizes"]
    ]
    return Table(f"Small populations over {summary['years']:,} years: findings, not tests", headers, cells, "", ())


def _chance(summary: Summary) -> Table:
    cells = []
    if (variance := summary["demographic_variance"]) is not None:
        spread = f"{number(variance, 3)} ± {number(summary['demographic_variance_se'], 3)}"
        cells.append(["Demographic variance ± SE", spread, "0"])
    if risk := summary["extinction"]:
        title = f"Extinct in {summary['years']:,} years, from {risk['start_size']:,} animals, nothing left out"
        cells.append([title, share_with_interval(risk["ibm"], risk["interval"]), percent(risk["matrix"])])
    return Table("Chance and extinction", ["", "Individuals", "Matrix"], cells)


def sections(summary: Summary) -> list[Table]:
    rows = summary["rows"]
    found = [
        _judged(_TITLES[summary["reference"]], [row for row in rows if not kind_of(row).endswith("elasticity")], 5),
        _judged("Elasticities of λ", [row for row in rows if kind_of(row) == "elasticity"], 4),
        _judged("Elasticities of the OSR", [row for row in rows if kind_of(row) == "osr_elasticity"], 3),
        _by_size(summary),
        _chance(summary),
    ]
    return [table for table in found if table.rows]


def present_reproduction(result: ResultData) -> Presentation:
    from validation.published import PAPERS

    tables = []
    for paper in result.settings["papers"]:
        rows = [row for row in result.summary["rows"] if row["paper"] == paper]
        footnotes = {
            text: str(n) for n, text in enumerate(dict.fromkeys(row["note"] for row in rows if row["note"]), 1)
        }
        cells = [
            [
                row["quantity"],
                _figure(row["published"]),
                _figure(row["ours"]),
                row["status"],
                footnotes.get(row["note"], ""),
            ]
            for row in rows
        ]
        legend = "\n".join(f"{mark}. {text}" for text, mark in footnotes.items())
        tables.append(Table(PAPERS[paper].TITLE, ("", "Published", "Ours", "Status", "Note"), cells, legend, (0, 3)))
    counts = Counter(row["status"] for row in result.summary["rows"])
    tally = "; ".join(f"{status}: {count}" for status, count in counts.most_common()).capitalize()
    return Presentation("Published figures beside ours", f"{tally}.", (), tables)


def _figure(value: float | None) -> str:
    return MISSING if value is None else f"{round(value, 6):z.6g}"
