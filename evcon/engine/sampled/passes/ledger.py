"""What the passes of a batch fill in as they are walked, on one bus or in several areas."""

from typing import NamedTuple

import numpy as np

from evcon.engine.sampled.compiled import inlined
from evcon.engine.sampled.measures import MEASURES
from evcon.engine.sampled.passes.arrays import PassArrays
from evcon.engine.sampled.passes.outages import Drawn
from evcon.engine.sampled.passes.storage import INITIAL_MWH, LEVEL_MWH
from evcon.engine.sampled.passes.walk import Walker, rewind
from evcon.model.load import Floats


class Ledger(NamedTuple):
    walker: Walker
    bank: Floats
    totals: Floats
    """By pass, period and measure."""
    levels_mwh: Floats
    """By pass, day and reservoir."""
    not_put_back_mwh: Floats

    @classmethod
    def of(cls, arrays: PassArrays, drawn: Drawn, pass_count: int) -> "Ledger":
        days = arrays.chronology.least_reserve_mw.shape[1]
        return cls(
            Walker.of(arrays, drawn),
            arrays.bank.copy(),
            np.zeros((pass_count, arrays.periods.month.size, MEASURES)),
            np.empty((pass_count, days, arrays.reservoir_count)),
            np.zeros(len(arrays.bank)),
        )


@inlined
def begin_pass(ledger: Ledger, drawn: Drawn) -> None:
    rewind(ledger.walker, drawn)
    for j in range(len(ledger.bank)):
        ledger.bank[j, LEVEL_MWH] = ledger.bank[j, INITIAL_MWH]


@inlined
def end_pass(ledger: Ledger) -> None:
    for j in range(len(ledger.bank)):
        ledger.not_put_back_mwh[j] += ledger.bank[j, INITIAL_MWH] - ledger.bank[j, LEVEL_MWH]
