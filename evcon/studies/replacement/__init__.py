"""Ageing equipment: what to replace first."""
