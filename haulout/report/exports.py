"""The figures that are saved with a result, how to read each, and the report that holds them."""

import base64
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name

from matplotlib.figure import Figure
from matplotlib.text import Text

from haulout.plots.fonts import supply_fonts
from haulout.plots.narrow import narrow
from haulout.plots.style import add_warnings, png_of, save_figure
from haulout.report.page import Picture, report_page
from haulout.results.data import ResultData
from haulout.text.presentation import KINDS
from haulout.text.terms import terms_in

CAPTIONS = {
    "extinction_curve": (
        "Each run is one possible future. The interval shows how closely this many runs fix the risk; "
        "it does not cover errors in the assumptions."
    ),
    "differences": (
        "Left of 0, a scenario has the lower risk. Where a bar crosses 0, these runs do not show which is lower."
    ),
    "steps_to_individuals": (
        "The matrix omits demographic stochasticity and inbreeding, which cost most where the animals are "
        "few. A run that has died out counts as 0."
    ),
    "risk_without": "The further a mark lies from the dashed line, the more that one thing matters to the risk.",
    "worth_measuring": "The longer a bar, the more a better estimate of that parameter could change the answer.",
    "size_differences": "Right of 0, a scenario ends with more animals than the first.",
    "trajectories": (
        "Bands show how far single runs stray. The matrix model, where drawn, follows expected numbers and knows no "
        "bad luck in births, deaths or finding a mate, so small populations tend to fall below it."
    ),
    "risk_curves": "The answer to a risk is where its curve ends. A risk is only judged; it never ends a run.",
    "risk_count": "Runs under the dashed line meet the risk. Bands show how far single runs stray.",
    "measure_curve": "Bands, where drawn, show how far single runs stray. A run that is extinct counts as 0 animals.",
    "measure_spread": "Read a quantile by going across from a share of the runs, and down to its value.",
    "response": "Each mark is a value that was tried. The boundary is where the marks cross the dashed line.",
    "near_the_boundary": (
        "The boundary comes from a curve through all these values together, so a single mark may lie on the wrong side."
    ),
    "frontier": (
        "Along the frontier, a better outcome can be had only at a greater cost. Where it is flat, spending more buys "
        "little. Mixes far from the best had fewer replicates."
    ),
    "colony_risks": (
        "A colony can be extinct at the end while the whole lasts, and can be settled again. Where the share of years "
        "extinct is near the final risk, colonies come and go; where it is far lower, they are lost late."
    ),
    "colony_sizes": "Means hide how single runs differ: a colony may be large in a few runs and empty in most.",
    "colony_map": (
        "Arrows count the animals that arrived alive, by dispersal or translocation. Those between colonies that "
        "overlap on the map are hidden; the table of flows has them."
    ),
    "founder_alleles": (
        "Each founder brings two alleles of its own to a neutral locus. Rare ones are lost long before gene diversity "
        "shows it, and only newcomers bring more."
    ),
    "genetic_load": (
        "Inbred young that inherit a lethal allele twice die, so that part of the load is purged. The rest stays."
    ),
    "trait_means": (
        "Bands show how animals differ within a run, not how sure the mean is. A mean moves with growth and the mix of "
        "ages as well as with selection, and where runs die out it is that of the survivors."
    ),
    "colony_trait_means": "A colony's line has a gap in the years in which it is extinct in every run.",
    "stage_pyramid": "The youngest stage is usually at the bottom. Diamonds are what the matrix model expects.",
    "gene_diversity": (
        "Gene diversity is the chance that two gene copies, drawn at random, descend from different copies in the "
        "founders. It falls as family lines are lost."
    ),
    "osr": "Below 1, more females than males seek a mate. Where males hold harems, few males may still be enough.",
    "mated_and_unmated": "The unmated sought a mate and found none. Animals that stayed away are not counted.",
    "mating_probability": (
        "Where the females' share is under 100%, some go without a mate. Small colonies scatter round the curves "
        "because animals come in whole numbers: however few females mate, it takes one whole male."
    ),
    "harem_sizes": "The fewer and larger the harems, the fewer fathers the next generation has.",
    "pregnancies": (
        "A female that mated counts as pregnant until the next year's births, so births follow the pregnancies of the "
        "year before."
    ),
    "pair_lengths": (
        "Green is the share of pairs still together. A pair lasts through years without breeding, and neither mate is "
        "free meanwhile."
    ),
    "widowhood": "The sex that is in surplus waits longer for a new mate, and more of it die first.",
    "orphans": "Young count as orphans only while they depend on their mother.",
    "lifetime_offspring": "Young are counted at birth, whether or not they grow up. Founders are left out.",
    "year_flow": "One year of one run, read from left to right. The numbers are its actual animals.",
    "life_cycle": "Stages that no animal is in at a census, such as the newborn, are not drawn.",
    "agreement": "An estimate whose whole interval lies in the shaded band agrees with the matrix.",
    "elasticities": (
        "An elasticity is the percentage change in the growth rate for a 1% change in a parameter. "
        "The total includes its effect through the sex ratio; the linear part does not."
    ),
    "size_gap": "Where the individuals fall below the band, the matrix promises more growth than such a colony has.",
    "forecast": (
        "The bands are for the true number, so a count may lie outside them by its own error. After the last count "
        "they widen with good and bad years and doubt about the trend, and assume that conditions stay the same."
    ),
    "hindcast": (
        "The model was fitted again without the last years, and asked to forecast their counts. Counts outside the "
        "bands are a warning; a few inside are weak proof, since they tend to hit or miss together."
    ),
    "predictions": "Long runs of counts on one side of the line mean that the model misses something.",
    "profiles": "The lower the curve, the better a value fits. The interval holds the values under the cutoff.",
    "lambda": "The matrix's long-run growth at each point of the sweep.",
    "extinction_probability": "All points ran on the same weather, so they differ by what was varied.",
    "size_search": "The smallest viable start is where a curve falls through the dashed line.",
    "small_populations": "What the matrix leaves out shows most in the smallest populations, on the left.",
}
DIAGRAMS = ("life_cycle", "year_flow", "colony_map")  # their labels would collide in a narrow figure
_MEDIA_TYPES = {".png": "image/png", ".svg": "image/svg+xml"}
# These show a result's answer, and may be passed on without its report.
_HEADLINE_FIGURES = {
    *("extinction_curve", "trajectories", "risk_curves", "colony_risks", "differences"),
    *("lambda", "extinction_probability", "smallest_size", "size_search"),
    *("uncertainty", "colonies", "contributions", "projection", "quasi_extinction"),
    *("agreement", "forecast", "patterns"),
    *("steps_to_individuals", "risk_without", "worth_measuring"),
    *("response", "near_the_boundary", "frontier"),
}


