"""Generation adequacy: the reports of evaluation, comparison, credit and simulation."""
