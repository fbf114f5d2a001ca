"""A real system on one bus: a calendar, stores and reservoirs over a generation and a load."""
