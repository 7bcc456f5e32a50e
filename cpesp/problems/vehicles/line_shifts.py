"""The true cost of a line shift for vehicles, which choose their next trips again."""

from cpesp.anneal.landscape import Floats, Ints, Landscape
from cpesp.anneal.moves import Workspace
from cpesp.problems.integrated.line_shifts import Shifting, begin_shift, end_shift, shifted_slack, wrapped
from cpesp.problems.integrated.links import FAR, NODE, moment_of
from cpesp.problems.vehicles.turns import Turns
from cpesp.runtime.jit import kernel
from cpesp.runtime.lanes import LANES, add, add_scaled, if_below, load, minimum, splat, store, subtract


@kernel
def add_idle_times(turns: Turns, times: Ints, shift: Shifting, weight: float, lateness: float) -> int:
    """By Lemma 3 no vehicle is idle just after some start. Counting from there gives the most.

    All idle times add up to whole vehicles, which gives a search no slope to follow. So a terminal may count
    a vehicle fewer, at the price `lateness` for each minute in which it would then lack one.
    """
    moved, period, work = shift.moved, shift.period, 0
    for terminal in range(len(turns.first) - 1):
        first, last, moving = turns.first[terminal], turns.first[terminal + 1], 0
        for at in range(first, last):
            moving += moved[turns.ends[at, NODE]] + moved[turns.starts[at, NODE]]
        if moving == 0 or moving == 2 * (last - first):
            continue
        for chunk in range(0, period, LANES):
            least, empty = splat(FAR), splat(0)
            for cut in range(first, last):
                after, own = moment_of(turns.starts, times, cut, period) + 1, moved[turns.starts[cut, NODE]]
                total, gap = splat(0), splat(period)
                for at in range(first, last):
                    for places, sign in ((turns.ends, 1), (turns.starts, -1)):
                        now = wrapped(moment_of(places, times, at, period) - after, period)
                        wait = shifted_slack(shift.saw, period, now, moved[places[at, NODE]] - own, chunk)
                        total = add_scaled(total, sign, wait)
                        if lateness < period and sign > 0:
                            gap = minimum(gap, add(wait, 1))
                        elif lateness < period and at < cut:  # of two starts in one minute, the first counts
                            gap = if_below(wait, period - 1, gap, 0)
                empty = if_below(least, total, empty, if_below(total, least, gap, add(empty, gap)))
                least = minimum(least, total)
            if lateness < period:
                least = subtract(least, minimum(add_scaled(splat(-period), lateness, empty), 0))
            store(shift.costs, chunk, add_scaled(load(shift.costs, chunk), -weight, least))
            work += (last - first) ** 2
    return work + len(turns.ends) // 2


@kernel
def shift_vehicles(
    land: Landscape,
    work: Workspace,
    weights: Floats,
    turns: Turns,
    times: Ints,
    shift: Shifting,
    settings: tuple[float, float, float, float],
    lateness: float,
) -> int:
    """`settings` are the temperature, the price of idle time, the largest bundle and the work to do."""
    temperature, price, most, wanted = settings
    done = 0
    while done < wanted:
        done += begin_shift(land, work, weights, times, shift, most) + add_idle_times(
            turns, times, shift, price, lateness
        )
        end_shift(shift, times, temperature)
    return done
