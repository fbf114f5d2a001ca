"""The effort of a batch, in the seconds that one usual core would take, from counts of its steps.

How many days must be walked, and how far help must be sought, differs a hundredfold among systems of one size. Counts
tell it, and unlike a clock they are the same on every machine. The nanoseconds for each step were fitted to the times
of some thirty systems; the benchmark `effort` checks them.
"""

from evcon.engine.sampled.passes.arrays import PassArrays
from evcon.engine.sampled.passes.ledger import Ledger
from evcon.engine.sampled.passes.walk import DISPATCHES, HELD_KINDS, OPENED_DAYS, STRETCHES
from evcon.engine.sampled.transfers import RESETS, SEARCHED_ARCS, TAKINGS, Flow
from evcon.model.calendar import HOURS_PER_DAY


def drawing_seconds(arrays: PassArrays, pass_count: int) -> float:
    """With the summing up of the batch."""
    batch_ns = 100_000 + 20_000 * arrays.reservoir_count
    pass_ns = 35 * (arrays.sources.up_hours.size + arrays.outages_in(arrays.hours))
    return 1e-9 * (batch_ns + pass_count * pass_ns)


def walking_seconds(arrays: PassArrays, ledger: Ledger) -> float:
    counts, stores = ledger.walker.counts, len(arrays.bank)
    days = len(ledger.totals) * arrays.hours / HOURS_PER_DAY
    nanoseconds = (
        days * (2 * arrays.channel_count + 10 * arrays.reservoir_count)
        + counts[OPENED_DAYS] * 25 * arrays.sources.up_hours.size
        + counts[STRETCHES] * (8 + 4 * stores)
        + counts[HELD_KINDS] * 7
        + counts[DISPATCHES] * (45 + 25 * stores)
    )
    return 1e-9 * float(nanoseconds)


def transfer_seconds(flow: Flow) -> float:
    counts, arcs = flow.counts, flow.room_mw.shape[1]
    return 1e-9 * float(200 * counts[TAKINGS] + 3.5 * counts[SEARCHED_ARCS] + 0.2 * arcs * counts[RESETS])
