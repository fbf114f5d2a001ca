import subprocess
import sys
from pathlib import Path

import pytest

import evcon
from evcon.cli.commands import _evcon
from evcon.files.home import examples_folder
from tests.support import CASES, shown

INDICES = {
    *("lolp", "unavailability_days_per_year", "lole_hours_per_year", "lole_days_per_year"),
    *("frequency_per_year", "duration_days", "eens_mwh_per_year"),
}


def test_evaluate_prints_the_classic_indices_in_either_language_and_writes_nothing(cli):
    english, spanish = (cli("--lang", code, "evaluate", "ieee", "IEEE").out for code in ("en", "es"))
    assert all(value in english and value in spanish for value in ("0.7030", "1.7442", "0.4031"))
    assert "INDISPONIBILIDAD" in spanish
    assert cli("list", "results", "--json") == {"results": [], "warnings": []}


def test_save_list_report_and_compare(cli):
    saved = cli("evaluate", CASES / "ieee-rts/units.csv", CASES / "ieee-rts/load-hourly.csv", "--save", "año", "--json")
    assert saved.keys() >= INDICES | {"discarded_probability"}
    assert saved["lole_hours_per_year"] == shown("9.394175")
    assert cli("--lang", "es", "report", "AÑO", "--json") == saved
    assert "--overwrite" in cli("evaluate", "mini", "mini", "--save", "Año", status=2).err
    other = cli("evaluate", "rts-derated", "rts", "--save", "b", "--peak", "2394", "--uncertainty", "2,5", "--json")
    assert other["frequency_per_year"] is None
    assert [entry["name"] for entry in cli("list", "--json")["results"]] == ["AÑO", "B"]
    assert cli("report", "b", "--part", "4").out.count("\f") == 1
    differences = cli("compare", "año", "b", "--output", "c.svg", "--json")["differences"]["B"]
    assert differences["lolp"] == other["lolp"] - saved["lolp"]
    assert Path("c.svg").stat().st_size


def test_a_1989_folder(cli, monkeypatch):
    monkeypatch.setenv("EVCON_DATA", str(CASES / "1989"))
    assert "SISTEMA PEQUEÑO, 3 UNIDADES" in cli("list", "load").out
    pages = cli("--lang", "es", "report", "texto").out.split("\f")
    titles = [
        "SÍNTESIS DEL MODELO DE GENERACIÓN",
        "SÍNTESIS DEL MODELO DE CARGA",
        "MÁRGENES DE GENERACIÓN",
        "RESULTADOS FINALES",
    ]
    assert all(title in page and "29-JUN-89" in page for title, page in zip(titles, pages[:4], strict=True))


def test_no_negative_margin_says_why(cli):
    Path("u.csv").write_text("capacity_mw,forced_outage_rate\n500,0")
    assert "no negative margin" in cli("evaluate", "u.csv", "mini").out
    assert "finer factor" in cli("evaluate", "mini", "mini", "--factor", "0.1").out


@pytest.mark.parametrize("ending", ["csv", "xlsx", "own"])
def test_exported_tables_import_back_the_same(cli, ending):
    for kind, read, own in (("generation", evcon.read_generation, "gen"), ("load", evcon.read_load, "car")):
        for entry in cli("list", kind, "--json")[kind]:
            file = f"out.{own if ending == 'own' else ending}"
            cli("export", kind, entry["name"], file)
            cli("import", kind, file, "--name", "back", "--overwrite")
            assert read("back") == read(entry["name"])


def test_import_options_and_notes(cli):
    Path("u.csv").write_text("Tipo;Planta;Pot\nGas;=1+1;100\nSolar;B;5")
    options = ("--column", "capacity_mw=Pot", "--exclude", "Tipo=Solar", "--default", "forced_outage_rate=5%")
    done = cli("--data", "new", "import", "generation", "u.csv", "--name", "u", *options)
    assert "1 units  100 MW" in done.out
    assert "Filled forced_outage_rate with 0.05" in done.err
    cli("--data", "new", "export", "generation", "u", "back.csv")
    assert "'=1+1" in Path("back.csv").read_text()
    assert evcon.read_generation("back.csv").units[0].name == "=1+1"


