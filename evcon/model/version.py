"""The version of the program, and of the files that it stores."""

VERSION = "1.2.0"
FIRST_FORMAT = 1
SECOND_FORMAT = 2
"""For an hourly load with its `day_start`, a generation with areas, a result that holds either, a simulation that
the first release could not have run, the results of the other jobs, systems and inflows."""
