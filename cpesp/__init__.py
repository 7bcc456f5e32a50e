"""A SAT and constraint-programming solver for periodic timetables.

The names in `__all__` are the whole public interface. The subpackages are private.
"""

from cpesp._api import check, explain, read, read_timetable, repair, retime, solve, write_timetable
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, Event, EventNetwork
from cpesp.model.plan.lines import LinePlan
from cpesp.model.plan.railway import RailPlan
from cpesp.model.result import Result, Verdict
from cpesp.model.retiming import Retiming

__all__ = [
    "Activity",
    "Event",
    "EventNetwork",
    "InputError",
    "LinePlan",
    "RailPlan",
    "Result",
    "Retiming",
    "Verdict",
    "check",
    "explain",
    "read",
    "read_timetable",
    "repair",
    "retime",
    "solve",
    "write_timetable",
]
