"""What every screen stands on, and the director that runs the routines."""
