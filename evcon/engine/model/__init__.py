"""A power system as one value, and what can be read off it."""
