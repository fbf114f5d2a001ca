"""A network cut so that each section has at most one device, at its source end, and one way of failing.

A branch is a section; so is a device at its far end, and so is a node's transformer.
"""

import numpy as np

from evcon.model.load import Floats, Ints
from evcon.studies.network.model import Branch, Device, NetworkStudy, Node
from evcon.studies.network.tree import Forest, Tree

PROTECTIVE = ("breaker", "fuse")


def is_device(device: Device) -> bool:
    return device not in (None, "none")


class Sections(Forest):
    """A fault lies in the *zone* headed by the nearest device toward the source, and is cleared by the nearest
    breaker or fuse, its *protector*. A source is both, and never fails to clear.
    """

    def __init__(self, study: NetworkStudy, tree: Tree) -> None:
        self.tree, parent, protector, zone = tree, list[int](), list[int](), list[int]()
        rate, repair, success = list[float](), list[float](), list[float]()

        def add(above: int | None, device: Device, part: Branch | Node | None = None, failures: float = 0.0) -> int:
            own = len(parent)
            parent.append(own if above is None else above)
            protector.append(own if above is None or device in PROTECTIVE else protector[above])
            zone.append(own if above is None or is_device(device) else zone[above])
            success.append(1.0 if not part or part.device_success is None else part.device_success)
            rate.append(failures)
            repair.append((part and part.repair_hours) or 0.0)
            return own

        transformers = {tree.number[node.name]: node for node in study.nodes if node.failures_per_year}
        feeding, joint, served = list[int](), list[int](), list[int]()
        for node, row in enumerate(tree.row):
            if row < 0:
                feeding.append(last := add(None, None))
            else:
                branch = study.branches[row]
                feeding.append(
                    last := add(joint[tree.parent[node]], branch.device, branch, branch.failure_rate_per_year)
                )
                last = add(last, branch.far_device, branch) if is_device(branch.far_device) else last
            joint.append(last)
            own = transformers.get(node)
            served.append(add(last, own.device, own, own.failures_per_year or 0.0) if own else last)
        super().__init__(parent)
        self.rate_per_year, self.repair_hours, self.success = np.array(rate), np.array(repair), success
        self.protector, self.zone = np.array(protector), np.array(zone)
        # By node: the section of its branch, that at which others join it, and that of its customers.
        self.feeding, self.joint, self.served = np.array(feeding), np.array(joint), np.array(served)

    def at(self, sections: Ints, values: Floats) -> Floats:
        """The values, summed by the section that each is at."""
        return np.bincount(sections, values, len(self)).astype(np.float64)

    def node_of(self, section: int) -> int:
        return int(self.feeding.searchsorted(section, "right")) - 1

    def is_transformer(self, section: int) -> bool:
        return bool(section > self.joint[self.node_of(section)])
