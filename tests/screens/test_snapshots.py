"""Every screen at 80×24, as text. After a change that is meant, run pytest --update-snapshots and read the diff."""

import re
from pathlib import Path

import pytest

SNAPSHOTS = Path(__file__).parent / "snapshots"
IEEE = ("ieee", "enter")

# Each step is the screen's name, the keys that lead to it, and any text to wait for.
TOURS = {
    "start": [
        ("welcome", ["6/8/89", "enter", "Ana", "enter", "Tesis"]),
        ("folder", ["enter"]),
        ("routines", ["enter"]),
        ("help", ["f1"]),
        ("settings", ["escape", "7"]),
        ("evaluation", ["escape", "3", *IEEE]),
        ("evaluated", [*IEEE, "r", "enter", "enter"], "0.7030"),
        ("generation model", ["enter"]),
        ("load model", ["/"]),
        ("margins", ["/", "n"]),
        ("final results", ["/"]),
        ("risk curve", ["g"]),
        ("what to print", ["p"]),
        ("print", ["4"]),
        ("export", ["3"]),
    ],
    "loop": [
        (
            "changed load",
            ["3", *["rts", "enter"] * 2, "enter", "tab", "3000", "tab", "2", "enter", "enter", "enter"],
            "EENS",
        ),
        ("indices in the editor", ["e", "end", "right", "350", "enter"], "▲ +"),
        ("text cell", ["right", "right", "right"]),
        ("run again", ["f5"], "RTS*"),
        ("compared", ["c"]),
        ("options", ["escape", "o"]),
        ("palette", ["escape", "ctrl+p"]),
    ],
    "files": [
        ("files", ["1"]),
        ("one kind", ["2"]),
        ("directory", ["1"]),
        ("actions", ["enter"]),
        ("listing", ["1"]),
        ("delete", ["escape", "escape", "4", *IEEE]),
        ("recover", ["y", "n", "7"]),
    ],
    "data": [
        ("data", ["2"]),
        ("generation", ["2", "2", *IEEE]),
        ("generation editor", ["4"]),
        ("entering a row", ["i", "2", "enter", "x", "enter"]),
        ("load editor", ["escape", "f", "5", "1", "2", *IEEE, "4"]),
        ("hourly editor", ["f", "2", "rts", "enter", "4"]),
        ("duration curve", ["f", "7", "g", "g"]),
        ("two levels", ["g", "escape", "8", "rts", "enter", "enter"], "9.3942"),
        ("pick a file", ["escape", "n", "6", "de"]),
        ("import", ["down", "enter"], "✓"),
        ("import column", ["enter"]),
        ("import options", ["escape", "o"]),
        ("import filter", ["escape", "l"]),
    ],
    "adequacy": [
        ("studies", ["6"]),
        ("credit form", ["2", "rts", "enter", "rts", "enter", "u400"]),
        ("credit", ["enter"] * 4, "260.55"),
        ("capability", ["escape", "3", "rts", "enter", "rts", "enter", "enter"], "2483.3"),
        ("stores", ["escape", "4", "f4", "i", "100", "enter", "400", "down"]),
        ("simulation form", ["f", *["enter"] * 4]),
        ("compare form", ["escape", "1"]),
    ],
    "systems": [
        ("systems", ["6", "9", "2", "andes", "enter"]),
        ("general", ["4", "down"]),
        ("calendar", ["tab"]),
        ("pick a unit", ["f4"]),
        ("reservoirs", ["escape", "tab", "tab"]),
        ("form", ["f5", "200", "tab", "tab", "1"]),
        ("inflow", ["escape", "escape", "0", "2", "costa", "enter", "7"]),
    ],
    "studies": [
        ("maintenance", ["6", "6", "2", "ecuador-1983", "enter"]),
        ("general values", ["4"]),
        ("units", ["tab"]),
        ("objective", ["escape", "8"]),
        ("schedule", ["earliest", "enter", "enter"], "16.232"),
        ("gantt", ["/"]),
        ("adjust", ["a", "left"]),
        ("network form", ["escape", "escape", "5", "7", "8", "wind-cable", "enter"]),
        ("two designs", ["wind-overhead", "enter", "enter"], "455 928"),
        ("tree", ["/"]),
        ("replacement", ["escape", "5", "8", "8", "transformers", "enter"], "795 000"),
        ("pareto", ["3", "g"]),
        ("new study", ["escape", "escape", "1", "y", "4"]),
        ("what it lacks", ["f5"]),
    ],
}


def steady(text):
    """Without what changes from run to run: the folder, and the time of a deletion."""
    text = re.sub(r"(?m)^ +(Folder: |Carpeta: |=> FOLDER|=> CARPETA|/\w).*$", "(path)", text)
    return re.sub(r"\d{4}-\d\d-\d\d \d\d:\d\d$", "(time)", text, flags=re.MULTILINE)


@pytest.mark.parametrize("language", ["en", "es"])
@pytest.mark.parametrize("tour", TOURS)
async def test_screens_look_as_they_did(session, request, monkeypatch, tour, language):
    monkeypatch.setattr(Path, "cwd", lambda: "~")
    monkeypatch.setenv("PATH", "")
    Path("demanda.csv").write_text("Hora;Demanda [kW]\n" + "".join(f"{hour};{900 + hour}\n" for hour in range(1, 25)))
    screens = []
    async with session(language, welcomed=tour != "start") as user:
        for name, keys, *awaited in TOURS[tour]:
            await user.press(*keys)
            for text in awaited:
                await user.until(text)
            await user.pilot.pause(0.05)
            screens.append(f"{f' {name} ':=^80}\n{steady(user.text)}\n")
    path = SNAPSHOTS / f"{tour}.{language}.txt"
    if request.config.getoption("--update-snapshots"):
        path.write_text("".join(screens), "utf-8")
    assert "".join(screens) == path.read_text("utf-8")
