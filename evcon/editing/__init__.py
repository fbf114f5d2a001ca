"""The tables in memory, and the changes to them."""
