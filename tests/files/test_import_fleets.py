"""Unit lists as operators lay them out: the true fleet, a warning or a refusal, and never a silent other."""

from pathlib import Path

import pytest
import xlsxwriter

import evcon
from evcon.documents.types import GENERATION
from evcon.files.spreadsheet.options import ImportOptions
from tests.files.outcomes import WITH_OUTAGES, attempt, fleet, never_silently_wrong, settles
from tests.support import FAULTS

CODES = ["--technology", "HI=hydro", "--technology", "DI=motor"]
DEFAULT = ("--default", "forced_outage_rate=0.05")


def imported(cli, name, *options):
    return cli("import", "generation", FAULTS / name, "--name", "x", "--overwrite", *DEFAULT, *options, "--json")


def sized(count, mw):
    return lambda found: (found.unit_count, found.installed_mw) == (count, pytest.approx(mw))


@pytest.mark.parametrize(
    ("name", "options", "units", "mw"),
    [
        ("named-subtotals.csv", CODES, 4, 375),
        ("named-subtotals.csv", ["--only", "PROVINCIA=NORTE"], 2, 300),
        ("plant-rows-above-units.csv", [], 4, 930),
        ("plant-total-and-units.csv", ["--capacity-per-plant"], 53, 830.5),
        ("plant-total-and-units.csv", ["--capacity-per-unit"], 53, 5351),
        ("unit-in-title.csv", CODES, 3, 115.5),
        ("retired-units.csv", ["--only", "Estado=OPERACIÓN"], 2, 300),
        ("retired-units.csv", ["--exclude", "Estado=inactivo", "--keep-rows", "5"], 3, 350),
        ("wind-words.csv", ["--skip-rows", "2"], 2, 320),
        ("comma-for-both-marks.csv", ["--decimal", "comma"], 4, 1302.85),
        ("blank-capacity-and-legend.csv", [], 3, 350),
        ("footer-block.csv", [], 3, 350),
        ("negative-pump.csv", [], 2, 125.5),
        ("error-cells.xlsx", ["--skip-rows", "8"], 29, 2814),
    ],
)
def test_settled_files_give_their_true_fleet_and_no_warning(cli, name, options, units, mw):
    found = imported(cli, name, *options)
    assert (found["unit_count"], found["installed_mw"]) == (units, mw)
    assert [text for text in found["warnings"] if "the options left out" not in text] == []


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("plant-total-and-units.csv", ["5351 MW", "830.5 MW", "--capacity-per-plant"]),
        ("retired-units.csv", ["Gama; 400 MW", "--year", "Delta; 50 MW", "--exclude Estado=PRUEBAS"]),
        ("wind-words.csv", ["rows 2 look like wind or solar plant (Alfa; 100 MW)", "--exclude Energetico=Viento"]),
        ("CUT.GEN", ['stops at "9"']),
    ],
)
def test_a_warning_says_what_hangs_on_it_and_what_settles_it(cli, name, said):
    warning = " ".join(imported(cli, name)["warnings"])
    assert [text for text in said if text not in warning] == []


def test_a_cut_file_in_the_data_folder_is_warned_of_too(cli):
    assert "CUT" in cli("--data", FAULTS, "evaluate", "cut", FAULTS / "identical-repeats.csv", "--json")["warnings"][0]


@pytest.mark.parametrize("name", ["names-dropped.csv", "names-dropped-es.csv"])
def test_names_are_found(name):
    assert [unit.name for unit in attempt(GENERATION, [FAULTS / name], WITH_OUTAGES)[0].units] == ["Alfa", "Beta"]


def test_the_reckoning(cli):
    found = imported(cli, "named-subtotals.csv")
    assert (found["rows_read"], found["rows_kept"], found["rows_left_out"]) == (7, 4, 3)
    assert found["by_technology"]["TV"] == {"unit_count": 1, "installed_mw": 200}
    said = cli(
        "--lang", "es", "import", "generation", FAULTS / "blank-capacity-and-legend.csv", "--name", "y", *DEFAULT
    )
    assert said.out.splitlines()[1:] == [
        "  Filas: 6 leídas, 3 conservadas, 3 omitidas.",
        "  ST: 200 MW; unidades: 1",
        "  GT: 150 MW; unidades: 2",
    ]


