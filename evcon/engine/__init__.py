"""The numerics: models in, arrays out."""
