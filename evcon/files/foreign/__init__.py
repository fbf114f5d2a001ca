"""Systems in the formats of other programs. Each reader gives the keys of a system document."""