def test_all_bad_rows_are_listed_at_once():
    _, (refusal,) = attempt(*fleet("Name,Type,MW\nA,Gas,100\nB,Gas,\nC,Gas,-5\nD,Gas,50\nE,Gas,tbd\nF,Gas,\nG,Gas,7"))
    assert all(text in str(refusal) for text in ("(4): 3, 4, 6, 7", '"tbd"', "-5 is too small", "--skip-bad-rows"))


READ_WHOLE = {
    "pivot": ("Region,Plant,MW\nN,A,100\n,B,70\nN Total,,170\nS,C,30\nS Total,,30\nGrand Total,,200", 3, 200),
    "totals above": ("Usina;Potência (MW)\nTotal Sul;170\nA;100\nB;70\nTotal Norte;45\nC;30\nD;15", 4, 215),
    "german": ("Kraftwerk;Nettoleistung in MW\nA;100,5\nB;70\nZwischensumme;170,5\nC;30\nInsgesamt;200,5", 3, 200.5),
    "nameless sums": ("Zone,Name,MW\nN,A,100\nN,B,70\nN,,170\nS,C,30\nS,D,15\nS,,45\n,,215", 4, 215),
    "summary": ("Name,Type,MW\nA,Gas,100\nB,Gas,70\nC,Hydro,33\n\nSummary,,\nGas,,170\nHydro,,33\nTotal,,203", 3, 203),
    "totals by type": (
        "Name,Type,MW\nA,Gas,100\nC,Hydro,33\nB,Gas,70\nD,Hydro,4\nTotal gas,,170\nTotal hydro,,37",
        4,
        207,
    ),
    "plants by name": ("Name,MW\nAlfa,300\nAlfa 1,100\nAlfa 2,200\nSolo,77\nBeta,45\nBeta 1,30\nBeta 2,15", 5, 422),
    "plants below": ("Plant,Unit,MW\nA,1,100\nA,2,70\nA,,170\nB,1,30\nB,,30\nC,1,8\nC,2,9\nC,,17", 5, 217),
    "total twice in names": ("Name,MW\nA Total 1,150\nB,20\nA Total 2,71\nC,200", 4, 441),
    "twins": ("Name,MW\nAlfa,45\nAlfa II,45\nBeta,251\nBeta Ext,251", 4, 592),
    "a unit called total": ("Name,Block,MW\nA,1,100\nA,2,70\nA,Total,170\nB,1,8\nB,2,9\nB,Total,17", 4, 187),
    "headings": ("Central,Tipo,Potencia (MW)\nZONA NORTE,,\nA,TG,100\nB,TV,70\nZONA SUR,,\nC,TG,33", 3, 203),
    "an owner called Total": ("Owner,Name,MW\nEDF,A,100\nTotal,B,100\nTotal Energies,C,30", 3, 230),
    "a plant called Total": ("Name,Type,MW\nA,Gas,100\nB,Gas,400\nTotal Lindsey,Gas,38\nC,Gas,7", 4, 545),
    "unit in a footnote": ("Central;Potencia\nA;24000\nB;1500\nNota: valores en kW", 2, 25.5),
    "unit in a remark": ("Name,Capacity (net kW)\nA,1400\nB,1500", 2, 2.9),
    "a unit in a legend": ("Name,Capacity\nA,24\nB,15\nNote: kW = kilowatt", 2, 39),
    "unit by row": ("Central,Potencia,Unidad\nA,1500,kW\nB,20,MW", 2, 21.5),
    "a size in the title": ("Plants above 500 kW\n\nName,Capacity\nA,24\nB,15", 2, 39),
    "thousands of kW": ("Centrales, en miles de kW\n\nCentral,Potencia\nA,24\nB,15", 2, 39),
    "two tiers": ("Central,Tipo,Potencia (kW),\n,,Efectiva,Mínima\nA,TG,1200,400\nB,TG,1500,500", 2, 2.7),
    "each beside the total": ("Plant,Units,Unit rating (MW),Installed capacity (MW)\nA,3,50,150\nB,2,20,40", 5, 190),
    "a total capacity": ("Central,Unidades,Potencia total (MW)\nA,3,150\nB,2,40", 5, 190),
    "a total that counts": ("Central,Unidades,Potencia (MW)\nA,3,50\nB,2,20\nTotal,5,190", 5, 190),
    "legend": ("Name,Type,MW\nA,GT,100\nB,ST,70\n\nLegend,,\nGT = gas turbine,,\nST: steam,,", 2, 170),
    "states": ("Central,Estado,MW\nA,Baja California,100\nB,Sonora,70\nC,Puebla,9\nD,Colima,5", 4, 184),
    "retiring later": ("Name,MW,Retirement year,Commissioned\nA,100,2099,1990\nB,70,,01/02/2001", 2, 170),
    "pumped storage": ("Name,Type,MW\nWindsor,Hydro Pumped Storage,100\nSolar Street,Gas,70", 2, 170),
    "equal units": ("Name,MW\nPaute,100\nPaute,100\nPaute,100\nAgoyán,78\nAgoyán,78", 5, 456),
    "halves": ("Name,MW\nA,100\nB,50\nC,50", 3, 200),
    "a large plant": ("Name,Capacity (MW)\nA,2400\nB,500\nC,70", 3, 2970),
    "three decimals": ("name,capacity_mw\nA,44.186\nB,65.912", 2, 110.098),
}


