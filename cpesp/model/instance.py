"""Whatever can be solved."""

from cpesp.model.lineplan import LinePlan
from cpesp.model.network import EventNetwork

Instance = EventNetwork | LinePlan
