"""The version of the program, and of the files that it stores."""

VERSION = "1.1.0"
FIRST_FORMAT = 1
SECOND_FORMAT = 2
"""For an hourly load with its `day_start`, a result that holds one, and a simulation that lost its cluster."""
