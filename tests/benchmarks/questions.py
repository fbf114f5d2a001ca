"""Sampled credit and capability, against one assessment of the same system."""

import math

import evcon
from tests.benchmarks.areas import _files, _ring, _rts24
from tests.benchmarks.measure import apart, best_seconds
from tests.benchmarks.system import STORE
from tests.support import CASES

_TIE = {"mttf_hours": 950, "mttr_hours": 50}


def _systems():
    """By title: the study, its files, the area to add to, and a precision that takes an assessment about a second."""
    dam = evcon.read_study(CASES / "system/hydro.toml").reservoirs
    return {
        "the RTS with a store": (
            evcon.SystemStudy(generation="UNITS", load="LOAD", stores=[STORE]),
            _files(),
            None,
            0.1,
        ),
        "the RTS with a dam": (evcon.SystemStudy(generation="UNITS", load="LOAD", reservoirs=dam), _files(), None, 1.5),
        "three areas": (_ring(3, **_TIE), _files(), "0", 0.5),
        "three areas with stores": (_ring(3, True, **_TIE), _files(), "0", 4),
        "the 24-bus grid": (*_rts24(), "13", 0.5),
    }


def _costs(title):
    """Each question, and an assessment that gives the EENS as precisely as the question's own draws do."""
    (study, files, area, percent), unit = _systems()[title], evcon.read_generation("U400")
    options = {"files": files, "seed": 1, "workers": 1}
    evcon.credit(system=study, add=unit, area=area, precision_percent=30, **options)  # loads the compiled loops

    def assessment(percent, load_percent=None):
        loaded = study.model_copy(update={"load_percent": load_percent})
        return best_seconds(lambda: evcon.system(loaded, precision_percent=percent, **options), 2)

    credit = best_seconds(
        lambda: evcon.credit(system=study, add=unit, area=area, metric="eens", precision_percent=percent, **options), 1
    )
    found = credit["answer"]
    before = assessment(100 * found.standard_error["risk_before"] / found.risk_before)
    target = before["answer"].eens_ppm / 2
    capability = best_seconds(
        lambda: evcon.capability(system=study, eens_ppm=target, precision_percent=percent, **options), 1
    )
    found = capability["answer"]
    percent_per_mw = 100 * math.log(2) / (found.present_peak_mw - found.peak_mw)
    there = assessment(percent_per_mw * found.standard_error["peak_mw"], 100 * found.peak_mw / found.present_peak_mw)
    return {"credit": [credit["seconds"], before["seconds"]], "capability": [capability["seconds"], there["seconds"]]}


def questions():
    for title in _systems():
        found = apart(_costs, title)
        pairs = found["credit"], found["capability"]
        figures = "; ".join("{:.2f} s, {:.2f} s".format(*pair) for pair in pairs)
        ratios = "; ".join(f"{asked / assessed:.1f}×" for asked, assessed in pairs)
        yield f"Credit; capability of {title}, against one assessment", figures, ratios, "≤ 5×"