def figures_of(result: ResultData) -> Iterator[tuple[str, Figure]]:
    if (kind := KINDS.get(result.kind)) and kind.figures:
        for name, figure in resolve_name(f"haulout.plots.{kind.figures}")(result):
            if result.warnings and name in _HEADLINE_FIGURES:
                add_warnings(figure, result.warnings)
            supply_fonts(figure)
            yield name, figure


def pictures_of(result: ResultData) -> list[Picture]:
    """The figures as a page shows them. No file is written."""
    with _missing_letters_untold():
        return [_picture(name, figure) for name, figure in figures_of(result)]


def write_figures_and_report(result: ResultData, folder: Path, figure_format: str) -> None:
    has_report, pictures = result.kind in KINDS and KINDS[result.kind].has_report, []
    for name, figure in figures_of(result):
        path = folder / f"{name}.{figure_format}"
        with _missing_letters_untold():
            save_figure(figure, path)
            if has_report:
                pictures.append(_picture(name, figure, path))
    if has_report:
        (folder / "report.html").write_text(report_page(result, pictures), encoding="utf-8")


@contextmanager
def _missing_letters_untold() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `supply_fonts` has said so, once
        yield


def _picture(name: str, figure: Figure, saved: Path | None = None) -> Picture:
    """From the file just saved, if a page can show that."""
    if saved and saved.suffix in _MEDIA_TYPES:
        address = _address(saved.read_bytes(), saved.suffix)
    else:
        address = _address(png_of(figure))
    title = figure.axes[0].get_title("left") or name.replace("_", " ")
    caption, inches = CAPTIONS.get(name.rstrip("_0123456789"), f"{title}."), figure.get_figwidth()
    terms = terms_in(caption, [text.get_text() for text in figure.findobj() if isinstance(text, Text)])
    picture = Picture(name, address, inches, title, " ".join([caption, *terms]))
    if name in DIAGRAMS:
        return picture
    narrow(figure)
    return picture._replace(narrow=_address(png_of(figure)))


def _address(content: bytes, suffix: str = ".png") -> str:
    return f"data:{_MEDIA_TYPES[suffix]};base64,{base64.b64encode(content).decode()}"