def test_the_planning_commands(cli):
    assert cli("credit", "rts", "rts", "--add", "u400", "--metric", "eens", "--json")["elcc_mw"] == shown("247.97")
    assert cli("capability", "rts", "rts", "--lole-days", "0.1", "--json").keys() >= {"peak_mw", "firm_mw_needed"}
    derived = cli("two-level", "rts", "rts", "--save", "two", "--json")
    assert derived["two_level"]["lolp"] == cli("evaluate", "rts", "two", "--json")["lolp"] > derived["hourly"]["lolp"]


@pytest.mark.parametrize("years", [1, 400])
def test_a_simulation_is_saved_and_listed_like_any_result(cli, years):
    found = cli(
        "simulate", "rts", "rts", "--years", years, "--seed", 1, "--storage", "100:400:0.85", "--save", "s", "--json"
    )
    assert found["standard_error"].keys() >= INDICES <= found.keys()
    assert (found["standard_error"]["lolp"] is None) == (years == 1)
    assert cli("report", "s", "--json", "--output", "s.pdf") == found


def test_the_studies(cli):
    found = cli(
        "schedule", CASES / "maintenance/three-units.toml", "--objective", "earliest", "--save-plan", "p", "--json"
    )
    assert found.items() >= {"status": "optimal", "cost": 1, "min_net_reserve_mw": 50, "lole_days": None}.items()
    assert (
        cli("schedule", "p", "--objective", "least-change", "--json")["starts"]
        == found["starts"]
        == {"A": 2, "B": 1, "C": 2}
    )
    found = cli("network", "wind-cable", "--against", "wind-overhead", "--json")
    assert (found["npv"], found["saifi"], found["nodes"]["A5"]["voltage_pu"]) == (
        shown("455928"),
        None,
        shown("1.008148"),
    )
    found = cli("replace", "transformers", "--json")
    assert (found["recommended"], found["assets"]["T8"]["critical_importance"]) == (
        ["T8", "T7", "T6", "T3"],
        shown("0.42585"),
    )


def test_a_study_takes_its_tables_from_spreadsheets(cli):
    cli("export", "network", "feeder-tie", "tie.xlsx")
    Path("nodos.csv").write_text("Nodo;Clientes;Carga [kW]\nA;250;1000\nB;100;400\nC;50;100")
    tables = ("--table", "branches=tie.xlsx", "--table", "nodes=nodos.csv")
    assert cli("network", "feeder-solid", *tables, "--json") == cli("network", "feeder-fused", "--json")


def test_no_solution_exits_with_3(cli):
    Path("s.toml").write_text((CASES / "maintenance/three-units.toml").read_text().replace("= 10\n", "= 100\n"))
    found = cli("schedule", "s.toml", "--objective", "earliest", "--json", status=3)
    assert (found["status"], found["conflict"][0]["constraint"]) == ("infeasible", "reserve")


@pytest.mark.parametrize("code", ["en", "es"])
def test_every_example_renders_in_both_languages(cli, code):
    commands = {
        "network": ["network"],
        "replacement": ["replace"],
        "maintenance": ["schedule", "--objective", "level-reserve"],
    }
    for kind, entries in cli("--data", examples_folder().path, "list", "--json").items():
        for entry in entries:
            cli("--lang", code, "export", kind, entry["name"], "listing.txt")
            if kind in commands:
                cli("--lang", code, *commands[kind], entry["name"], "--output", "report.txt")
                assert "…" not in Path("report.txt").read_text("utf-8")
    for command in _evcon.list_commands(None):
        assert command in cli("--lang", code, command, "--help").out


