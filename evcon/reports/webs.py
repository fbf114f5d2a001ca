"""A Web on paper. Points are placed so that their distances match the number of lines between them."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse import coo_array, csgraph

from evcon.locale import words
from evcon.model.load import Floats
from evcon.model.report import Web

_MOST_NAMED = 130
_ROUNDS = 200


def places(web: Web) -> Floats:
    """By stress majorisation, from classical scaling; the longest axis lies flat."""
    count, ends = len(web.names), np.reshape(web.ends, (-1, 2)).astype(np.int64)
    hops = csgraph.shortest_path(
        coo_array((np.ones(len(ends)), tuple(ends.T)), (count, count)).tocsr(), "D", False, unweighted=True
    )
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 1
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    # Like points would start on top of each other, and never part.
    xy = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0)) + np.random.default_rng(0).normal(0, 0.05, (count, 2))
    weights = (hops > 0) / hops.clip(1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        pull = weights * hops / np.linalg.norm(xy[:, None] - xy, axis=2).clip(1e-9)
        xy = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ xy
    xy = xy @ np.linalg.svd(xy)[2].T
    return np.asarray(np.round(xy * np.where(xy[0] > 0, -1, 1), 6))


def _shares(values: Floats) -> Floats:
    values = np.nan_to_num(values).clip(0)
    return np.asarray(values / (values.max(initial=0) or 1))


def draw_web(axes: Axes, web: Web, line_colour: str, point_colour: str) -> None:
    xy, count = places(web), len(web.names)
    sizes, weights = _shares(np.array(web.sizes, np.float64)), _shares(np.array(web.weights, np.float64))
    colours = [line_colour if weight > 0.01 else "#B0B0B0" for weight in weights]
    axes.add_collection(LineCollection([xy[list(ends)] for ends in web.ends], colors=colours, lw=0.7 + 4 * weights))
    diameters = np.sqrt(12 + min(900, 12_000 / count) * sizes)
    colours = [point_colour if size > 0.001 else "white" for size in sizes]
    axes.scatter(xy[:, 0], xy[:, 1], s=diameters**2, c=colours, edgecolors="#333333", linewidths=0.6, zorder=3)
    for point in np.argsort(-sizes, kind="stable")[: count if count <= _MOST_NAMED else 20]:
        axes.annotate(
            words(web.names[point])[:24],
            tuple(xy[point]),
            (0, 1.5 + diameters[point] / 2),
            textcoords="offset points",
            ha="center",
            fontsize=mpl.rcParams["font.size"] * (1 if count <= 40 else 0.7),
            bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.4, "linewidth": 0},
        )
    room = np.ptp(xy, axis=0).clip(0.5) * (0.07 if count > 9 else 0.3)
    (left, low), (right, high) = xy.min(axis=0) - room, xy.max(axis=0) + room
    axes.set(xlim=(left, right), ylim=(low, high), xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
