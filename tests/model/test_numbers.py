import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evcon import EvconError
from evcon.documents.types import TYPES
from evcon.locale import set_language
from evcon.model.generation import UNITS
from evcon.model.numbers import marks_of, read_number
from tests.support import QUESTIONS

FIELDS = [f for type_ in TYPES.values() for schema in type_.schemas for f in schema.fields] + list(QUESTIONS.values())
NUMBER_LIKE = st.text("0123456789.,' -+eE%()=\";kMW/h\xa0٣²\n\0", max_size=14) | st.text(max_size=6)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("capacity_mw", "73,5", 73.5),
        ("capacity_mw", "0,125", 0.125),
        ("capacity_mw", "1.125", 1.125),
        ("capacity_mw", "1.200,5", 1200.5),
        ("capacity_mw", "1,200.5", 1200.5),
        ("capacity_mw", "1 200", 1200),
        ("capacity_mw", "1,1 GW", 1100),
        ("capacity_mw", "1e3", 1000),
        ("mttr_hours", "2 días", 48),
        ("forced_outage_rate", "2,125 %", 0.02125),
        ("count", "2,00", 2),
    ],
)
def test_typed_values(name, text, value):
    assert UNITS.field(name).parse(text) == value


@pytest.mark.parametrize("text", ["1,500", "12,345 MW", "5 h", "5%", "1,2,3", "1e999"])
def test_what_is_open_or_no_power_is_refused(text):
    with pytest.raises(EvconError, match=r"Write"):
        UNITS.field("capacity_mw").parse(text)


def test_a_point_is_doubted_where_it_may_part_thousands():
    doubt = UNITS.field("capacity_mw").doubt
    assert [bool(doubt(text)) for text in ("1.500", "1.125", "0.500", "1.5", "1500.000")] == [True, *[False] * 4]
    set_language("es")
    assert doubt("1.125")
    assert not QUESTIONS["uncertainty_percent"].doubt("2.500")


@given(st.integers(0, 10**9), st.integers(0, 4), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_spelling_reads_back_under_its_own_mark(digits, decimals, marks):
    value = digits / 10**decimals
    text = f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks))
    mark = "point" if marks[1] == "." else "comma"
    assert mark in marks_of(text)
    assert read_number(text, mark) == (value, "")


@given(st.lists(NUMBER_LIKE, min_size=3, max_size=3))
def test_any_text_is_a_value_or_a_message_in_every_field(texts):
    for text in texts:
        for mark in ("point", "comma"):
            assert (reading := read_number(text, mark, doubled=True)) is None or math.isfinite(reading.value)
        for field in FIELDS:
            try:
                value = field.parse(text)
            except EvconError as error:
                value = None
                assert str(error).startswith(f"column {field.name}")
            assert not isinstance(value, float) or math.isfinite(value)