@pytest.mark.parametrize("code", ["en", "es"])
@pytest.mark.parametrize(
    ("command", "place"),
    [
        ("evaluate nope ieee", "NOPE"),
        ("evaluate missing.csv ieee", "missing.csv"),
        ("evaluate ieee", "LOAD"),
        ("evaluate ieee ieee --factor x", "--factor"),
        ("evaluate ieee ieee --factor -1", "--factor"),
        ("evaluate ieee ieee --peak 2,850", "--peak"),
        ("evaluate ieee ieee --peak", "--peak"),
        ("evaluate ieee ieee --sav x", "--sav"),
        ("evaluate ieee ieee --save ../x", "../x"),
        ("evaluate ieee ieee --output x.doc", "x.doc"),
        ("evaluate mini mini --output no/x.txt", "x.txt"),
        ("evaluate ieee ieee --subtract ieee", "IEEE"),
        ("simulate rts rts --years 0", "--years"),
        ("simulate rts rts --years 9 --storage 1:2:85", "--storage"),
        ("simulate rts rts --years 9 --storage 1,000:4,000", "--storage"),
        ("credit rts rts", "--add"),
        ("list things", "KIND"),
        ("list --data x", "--data"),
        ("--data nowhere list", "nowhere"),
        ("import load x.csv --name x --column y", "--column"),
        ("schedule three-units --objective min-lole", "forced_outage_rate"),
        ("network wind-cable --node Q", "Q"),
        ("frobnicate", "frobnicate"),
        ("", "--help"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_place(cli, command, place, code):
    done = cli("--lang", code, *command.split(), status=2)
    assert (done.out, done.err.count("\n")) == ("", 1)
    assert place in done.err


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from evcon.cli.commands import run; run(['--help'])", {"textual", "numpy"}),
        (
            f"from evcon.cli.commands import run; run(['--data', {str(CASES / '1989')!r}, 'evaluate', 'ieee', 'ieee'])",
            {"textual", "scipy", "matplotlib"},
        ),
        ("import evcon.cli.main, evcon.screens.app", {"numpy", "pydantic"}),
    ],
)
def test_heavy_libraries_load_only_where_they_are_used(code, unwanted):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], capture_output=True, text=True, check=True
    )
    assert unwanted.isdisjoint(done.stdout.splitlines()[-1].split())


def test_a_doubtful_point_in_an_option_is_a_warning_in_the_json_and_on_paper(cli):
    found = cli("--lang", "es", "evaluate", "mini", "mini", "--peak", "150.000", "--json", "--output", "r.txt")
    assert found["warnings"] == [
        'Warning: --peak: "150.000" was read with a decimal point, as 150. If the point parts thousands, write 150000.'
    ]
    assert "! Aviso: --peak: «150.000» se leyó con punto decimal, como 150." in Path("r.txt").read_text("utf-8")
    assert cli("evaluate", "mini", "mini", "--peak", "0.15 GW", "--json") == found | {"warnings": []}


def test_the_rare_method_and_a_stores_credit_are_saved_and_read_back(cli):
    store = "100:400:0.85:80:0.5:0.05:20"
    found = cli(
        "simulate", "rts", "rts", "--storage", store, "--method", "rare", "--precision", 2, "--save", "r", "--json"
    )
    assert (found["method"], found["years"], found["warnings"]) == ("rare", None, [])
    assert cli("report", "r", "--json") == found
    assert "charging at 80 MW, starting 50 % full, out 5 % of the time" in " ".join(cli("report", "r").out.split())
    credit = cli(
        "credit",
        "rts",
        "rts",
        "--add-storage",
        "100:400:0.85",
        "--metric",
        "eens",
        "--seed",
        1,
        "--precision",
        2,
        "--save",
        "c",
        "--json",
    )
    assert credit["elcc_mw"] == pytest.approx(48.6, abs=4 * credit["standard_error"]["elcc_mw"])
    assert cli("report", "c", "--json") == credit
    assert "one thing to add" in cli("credit", "rts", "rts", "--add-storage", "1:2", "--add", "u400", status=2).err
