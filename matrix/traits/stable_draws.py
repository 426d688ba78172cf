"""The formulas by which individuals draw a trait from its stable distribution."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from matrix.projection.sums import Array
from matrix.traits.axes import Axis
from scenarios import model
from scenarios.formulas.parsing import Formula, Node, number, variable

Weighed = tuple[Mapping[str, float], float]  # a point of the mesh, and the animals there
_KNOTS = np.linspace(-4, 4, 17)  # normal scores, between which a stable distribution's quantiles are straight
_BANDS, _LEAST_CORRELATION = 16, 0.1


def stable_draw(trait: str, axis: Axis, points: Sequence[Weighed], earlier: Sequence[str]) -> Formula:
    """Traits go together, as mass does with quality, so it is drawn within bands of the closest `earlier` one."""
    drawn = variable(f"{model.DRAW}{trait} 1")
    correlations = {name: _correlation(trait, name, points) for name in earlier}
    closest = max(correlations, key=correlations.__getitem__, default="")
    if not points:
        tree = number(axis.points[len(axis.points) // 2])
    elif correlations.get(closest, 0) < _LEAST_CORRELATION:
        tree = _quantile(axis, weights_of(trait, points), drawn)
    else:
        edges = _band_edges(weights_of(closest, points))
        bands: list[list[Weighed]] = [[] for _ in range(len(edges) + 1)]
        for values, count in points:
            bands[np.searchsorted(edges, values[closest])].append((values, count))
        trees = [_quantile(axis, weights_of(trait, band), drawn) for band in bands]
        tree = _by_edges(variable(model.ANIMAL + closest), edges, trees)
    return Formula(tree, "stable", f"trait.{trait}.start")


def weights_of(trait: str, points: Sequence[Weighed]) -> dict[float, float]:
    weights: dict[float, float] = defaultdict(float)
    for values, count in points:
        weights[values[trait]] += count
    return weights


def _correlation(first: str, second: str, points: Sequence[Weighed]) -> float:
    """Its size, or 0 where either trait has one value."""
    if min(len(weights_of(name, points)) for name in (first, second)) < 2:
        return 0.0
    pairs = np.array([(values[first], values[second]) for values, _ in points])
    covariances = np.cov(pairs.T, aweights=[count for _, count in points], bias=True)
    return float(abs(covariances[0, 1]) / (np.sqrt(covariances[0, 0] * covariances[1, 1]) or np.inf))


def _band_edges(weights: Mapping[float, float]) -> Array:
    """Between values, so that the bands hold about as many animals each."""
    values, shares = _in_order(weights)
    bands = np.floor((np.cumsum(shares) - shares / 2) * _BANDS) if len(values) > _BANDS else values
    return ((values[:-1] + values[1:]) / 2)[np.diff(bands) > 0]


def _in_order(weights: Mapping[float, float]) -> tuple[Array, Array]:
    values = sorted(weights)
    return np.array(values), np.array([weights[value] for value in values]) / sum(weights.values())


def _by_edges(value: Node, edges: Array, trees: Sequence[Node]) -> Node:
    """The tree between whose edges the value lies."""
    middle = len(trees) // 2
    if not middle:
        return trees[0]
    below, above = _by_edges(value, edges, trees[:middle]), _by_edges(value, edges[middle:], trees[middle:])
    return Node("if", (Node("<", (value, number(edges[middle - 1]))), below, above))


def _quantile(axis: Axis, weights: Mapping[float, float], drawn: Node) -> Node:
    """Of the distribution that these weights of the axis's points stand for."""
    points, shares = _in_order(weights)
    if not axis.step or len(points) == 1:
        return _by_edges(drawn, np.cumsum(shares), [number(point) for point in points])
    tree = _smooth_quantile(np.log(points) if axis.by_logs else points, shares, axis.step, drawn)
    return Node("exp", (tree,)) if axis.by_logs else tree


def _smooth_quantile(points: Array, shares: Array, step: float, drawn: Node) -> Node:
    from scipy.special import ndtri

    edges = np.append(points - step / 2, points[-1] + step / 2)
    quantiles = np.interp(_KNOTS, ndtri(np.clip(np.append(0, np.cumsum(shares)), 1e-9, 1 - 1e-9)), edges)
    # Spreading each point over its cell adds variance, so the mean and the SD are set right again.
    scores = np.linspace(-5, 5, 1001)
    density, values = np.exp(-scores * scores / 2), np.interp(scores, _KNOTS, quantiles)
    (mean, sd), (found_mean, found_sd) = mean_and_sd(points, shares), mean_and_sd(values, density)
    quantiles = mean + (quantiles - found_mean) * sd / found_sd
    score, width = Node("normal", (number(0), number(1), drawn)), _KNOTS[1] - _KNOTS[0]

    def stretch(start: float, rise: float) -> Node:
        passed = Node("min", (Node("max", (Node("-", (score, number(start))), number(0))), number(width)))
        return Node("*", (passed, number(rise / width)))

    stretches = map(stretch, _KNOTS, np.diff(quantiles))
    return reduce(lambda total, part: Node("+", (total, part)), stretches, number(quantiles[0]))


def mean_and_sd(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((np.asarray(values) - mean) ** 2, weights=weights)))
