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
    branches = [study.branches[row] if row >= 0 else None for row in tree.row]
    transformers = {
        node.name: f" {_SYMBOLS.get(node.device or '', '')}∞" for node in study.nodes if node.failures_per_year
    }
    depth, lines, named = [0] * len(tree), [], list[Words]()
    for node, branch in enumerate(branches):
        parent, name = tree.parent[node], tree.names[node]
        lateral = tree.end[node] < tree.end[parent]
        depth[node] = depth[parent] + lateral
        near, far = (branch.device or "", branch.far_device or "") if branch else ("", "")
        symbols = _SYMBOLS.get(near, "•") + _SYMBOLS.get(far, "") if branch else "▼"
        lines.append("│ " * depth[parent] + "├─" * lateral + f"{symbols} {name}{transformers.get(name, '')}")
        devices = [Message(f"common.choice.{device}") for device in (near, far) if device in _SYMBOLS]
        named.append(label("names", names=devices) if devices else "")
    tied = {tie.node for tie in study.ties}
    columns = [
        Column(
            label("node"),
            [line + " ◄═" * (name in tied) for line, name in zip(lines, tree.names, strict=True)],
            "text",
            is_drawing=True,
        ),
        Column(
            label("fed_from"), [tree.names[above] * (above != node) for node, above in enumerate(tree.parent)], "text"
        ),
        Column(Message("fields.device.label"), named, "text"),
        Column(Message("fields.length_km.label"), _lengths_km(study, tree), unit="km"),
    ]
    has_more = bool(transformers) or any(branch.far_device in _SYMBOLS for branch in study.branches)
    return Part(label("tree"), notes=[label("tree_key"), *[label("more_key")] * has_more], columns=columns)


def _lengths_km(study: NetworkStudy, tree: Tree) -> Floats:
    return np.array([study.branches[row].length_km if row >= 0 else None for row in tree.row], dtype=np.float64)


def voltage_plot(study: NetworkStudy, tree: Tree, voltage_pu: Floats) -> Plot:
    lengths_km = np.nan_to_num(_lengths_km(study, tree))
    x = tree.sum_from_source(lengths_km if lengths_km.any() else (np.array(tree.row) >= 0).astype(np.float64))
    path = [0]
    for node in range(1, len(tree)):  # -1 lifts the pen
        path += [node] if tree.parent[node] == node - 1 else [-1, tree.parent[node], node]
    series = [
        Series(label("branches"), np.append(x, np.nan)[path], np.append(voltage_pu, np.nan)[path]),
        Series(label("nodes"), x, voltage_pu, "points"),
    ]
    x_label = with_unit(label("distance"), "km") if lengths_km.any() else label("hops")
    return Plot(label("voltage_plot"), x_label, with_unit(label("voltage"), "pu"), series)
