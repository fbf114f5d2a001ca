import re
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evcon.model.report import Column
from evcon.reports.formatting import format_value
from evcon.reports.layout import ColumnLayout

SIZES = st.floats(1e-30, 1e15) | st.floats(1e-3, 1e4) | st.floats(-1e4, -1e-3) | st.just(0.0)


@given(st.lists(SIZES, min_size=1, max_size=70), st.sampled_from(["index", "probability", "amount", "mixed", "plain"]))
def test_a_column_keeps_one_notation_and_shows_no_value_as_zero(values, style):
    layout = ColumnLayout(Column("", np.array(values), style))
    texts = [layout.text(row) for row in range(len(values))]
    assert len({"e" in text for text, value in zip(texts, values, strict=True) if value}) <= 1
    assert [float(text) for text in texts] == pytest.approx(values, rel=0.5, abs=0)
    assert max(map(len, texts)) <= layout.width


@pytest.mark.parametrize(
    ("value", "style", "text"),
    [
        (1176.29846, "index", "1176.3"),
        (9.394175, "index", "9.3942"),
        (0.0010753, "index", "0.001075"),
        (99999.7, "index", "100000"),
        (36.5, "classic", "36.5000"),
        (260.551, "amount", "260.55"),
    ],
)
def test_digits(value, style, text):
    assert format_value(value, style) == text


def test_a_sheet_with_a_long_title_takes_the_short_one(cli):
    cli("--lang", "es", "evaluate", "mini", "mini", "--output", "r.xlsx")
    names = re.findall(r'<sheet name="(.*?)"', zipfile.ZipFile("r.xlsx").read("xl/workbook.xml").decode())
    assert names[:3] == ["GENERACIÓN", "SÍNTESIS DEL MODELO DE CARGA", "MÁRGENES DE GENERACIÓN"]
