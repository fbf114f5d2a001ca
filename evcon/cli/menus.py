"""Opening the menus. It imports next to nothing, so that they open quickly."""

import gc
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
