"""Maintenance scheduling: when to take each unit out."""
