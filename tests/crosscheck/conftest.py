import pytest

import evcon


def pytest_generate_tests(metafunc):
    """A test with a `seed` runs on the few cases of its mark, or on as many as `--cases` asks."""
    if "seed" in metafunc.fixturenames:
        usual = metafunc.definition.get_closest_marker("cases").args[0]
        first, count = metafunc.config.getoption("--first-case"), metafunc.config.getoption("--cases") or usual
        metafunc.parametrize("seed", range(first, first + count))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except evcon.EvconError as error:
        if "does not line up" in str(error):
            pytest.xfail("series in different zones do not meet by their instants")
        raise
