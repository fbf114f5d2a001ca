import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from evcon.files.numeric import encoded_records, record


def one_by_one(table):
    return "".join(record(row) + "\r\n" for row in np.nan_to_num(table).tolist()).encode()


@given(st.lists(st.tuples(*[st.floats() | st.integers(-1000, 1000).map(float)] * 4), max_size=5))
def test_records_written_together_are_those_written_one_by_one(rows):
    table = np.reshape(rows, (-1, 4))
    assert b"".join(encoded_records(table.T)) == one_by_one(table)


def test_a_long_table_of_every_magnitude():
    rng = np.random.default_rng(0)
    powers = np.array([float(f"1e{exponent}") for exponent in range(-320, 308)])
    edges = np.column_stack((powers, -powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf)))
    table = np.vstack((edges, rng.normal(size=(9000, 4)) * 10.0 ** rng.integers(-12, 19, (9000, 4))))
    assert b"".join(encoded_records(table.T)) == one_by_one(table)
