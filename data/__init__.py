"""The example data folder."""
