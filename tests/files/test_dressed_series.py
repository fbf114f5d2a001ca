"""A series is read rightly, or a message names the cause and offers a remedy that leads to the truth."""

import pytest

from evcon.files.spreadsheet.options import ImportOptions, remedies_in
from evcon.locale import Message
from tests.files.dressed_series import dressed_inflow, dressed_load
from tests.files.outcomes import attempt


def causes_in(message):
    nested = [one for one in message.values.values() if isinstance(one, Message)]
    return {message.key.rpartition(".")[2]}.union(*map(causes_in, nested))


def leads_to_the_truth(case, options, depth=7):
    """No case is one of its regions, rivers or years alone, so the remedies that keep just one are not tried."""
    content, complaints = attempt(case.type_, case.names, options)
    if not complaints:
        return case.is_true(content)
    remedies = [
        one
        for one in remedies_in(complaints[0])
        if one.option != "only" and (one.option != "column" or str(one).endswith("="))
    ]
    offered = [other for one in remedies[:8] if (other := one.applied(options)) != options]
    return depth > 0 and any(leads_to_the_truth(case, other, depth - 1) for other in offered)


@pytest.mark.cases(30)
@pytest.mark.parametrize("dressed", [dressed_load, dressed_inflow])
def test_a_known_series_in_any_dress(dressed, seed, record_property):
    case = dressed(seed)
    complaints = attempt(case.type_, case.names, ImportOptions())[1]
    assert leads_to_the_truth(case, ImportOptions()), list(map(str, complaints))
    record_property("asked", bool(complaints))
    assert [str(one) for one in complaints if not causes_in(one) & case.causes] == []
