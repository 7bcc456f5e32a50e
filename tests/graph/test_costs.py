from math import gcd, lcm

from hypothesis import given
from hypothesis import strategies as st
from support.networks import tables

from cpesp.graph.arcs import convex_arcs
from cpesp.graph.costs import envelope, from_values, windows

any_table = st.integers(1, 12).flatmap(tables)


def values(costs):
    return [costs.at(d) for d in range(costs.modulus)]


def total(a, b):
    return None if a is None or b is None else a + b


def least(options):
    return min((option for option in options if option is not None), default=None)


@given(st.lists(st.one_of(st.none(), st.integers(-9, 9)), min_size=1))
def test_pieces_hold_the_values_they_were_made_from(listed):
    assert values(from_values(listed)) == listed


@given(any_table, any_table)
def test_plus_adds_over_the_common_multiple(f, g):
    assert values(f.plus(g)) == [total(f.at(d), g.at(d)) for d in range(lcm(f.modulus, g.modulus))]


@given(any_table, any_table)
def test_then_is_the_min_plus_convolution(f, g):
    middle = range(lcm(f.modulus, g.modulus))
    expected = [least(total(f.at(x), g.at(d - x)) for x in middle) for d in range(gcd(f.modulus, g.modulus))]
    assert values(f.then(g)) == expected


@given(any_table, st.integers(-30, 30), st.integers(0, 120))
def test_shift_mirror_and_threshold(f, by, limit):
    for d in range(f.modulus):
        assert f.shifted(by).at(d + by) == f.reversed().at(-d) == f.at(d)
        assert (f.at_most(limit).at(d) == 0) == (f.at(d) is not None and f.at(d) <= limit)
        assert (windows(f.modulus, f.forbidden()).at(d) is None) == (f.at(d) is not None)


@given(
    st.integers(1, 9), st.lists(st.tuples(*[st.integers(*r) for r in [(-20, 20), (1, 25), (0, 30), (-4, 4)]]))
)
def test_envelope_takes_the_cheapest_piece(modulus, pieces):
    points = [
        ((start + k) % modulus, first + slope * k) for start, n, first, slope in pieces for k in range(n)
    ]
    expected = [least(cost for at, cost in points if at == d) for d in range(modulus)]
    assert values(envelope(modulus, pieces)) == expected


@given(any_table.filter(lambda costs: costs.pieces))
def test_arcs_are_convex_and_cover_the_table_once(f):
    arcs, walked = convex_arcs(f), []
    for position, cost, runs in arcs:
        slopes = [slope for steps, slope in runs for _ in range(steps)]
        assert slopes == sorted(slopes)
        walked += [((position + k) % f.modulus, cost + sum(slopes[:k])) for k in range(len(slopes) + 1)]
    assert sorted(walked) == [(d, cost) for d, cost in enumerate(values(f)) if cost is not None]
    assert arcs[-1].end - arcs[0].start < f.modulus
    assert f.at(f.cheapest()[1]) == f.cheapest()[0] == least(values(f))
