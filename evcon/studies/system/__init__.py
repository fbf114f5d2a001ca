"""A real system: a calendar, stores and reservoirs over a generation and a load, in areas joined by ties."""
