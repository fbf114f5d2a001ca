"""Running jobs, and keeping and comparing their results."""
