"""Hourly series: their columns and times, and the checks of what was read against sense."""
