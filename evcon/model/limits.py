"""The sizes past which input is refused."""

MAX_UNITS = 10_000
MAX_LOAD_POINTS = 1_000_000
MAX_FILE_BYTES = 100_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 12_000_000
MAX_KEY_PARTS = 20
MAX_UNIT_MW = 1e6
MAX_LOAD_MW = 1e9
MAX_RATE_PER_YEAR = 1e9
NO_LIMIT_MW = 1e9
"""What an importer gives a line that has no rating."""
TIE_TOLERANCE = 1e-12
"""A load within this share of the installed capacity of a state equals it: the difference is rounding noise."""
MAX_COST_PER_MWH = 1e12
