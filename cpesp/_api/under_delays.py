"""A retiming's gain under delays, by other random numbers than any that its search drew."""

from cpesp.evaluate.delays.operation import Operation
from cpesp.evaluate.delays.simulation import simulate_operation
from cpesp.model.delays import USUAL_DELAY_PERCENT, Delays, UnderDelays
from cpesp.model.options import Options

LOST_UNDER_DELAYS = "the gain that was found on paper is lost under these delays"


def under_delays(
    before: Operation, after: Operation, percent: float | None, runs: int, options: Options
) -> UnderDelays:
    delays = Delays(USUAL_DELAY_PERCENT if percent is None else percent, runs, options.seed)
    return UnderDelays(
        delays.percent, *(simulate_operation(day, delays, workers=options.workers) for day in (before, after))
    )
