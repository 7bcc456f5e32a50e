"""The true cost of a line shift for vehicles, which choose their next trips again."""

from cpesp.anneal.landscape import Floats, Ints, Landscape
from cpesp.anneal.moves import Workspace
from cpesp.problems.integrated.line_shifts import Shifting, begin_shift, end_shift, shifted_slack, wrapped
from cpesp.problems.integrated.links import FAR, NODE, moment_of
from cpesp.problems.vehicles.turns import Turns
from cpesp.runtime.jit import kernel
from cpesp.runtime.lanes import LANES, add_scaled, load, minimum, splat, store


@kernel
def add_idle_times(turns: Turns, times: Ints, shift: Shifting, weight: float) -> int:
    """By Lemma 3 no vehicle is idle just after some start. Counting from there gives the most."""
    moved, period, work = shift.moved, shift.period, 0
    for terminal in range(len(turns.first) - 1):
        first, last, moving = turns.first[terminal], turns.first[terminal + 1], 0
        for at in range(first, last):
            moving += moved[turns.ends[at, NODE]] + moved[turns.starts[at, NODE]]
        if moving == 0 or moving == 2 * (last - first):
            continue
        for chunk in range(0, period, LANES):
            least = splat(FAR)
            for cut in range(first, last):
                after, own = moment_of(turns.starts, times, cut, period) + 1, moved[turns.starts[cut, NODE]]
                total = splat(0)
                for at in range(first, last):
                    for places, sign in ((turns.ends, 1), (turns.starts, -1)):
                        now = wrapped(moment_of(places, times, at, period) - after, period)
                        total = add_scaled(
                            total,
                            sign,
                            shifted_slack(shift.saw, period, now, moved[places[at, NODE]] - own, chunk),
                        )
                least = minimum(least, total)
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
) -> int:
    """`settings` are the temperature, the price of idle time, the largest bundle and the work to do."""
    temperature, price, most, wanted = settings
    done = 0
    while done < wanted:
        done += begin_shift(land, work, weights, times, shift, most) + add_idle_times(
            turns, times, shift, price
        )
        end_shift(shift, times, temperature)
    return done
