"""Fitting text to terminal cells."""

import textwrap

from rich.cells import cell_len, set_cell_size

from evcon.locale import Words, words

GAP = "  "


def fit(text: str, width: int, right: bool = False) -> str:
    """Padded or cut to a width in terminal cells."""
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, max(0, width - 1)) + "…"
    return " " * spare + text if right else text + " " * spare


def wrap(text: Words, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(words(text), max(width, 8), subsequent_indent=indent, break_on_hyphens=False) or [""]


def header_for(label: str, unit: str, value_width: int) -> tuple[list[str], int]:
    """A column's header lines and its width, which within reason lets the label take two lines at most."""
    parts = label.split()
    two_lines = min(max(cell_len(" ".join(half)) for half in (parts[:n], parts[n:])) for n in range(len(parts) + 1))
    width = max(value_width, min(two_lines, 18), len(unit), 1)
    lines = [label] if cell_len(label) <= width else textwrap.wrap(label, width)
    return lines[:3] + [unit] * bool(unit), width
