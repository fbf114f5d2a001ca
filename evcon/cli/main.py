"""The entry point. It imports next to nothing, so that the menus open quickly."""

import gc
import io
import os
import sys


def in_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def open_menus(folder_name: str | None = None, language_given: bool = False) -> int:
    gc.disable()  # start-up makes much and frees nothing; the app turns it on again at its first screen
    from evcon.screens.app import EvconApp

    app = EvconApp(folder_name, keep_language=language_given or bool(os.environ.get("EVCON_LANG")))
    app.run()
    return int(app.return_code or 0)


def main() -> None:
    if len(sys.argv) == 1 and in_terminal():
        sys.exit(open_menus())
    from evcon.cli import legacy

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=legacy.ERRORS)
    from evcon.cli.commands import run

    sys.exit(run())
