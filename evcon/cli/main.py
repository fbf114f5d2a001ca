"""The entry point."""

import io
import os
import sys
import threading
from contextlib import suppress

from evcon.cli.menus import in_terminal, open_menus


def main() -> None:
    if len(sys.argv) == 1 and in_terminal():
        sys.exit(open_menus())
    from evcon.cli import legacy

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=legacy.ERRORS)
    from evcon.cli.commands import run

    status = run()
    # A batch that was given up may still be in compiled code, which the usual exit would tear down under it.
    if any(thread.name == "batch" for thread in threading.enumerate()):
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