@pytest.mark.parametrize("layout", READ_WHOLE)
def test_layouts_that_need_no_warning(layout):
    text, units, mw = READ_WHOLE[layout]
    assert never_silently_wrong(*fleet(text), sized(units, mw)) == []


DOUBTFUL = {
    "a total that differs": ("Name,MW\nA,100\nB,70\nTotal,250", 2, 170, "which is 80 apart"),
    "a foreign total": ("Név,MW\nA,100\nB,70\nC,33\nÖsszesen,203", 3, 203, "the sum of other rows"),
    "plants by arithmetic": ("Name,MW\nP,170\nA,100\nB,70\nQ,45\nC,30\nD,15", 4, 215, "the sum of other rows"),
    "regions under a country": ("Name,MW\nA,100\nB,50\nNorth,150\nC,200\nD,25\nSouth,225\nAll,375", 4, 375, "750 MW"),
    "an outline": ("Name,MW\nSIN,375\nRío,150\nA,100\nB,50\nCosta,225\nC,200\nD,25", 4, 375, "750 MW"),
    "a plant of one unit": ("Name,MW\nP,17\nA,10\nB,7\nQ,45\nC,30\nD,15\nR,9\nE,9\nS,8\nF,5\nG,3", 7, 79, "79 MW"),
    "sums rounded further": ("Name,MW\nA,100.04\nB,50.04\nP,150.1\nC,200.01\nD,25.02\nQ,225", 4, 375.11, "the sum"),
    "a list for each year": ("Año,Central,MW\n2022,A,100\n2022,B,200\n2023,A,100\n2023,B,215", 2, 315, "615 MW"),
    "plants by a level": (
        "Name,Level,MW\nP,plant,170\nA,set,100\nB,set,70\nQ,plant,45\nC,set,30\nD,set,15",
        4,
        215,
        "sum",
    ),
    "after the total": ("Name,MW\nA,100\nB,70\nTotal,170\n\nImports,500", 2, 170, "after the total"),
    "a figure at the foot": ("Name,Type,MW\nA,Gas,100\nB,Gas,70\n\nReserve,,12", 2, 170, "lack what the others have"),
    "the total on each unit": ("Plant,Unit,Plant capacity (MW)\nA,1,300\nA,2,300\nB,1,70", 3, 370, "670 MW in all"),
    "installed": ("Usina;Nº de unidades;Potência instalada (MW)\nA;3;150\nB;2;40", 5, 190, "of each unit"),
    "divisible": ("Name,Quantity,Capacity\nA,3,150\nB,7,140", 10, 290, "of each unit"),
    "kilowatts": ("Name,Capacity\nA,24000\nB,1500", 2, 25.5, "larger than any"),
    "mislabelled": ("Name,Capacity (MW)\nA,24000\nB,3500", 2, 27.5, "larger than any"),
    "watts": ("Name,Capacity\nA,1200000\nB,1500", 2, 1201.5, "No unit has"),
    "horsepower": ("Name,Capacity (HP)\nA,1000", 1, 1000, "not look like electric power"),
    "a reservoir": ("Name,Capacidad (hm³)\nA,400", 1, 400, "not look like electric power"),
    "an energy": ("Name,Capacity (MWh)\nA,400", 1, 400, "not look like electric power"),
    "a second table": ("Name,Capacity (MW)\nA,100\n\nName,Capacity (kW)\nB,1500", 1, 100, "second table"),
    "apparent power": ("Name,Capacity (kVA)\nA,1500\nB,500", 2, 2, "apparent"),
    "status codes": ("Name,Status,MW\nA,OP,100\nB,RE,70\nC,OP,9", 2, 109, "retired"),
    "portuguese": ("Nome;Fase;Potência (MW)\nA;Operação;100\nB;Construção não iniciada;70", 1, 100, "retired"),
    "unknown words": ("Name,Status,MW\nA,w ruchu,100\nB,wycofany,70\nC,w ruchu,9", 2, 109, "wycofany: 70 MW"),
    "yes or no": ("Name,MW,In service\nA,100,Y\nB,70,N", 1, 100, "retired"),
    "retired by date": ("Name,MW,Decommissioning date\nA,100,\nB,70,30/06/2015", 1, 100, "retired"),
    "not yet built": ("Central,MW,Año de entrada\nA,100,1990\nB,70,2099", 1, 100, "not yet"),
    "retired by heading": ("Name,Type,MW\nA,Gas,100\nRetired units,,\nB,Gas,70", 1, 100, "retired"),
    "wind in french": ("Nom;Filière;Puissance (MW)\nA;Nucléaire;900\nB;Éolien terrestre;70", 1, 900, "wind"),
    "wind by name": ("Name,MW\nA,100\nParque Eólico Villonaco,16.5", 1, 100, "wind"),
    "battery": ("Name,Fuel,MW\nA,Gas,100\nB,Storage,50", 1, 100, "batteries"),
    "lithium": ("Name,Technology,MW\nA,Gas,100\nB,Li-ion,50", 1, 100, "batteries"),
    "of which": ("Name,MW\nHydro,300\nof which pumped,70\nGas,110", 2, 410, "part of a row"),
    "what is out": ("Name,Unavailable capacity (MW),Installed (MW)\nA,20,100", 1, 100, "Installed (MW)"),
    "a minimum": ("Central,Potencia mínima (MW),Pot. Efectiva\nA,20,100", 1, 100, "another power"),
    "listed twice": ("Code,Name,MW\n1,A,100\n2,B,70\n2,B,70", 2, 170, "repeat"),
    "mttf as a rate": ("name,capacity_mw,failure rate,repair rate\nA,100,1200,50", 1, 100, "half the time"),
    "shares under %": ("name,capacity_mw,FOR (%)\nA,100,0.04\nB,70,0.12", 2, 170, "0.12 % of the time"),
}


