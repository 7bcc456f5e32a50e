"""A SAT and constraint-programming solver for periodic timetables.

The names in `__all__` are the whole public interface. The subpackages are private.
"""

from cpesp._api.certifying import verify
from cpesp._api.designing import NetworkDesign, design, score
from cpesp._api.feeds import ImportedPlan, export, import_gtfs
from cpesp._api.files import assuming, read, read_timetable, write, write_timetable
from cpesp._api.generating import generate
from cpesp._api.planning import TradeOff, adjust, tradeoff
from cpesp._api.presenting import report
from cpesp._api.retiming import retime
from cpesp._api.simulating import simulate
from cpesp._api.solving import check, explain, repair, solve
from cpesp.model.certificate import Verification
from cpesp.model.delays import Simulation
from cpesp.model.errors import InputError
from cpesp.model.network import Activity, Demand, Event, EventNetwork
from cpesp.model.plan.lines import Line, LinePlan
from cpesp.model.plan.railway import RailLine, RailPlan
from cpesp.model.plan.requirements import Requirement
from cpesp.model.plan.stops import Station, StopRule
from cpesp.model.plan.trips import Track
from cpesp.model.result import Result, Verdict
from cpesp.model.retiming import NetzgrafikRetiming, Retiming

__all__ = [
    "Activity",
    "Demand",
    "Event",
    "EventNetwork",
    "ImportedPlan",
    "InputError",
    "Line",
    "LinePlan",
    "NetworkDesign",
    "NetzgrafikRetiming",
    "RailLine",
    "RailPlan",
    "Requirement",
    "Result",
    "Retiming",
    "Simulation",
    "Station",
    "StopRule",
    "Track",
    "TradeOff",
    "Verdict",
    "Verification",
    "adjust",
    "assuming",
    "check",
    "design",
    "explain",
    "export",
    "generate",
    "import_gtfs",
    "read",
    "read_timetable",
    "repair",
    "report",
    "retime",
    "score",
    "simulate",
    "solve",
    "tradeoff",
    "verify",
    "write",
    "write_timetable",
]
