"""The five papers' figures beside ours. Each paper's module has `TITLE`, `findings()` and `charts()`."""

from validation.published import chirakkal_gerber, ferrari, gerber_white, haridas, jenouvrier

PAPERS = {
    "jenouvrier-2010": jenouvrier,
    "gerber-white-2014": gerber_white,
    "chirakkal-gerber-2010": chirakkal_gerber,
    "haridas-2014": haridas,
    "ferrari-lewis-campagna": ferrari,
}
