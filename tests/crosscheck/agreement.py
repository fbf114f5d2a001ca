"""When a sampled figure agrees with another."""

import numpy as np

from tests.crosscheck.enumeration import measured

ERRORS = 5
"""Among a hundred thousand normal figures, one further off than this is unlikely."""
ROUNDING = 1e-6


def errors_of(result):
    return measured(result, "standard_error") if result.standard_error else 0 * measured(result)


def assert_agree(found, expected, error):
    """A figure that no draw has met has no error, and claims nothing."""
    found, expected, error = np.broadcast_arrays(found, expected, error)
    is_off = np.abs(found - expected) > ERRORS * error + ROUNDING * np.abs(expected) + 1e-9
    assert not np.isnan(found).any()
    assert not is_off.any(), f"{found[is_off]} ± {error[is_off]} for {expected[is_off]}, at {np.argwhere(is_off)}"
