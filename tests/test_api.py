"""The public API is a promise: a name or argument may be added to these lists, never removed."""

import inspect
import subprocess
import sys
from pathlib import Path

import evcon

FUNCTIONS = {
    "read_generation": "source columns only exclude defaults units sheet decimal"
    " skip_rows keep_rows skip_bad_rows capacity_per typical technology ignore year like",
    "read_load": "source columns only exclude defaults units sheet decimal date_order sum_by fill_gaps"
    " skip_rows keep_rows skip_bad_rows years_in_columns all_sheets day_start years_by ignore like",
    "read_study": "path tables options",
    "evaluate": "generation load factor peak_mw uncertainty_percent subtract day_start year",
    "simulate": "generation load years seed storage subtract peak_mw precision_percent workers scheduler day_start"
    " method uncertainty_percent storage_order year",
    "credit": "generation load add metric peak_mw uncertainty_percent subtract day_start"
    " storage seed precision_percent storage_order system changed marginal area workers scheduler files year",
    "marginal_credit": "generation load options",
    "capability": "generation load lole_days peak_mw uncertainty_percent subtract day_start"
    " lole_hours eens_ppm system seed precision_percent storage_order workers scheduler files year",
    "schedule": "study objective time_limit_seconds seed",
    "network": "study against",
    "replace": "study precision_percent seed files",
    "read_inflow": "source columns only exclude units sheet decimal date_order fill_gaps skip_rows skip_bad_rows"
    " defaults sum_by keep_rows years_in_columns all_sheets years_by ignore like",
    "system": "study years precision_percent seed method workers scheduler storage_order files year",
}
CLASSES = """
    Unit Generation TwoLevelLoad HourlyLoad Storage MaintenanceStudy NetworkStudy ReplacementStudy
    EvconError EvconWarning EvconDoubt
    Capability Convergence Credit Evaluation Histogram Indices Margins Simulation States Tables YearIndices
    Schedule NetworkResult NodeResult Appraisal AssetResult ReplacementResult Scenario LifeDistribution
    Inflow SystemStudy TieResult SystemResult AreaResult ReservoirResult MarginalCredit
"""


def test_the_public_names_and_arguments():
    assert set(evcon.__all__) == {*FUNCTIONS, *CLASSES.split(), "__version__"}
    assert all(inspect.isclass(getattr(evcon, name)) for name in CLASSES.split())
    assert {name: " ".join(inspect.signature(getattr(evcon, name)).parameters) for name in FUNCTIONS} == FUNCTIONS


def test_results_are_of_the_public_types():
    system = evcon.read_generation("MINI"), evcon.read_load("MINI")
    evaluation, network = evcon.evaluate(*system), evcon.network("WIND-CABLE", against="WIND-OVERHEAD")
    replacement = evcon.replace("TRANSFORMERS")
    for found in (
        *(evaluation, evaluation.indices, evaluation.tables, evaluation.tables.margins, evaluation.tables.load),
        *(network, network.appraisal, *network.nodes.values()),
        *(replacement, replacement.life, replacement.scenarios[0], *replacement.assets.values()),
    ):
        assert type(found) is getattr(evcon, type(found).__name__)


def test_a_script_without_a_main_guard_can_use_several_workers():
    Path("script.py").write_text(
        "import evcon\n"
        "fleet = evcon.Generation.from_columns(count=9, capacity_mw=10, mttf_hours=900, mttr_hours=50)\n"
        "print(evcon.simulate(fleet, evcon.HourlyLoad(load_mw=[75] * 8760), years=900, workers=2).years)"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("900\n", "")
