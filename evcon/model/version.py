"""The program's version, which saved results record."""

VERSION = "1.0.0"
