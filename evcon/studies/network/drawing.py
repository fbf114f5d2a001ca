"""The network drawn as a tree, and its voltage profile."""

import numpy as np

from evcon.locale import Message, Words
from evcon.model.load import Floats
from evcon.model.report import Column, Part, Plot, Series, with_unit
from evcon.studies.network.model import NetworkStudy
from evcon.studies.network.tree import Tree

_SYMBOLS = {"breaker": "■", "fuse": "◆", "switch": "○"}


def label(key: str, /, **values: object) -> Message:
    return Message(f"network.report.{key}", **values)


def tree_part(study: NetworkStudy, tree: Tree) -> Part:
    """The largest branch at each node goes straight down, so that even a long feeder stays narrow."""
    devices = [None, *(study.branches[row].device for row in tree.row[1:])]
    depth, lines = [0] * len(tree), [f"▼ {tree.names[0]}"]
    for node in range(1, len(tree)):
        parent = tree.parent[node]
        lateral = tree.end[node] < tree.end[parent]
        depth[node] = depth[parent] + lateral
        lines.append(
            "│ " * depth[parent] + "├─" * lateral + f"{_SYMBOLS.get(devices[node] or '', '•')} {tree.names[node]}"
        )
    tied = {tie.node for tie in study.ties}
    named: list[Words] = [Message(f"common.choice.{device}") if device in _SYMBOLS else "" for device in devices]
    columns = [
        Column(
            label("node"),
            [line + " ◄═" * (name in tied) for line, name in zip(lines, tree.names, strict=True)],
            "text",
            is_drawing=True,
        ),
        Column(label("fed_from"), ["", *(tree.names[parent] for parent in tree.parent[1:])], "text"),
        Column(Message("fields.device.label"), named, "text"),
        Column(Message("fields.length_km.label"), _lengths_km(study, tree), unit="km"),
    ]
    return Part(label("tree"), notes=[label("tree_key")], columns=columns)


def _lengths_km(study: NetworkStudy, tree: Tree) -> Floats:
    return np.array([None, *(study.branches[row].length_km for row in tree.row[1:])], dtype=np.float64)


def voltage_plot(study: NetworkStudy, tree: Tree, voltage_pu: Floats) -> Plot:
    lengths_km = np.nan_to_num(_lengths_km(study, tree))
    x = tree.sum_from_source(lengths_km if lengths_km.any() else np.sign(np.arange(len(tree), dtype=np.float64)))
    path = [0]
    for node in range(1, len(tree)):  # -1 lifts the pen
        path += [node] if tree.parent[node] == node - 1 else [-1, tree.parent[node], node]
    series = [
        Series(label("branches"), np.append(x, np.nan)[path], np.append(voltage_pu, np.nan)[path]),
        Series(label("nodes"), x, voltage_pu, "points"),
    ]
    x_label = with_unit(label("distance"), "km") if lengths_km.any() else label("hops")
    return Plot(label("voltage_plot"), x_label, with_unit(label("voltage"), "pu"), series)
