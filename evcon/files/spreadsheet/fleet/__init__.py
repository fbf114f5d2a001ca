"""Unit lists: their columns, and the checks of what was read against sense."""
