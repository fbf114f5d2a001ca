"""Classes of hours that are alike in every area. A law chooses among the classes, and then evenly within one."""

import heapq
from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.states.space import Space
from evcon.model.load import Floats, Ints
from evcon.model.progress import Monitor

_TOP = 60_000
_LEAST_SPLITS, _MOST_SPLITS = 48, 256
_NARROW = 0.03


def _stress(space: Space, monitor: Monitor) -> np.ndarray:
    """By unlike shape and hour: the net load of an area, or of all, from 0 at its least to `_TOP` at its most."""
    shapes, total_mw = {}, np.zeros(space.hours)

    def keep(net_mw: Floats) -> None:
        shape = np.rint((net_mw - net_mw.min()) * (_TOP / max(np.ptp(net_mw), 1e-6))).astype(np.uint16)
        shapes[hash(shape.tobytes())] = shape

    for area in monitor.watch("contingencies", range(space.area_count), space.area_count, every=50):
        net_mw = space.load_mw[:, area] - space.subtract_mw[:, area] - space.capacity_mw[:, area]
        total_mw += net_mw
        keep(net_mw)
    keep(total_mw)
    return np.array(list(shapes.values()))


def _groups(stress: np.ndarray, monitor: Monitor) -> list[Ints]:
    """Each area's worst hours stand apart. Then the widest group is halved, however few hours are at its ends."""
    heap: list[tuple[float, int, int, float, Ints]] = []

    def push(hours: Ints) -> None:
        its = stress[:, hours]
        low, high = its.min(axis=1) / _TOP, its.max(axis=1) / _TOP
        # Shortfalls come at high loads, so a width counts for more there.
        width = (high - low) * (0.3 + 0.7 * high) ** 2
        shape = int(width.argmax())
        heapq.heappush(heap, (-width[shape], hours[0], shape, _TOP * (low[shape] + high[shape]) / 2, hours))

    is_top = stress == _TOP
    worst_of = np.where(is_top.any(axis=0), is_top.argmax(axis=0), -1)
    for shape in np.unique(worst_of):
        push(np.flatnonzero(worst_of == shape))
    for done in monitor.watch("contingencies", range(_MOST_SPLITS), _MOST_SPLITS, every=4):
        if -heap[0][0] <= (_NARROW if done >= _LEAST_SPLITS else 0):
            break
        *_, shape, middle, hours = heapq.heappop(heap)
        is_high = stress[shape, hours] > middle
        push(hours[is_high])
        push(hours[~is_high])
    return [entry[-1] for entry in heap]


class Classes(NamedTuple):
    """Class k of forecast f is f × count + k."""

    of_hour: Ints
    hours: Ints
    """In the order of their classes."""
    first: Ints
    probability: Floats
    mean_mw: Floats
    """By class: each area's demand, and then each one's supply taken as below 0."""
    rise_mw: Floats
    """The most by which an hour passes that."""

    @classmethod
    def of(cls, space: Space, monitor: Monitor) -> "Classes":
        groups, forecasts = _groups(_stress(space, monitor), monitor), space.forecast_weight.size
        mean_mw, rise_mw = np.empty((2, forecasts * len(groups), 2 * space.area_count))
        for number in monitor.watch("contingencies", range(len(mean_mw)), len(mean_mw)):
            forecast, group = divmod(number, len(groups))
            supply_mw, demand_mw = space.unfailed(forecast, groups[group])
            mean_mw[number] = np.append(demand_mw.mean(axis=0), -supply_mw.mean(axis=0))
            rise_mw[number] = np.append(demand_mw.max(axis=0), -supply_mw.min(axis=0)) - mean_mw[number]
        sizes, hours = np.array([group.size for group in groups]), np.concatenate(groups)
        of_hour = np.empty(space.hours, np.int64)
        of_hour[hours] = np.repeat(np.arange(sizes.size), sizes)
        probability = np.outer(space.forecast_weight, sizes / space.hours).ravel()
        return cls(of_hour, hours, np.append(0, np.cumsum(sizes)), probability, mean_mw, rise_mw)

    @property
    def peak_mw(self) -> Floats:
        """By area, its highest demand."""
        return np.asarray(np.split((self.mean_mw + self.rise_mw).max(axis=0), 2)[0])

    def of_states(self, forecast: Ints, hour: Ints) -> Ints:
        return forecast * (self.first.size - 1) + self.of_hour[hour]

    def draw(self, number: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
        """The forecast, and an hour, of each of these classes."""
        forecast, group = np.divmod(number, self.first.size - 1)
        return forecast, self.hours[rng.integers(self.first[group], self.first[group + 1])]
