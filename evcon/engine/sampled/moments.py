"""Sums of draws, from which means and their errors follow without keeping the draws."""

from dataclasses import dataclass

import numpy as np

from evcon.model.load import Floats, Ints


@dataclass(frozen=True)
class Moments:
    """By group, and within it by measure."""

    counts: Floats
    sums: Floats
    products: Floats
    offsets: Floats | float = 0.0
    """Added to the means."""

    @classmethod
    def of(cls, draws: Floats) -> "Moments":
        """By draw, group and measure."""
        by_group = draws.transpose(1, 0, 2)
        counts = np.full(len(by_group), float(len(draws)))
        return cls(counts, draws.sum(axis=0), by_group.transpose(0, 2, 1) @ by_group)

    @classmethod
    def by_group(cls, draws: Floats, group: Ints, group_count: int, count: int | None = None) -> "Moments":
        """Each draw is of one group. With `count`, it is a draw of 0 for the others, of which each has so many."""
        measures = draws.shape[1]
        sums, products = np.zeros((group_count, measures)), np.zeros((group_count, measures, measures))
        np.add.at(sums, group, draws)
        np.add.at(products, group, draws[:, :, None] * draws[:, None, :])
        counts = np.bincount(group, minlength=group_count) if count is None else np.full(group_count, count)
        return cls(counts.astype(np.float64), sums, products)

    def plus(self, other: "Moments | None") -> "Moments":
        if other is None:
            return self
        return Moments(self.counts + other.counts, self.sums + other.sums, self.products + other.products)

    @property
    def means(self) -> Floats:
        """NaN for a group without draws."""
        return self.sums / np.where(self.counts > 0, self.counts, np.nan)[:, None] + self.offsets

    @property
    def covariances(self) -> Floats:
        """Of the means; NaN for a group with fewer than two draws."""
        counts, means = (
            np.where(self.counts > 1, self.counts, np.nan)[:, None, None],
            self.sums / self.counts.clip(1)[:, None],
        )
        return np.asarray((self.products / counts - means[:, :, None] * means[:, None, :]) / (counts - 1))

    @property
    def errors(self) -> Floats:
        return np.asarray(np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2).clip(0)))
