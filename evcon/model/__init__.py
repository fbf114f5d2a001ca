"""The vocabulary: units, loads, results, reports and the schemas that describe their tables."""
