def pytest_generate_tests(metafunc):
    """A test with a `seed` runs on the few cases of its mark, or on as many as `--cases` asks."""
    if "seed" in metafunc.fixturenames:
        usual = metafunc.definition.get_closest_marker("cases").args[0]
        first, count = metafunc.config.getoption("--first-case"), metafunc.config.getoption("--cases") or usual
        metafunc.parametrize("seed", range(first, first + count))
