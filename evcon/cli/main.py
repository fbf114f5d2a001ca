"""The entry point."""

import io
import sys

from evcon.cli.menus import in_terminal, open_menus


def main() -> None:
    if len(sys.argv) == 1 and in_terminal():
        sys.exit(open_menus())
    from evcon.cli import legacy

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=legacy.ERRORS)
    from evcon.cli.commands import run

    sys.exit(run())
