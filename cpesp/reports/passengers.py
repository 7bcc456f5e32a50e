"""The part of the report on passengers."""

from cpesp.evaluate.details import outcomes_of
from cpesp.evaluate.instance import running_network
from cpesp.evaluate.journeys import Flows, passenger_flows
from cpesp.evaluate.passengers import router_of
from cpesp.model.instance import Instance
from cpesp.model.network import EventNetwork
from cpesp.model.passengers import pricing_of
from cpesp.reports import bars
from cpesp.reports.drawing import draw
from cpesp.reports.part import Judged, PagePart, chart_section, metric_figure

_TITLE = "Passengers' perceived time"
_ROWS = 25


def passenger_part(instance: Instance, now: Judged, before: Judged | None) -> PagePart:
    figures = [
        metric_figure("Travel time", "travel_time", now, before),
        metric_figure("Perceived time", "perceived_time", now, before),
    ]
    figures = [f._replace(now=round(f.now), before=f.before and round(f.before)) for f in figures]
    network, flows = _flows(instance, now)
    earlier = _flows(instance, before)[1].components if before else None
    names = [name for name, time in flows.components.items() if time > 0 or (earlier and earlier.get(name))]
    series = (
        [bars.Series("Before", bars.BEFORE, [round(earlier.get(n, 0)) for n in names])] if earlier else []
    )
    series.append(bars.Series("This timetable", bars.NOW, [round(flows.components[name]) for name in names]))
    chart = bars.bar_chart(_TITLE, "", names, series)
    events = {event.id: event for event in network.events}
    legs = [
        (round(flows.loads[a.id]), events[a.tail], events[a.head])
        for a in network.activities
        if a.kind == "drive"
    ]
    legs.sort(key=lambda leg: -leg[0])
    tables = draw(
        "passengers.html",
        legs=legs[:_ROWS],
        pairs=outcomes_of(instance, now.timetable, "perceived-time")[:_ROWS],
    )
    return PagePart(figures, chart_section(_TITLE, chart), tables, [(_TITLE, chart)])


def _flows(instance: Instance, judged: Judged) -> tuple[EventNetwork, Flows]:
    network, times = running_network(instance, judged.timetable)
    if not network.events:
        return network, Flows({}, {"no route": float(judged.verdict.metrics["perceived_time"])})
    return network, passenger_flows(router_of(network, pricing_of(network, "perceived-time")), times)