@pytest.mark.parametrize("layout", DOUBTFUL)
def test_doubts_are_raised_and_can_be_settled(layout):
    text, units, mw, said = DOUBTFUL[layout]
    assert said in str(never_silently_wrong(*fleet(text), sized(units, mw))[0])


@pytest.mark.parametrize(
    "text",
    [
        "Hydro (MW)\nUnit,Capacity\nA,100\n\nDiesel (kW)\nUnit,Capacity\nB,1500",
        "Unit,Type,Capacity\nHydro:,,\nA,Dam,100\nDiesel (kW):,,\nB,Engine,1500",
        "Unit,Reservoir capacity (MWh),Power (MW)\nA,400,100\nB,0,1.5",
    ],
)
def test_a_heading_gives_its_group_a_unit_and_power_goes_before_energy(text):
    assert never_silently_wrong(*fleet(text), sized(2, 101.5)) == []


def test_a_capacity_merged_over_a_plants_units_is_doubted():
    with xlsxwriter.Workbook("b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["name", "U1", "U2", "U3"])
        sheet.write(0, 1, "capacity_mw")
        sheet.merge_range(1, 1, 3, 1, 300)
    (doubt,) = never_silently_wrong(GENERATION, ["b.xlsx"], WITH_OUTAGES, sized(3, 300))
    assert "900 MW in all" in str(doubt)


def test_the_api_tells_warnings_from_notes_and_points_at_the_caller():
    with pytest.warns(evcon.EvconWarning) as caught:
        evcon.read_generation(FAULTS / "wind-words.csv", defaults={"forced_outage_rate": 0.05, "mttr_hours": 1.125})
    assert [one.category for one in caught].count(evcon.EvconDoubt) == 1 < len(caught)
    assert {one.filename for one in caught} == {__file__}


def test_rates_without_a_unit_that_are_per_day_are_doubted():
    Path("g.csv").write_text("Unidad;Potencia (MW);Tasa de falla;Tasa de reparación\nA;25;0,01;0,49\nB;50;0,01;0,49")
    assert "a repair takes about 745 days" in str(attempt(GENERATION, ["g.csv"], ImportOptions())[1][0])
    assert settles(GENERATION, ["g.csv"], ImportOptions(), lambda found: found.units[0].failure_rate_per_year == 3.65)
