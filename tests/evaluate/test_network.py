from hypothesis import given
from hypothesis import strategies as st
from support.networks import all_timetables, networks

import cpesp


@given(networks(), st.lists(st.integers(-20, 20), min_size=4, max_size=4))
def test_the_verdict_matches_the_definition(network, times):
    verdict = cpesp.check(network, {event.id: time for event, time in zip(network.events, times)})
    slack = all_timetables(network).get(
        tuple(time % event.period for event, time in zip(network.events, times))
    )
    assert (None if verdict.violations else verdict.metrics["slack"]) == slack
