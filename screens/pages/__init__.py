"""The screens. Each answers the routine that opened it."""
