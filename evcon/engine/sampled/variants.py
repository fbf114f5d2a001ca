"""Common draws: the sources of several systems in one layout, and the batches that each variant has been through."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from evcon.engine.model.system import PowerSystem
from evcon.engine.model.variants import Risk, Variants
from evcon.engine.sampled.cluster import Work
from evcon.engine.sampled.sources import FIRST_STORE, NO_SLOT, Sources, placed_sources
from evcon.engine.sampled.workers import Workers
from evcon.model.errors import Cancelled
from evcon.model.load import TwoLevelLoad

T = TypeVar("T")

_IF_ABSENT = {"lost_mw": 0.0, "left_mw": 0.0, "slot": NO_SLOT, "row": -1}


def _labels(system: PowerSystem, sources: Sources) -> Iterator[Hashable]:
    """What each source is, in words that another system would use for it too."""
    names, units = system.area_names, system.case.generation.units
    others: list[Hashable] = ["peak"] if isinstance(system.case.load, TwoLevelLoad) else []
    others += ["store" for store in system.stores if store.outages()]
    others += [frozenset((names[link.start], names[link.end])) for link in system.links if link.outages]
    other, row_area = iter(others), system.row_area.tolist()
    for row in sources.row[sources.first_kind[:-1]].tolist():
        yield next(other) if row < 0 else (names[row_area[row]], units[row].name)


def _keys(system: PowerSystem, sources: Sources) -> list[Hashable]:
    """Sources with one key fail alike, so they can share their draws. What they take when they fail may differ."""
    keys, seen, edges = list[Hashable](), Counter[Hashable](), sources.first_kind.tolist()
    laws = np.column_stack((sources.probability, sources.down_hours))
    for source, label in enumerate(_labels(system, sources)):
        like = label, laws[edges[source] : edges[source + 1]].tobytes()
        seen[like] += 1
        keys.append((like, seen[like]))
    return keys


class Layout:
    """Every source of any of these systems. In a system that lacks one, it fails too, and takes nothing."""

    def __init__(self, systems: Sequence[PowerSystem]) -> None:
        self._place, parts, kinds = dict[Hashable, int](), list[dict[str, Any]](), list[int]()
        for system in systems:
            sources, is_new = placed_sources(system), list[bool]()
            for key in _keys(system, sources):
                is_new.append(key not in self._place)
                self._place.setdefault(key, len(self._place))
            new, counts = np.array(is_new, np.bool_), np.diff(sources.first_kind)
            by_kind = {name: getattr(sources, name)[new.repeat(counts)] for name in Sources._fields[2:]}
            parts.append({"up_hours": sources.up_hours[new], **by_kind})
            kinds += counts[new].tolist()
        arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        self._every = Sources(np.cumsum([0, *kinds], dtype=np.int64), **arrays)

    @property
    def source_count(self) -> int:
        return len(self._place)

    def aligned(self, system: PowerSystem, own: Sources, idle_channel: int = FIRST_STORE) -> Sources:
        place, counts = np.array([self._place[key] for key in _keys(system, own)], np.int64), np.diff(own.first_kind)
        kinds = (self._every.first_kind[place] - own.first_kind[:-1]).repeat(counts) + np.arange(own.row.size)
        arrays = {}
        for name, absent in (_IF_ABSENT | {"channel": idle_channel}).items():
            arrays[name] = np.full_like(getattr(self._every, name), absent)
            arrays[name][kinds] = getattr(own, name)
        return self._every._replace(**arrays)


class SampledVariants(Variants, Generic[T]):
    """Asked for more draws of a variant, it runs only the batches that are new."""

    batch_size = 1
    seed: int

    def __init__(self, systems: Sequence[PowerSystem], seed: int, workers: Workers) -> None:
        self.seed, self.layout, self.monitor, self._workers = seed, Layout(systems), workers.monitor, workers
        self._done = WeakKeyDictionary[PowerSystem, list[T]]()

    @abstractmethod
    def work_of(self, system: PowerSystem) -> Work[T]: ...

    @abstractmethod
    def risk_of(self, system: PowerSystem, batches: Sequence[T]) -> Risk: ...

    def forget(self) -> None:
        """When the draws have changed."""
        self._done.clear()

    def batches_of(self, system: PowerSystem, count: int) -> list[T]:
        done, wanted, size = self._done.setdefault(system, []), math.ceil(count / self.batch_size), self.batch_size
        if len(done) < wanted:
            for batch in self._workers.batches(self.work_of(system), (wanted - len(done)) * size, size, len(done)):
                done.append(batch)
                self.monitor.advance("sampling", len(done) * size, wanted * size)
            if len(done) < wanted:
                raise Cancelled
        return done[:wanted]

    def risk(self, system: PowerSystem, count: int) -> Risk:
        return self.risk_of(system, self.batches_of(system, count))
