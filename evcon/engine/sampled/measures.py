"""What the sampled methods count, by its place in their arrays."""

HOURS, ENERGY, EVENTS, PEAK_DAYS, SHORT_DAYS, FOR_WATER, FOR_STORES, HOUR_ENDS, MEASURES = range(9)
"""FOR_WATER and FOR_STORES are the energy that empty ones would have given; HOUR_ENDS, the ends of hours short."""
EVENT_HOUR_EDGES = (0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 24.0, 48.0, 168.0, 1e6)
