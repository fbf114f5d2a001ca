"""Single states, for areas without stores and for grids."""
