"""Who is working, on what, and when."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    """Heads screens and reports, and goes into a saved file's index entry. The date is text, kept as written."""

    user: str = ""
    project: str = ""
    date: str = ""
