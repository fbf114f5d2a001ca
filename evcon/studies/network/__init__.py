"""Radial networks: reliability, losses and the economics of two designs."""
