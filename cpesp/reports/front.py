"""Vehicles across, passengers' time up, and a staircase for each regime."""

from markupsafe import Markup

from cpesp.model.assumptions import REGIMES
from cpesp.model.front import Front, FrontPoint
from cpesp.reports.drawing import draw

TITLE = "Vehicles against passengers' time"
_WIDTH, _HEIGHT = 860, 280
_COLORS = dict(zip(REGIMES, ("d9541e", "2e8b57", "1f6fb2")))


def front_plot(front: Front) -> Markup:
    every = [*front.points, *front.sequential]
    fewest, most = min(p.vehicles for p in every) - 1, max(p.vehicles for p in every) + 1
    best, worst = float(min(p.value for p in every)), float(max(p.value for p in every))

    def place(point: FrontPoint) -> tuple[float, float, FrontPoint]:
        height = (float(point.value) - best) / ((worst - best) or 1)
        return _WIDTH * (point.vehicles - fewest) / (most - fewest), _HEIGHT * (0.95 - 0.9 * height), point

    def level(share: float) -> str:
        rise = share * (worst - best)
        return f"{rise / best:+.2%}" if best > 0 else f"{best + rise:,.0f}"

    return draw(
        "front.svg",
        title=TITLE,
        width=_WIDTH,
        height=_HEIGHT,
        axis=f"{front.metric.replace('_', ' ')}, above the best",
        across=[
            (_WIDTH * (n - fewest) / (most - fewest), n)
            for n in range(fewest, most + 1, 1 + (most - fewest) // 25)
        ],
        up=[(_HEIGHT * (0.95 - 0.9 * step / 4), level(step / 4)) for step in range(5 if worst > best else 1)],
        series=[
            (regime, color, steps, [place(p) for p in front.sequential if p.regime == regime])
            for regime, color in _COLORS.items()
            if (steps := [place(point) for point in front.points if point.regime == regime])
        ],
    )
