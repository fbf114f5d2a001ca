"""Whole passes through the series, followed from one change to the next."""
