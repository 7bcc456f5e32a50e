"""Judge a timetable of any instance."""

from cpesp.evaluate.lineplan import judge_plan
from cpesp.evaluate.network import judge_network
from cpesp.model.instance import Instance
from cpesp.model.lineplan import LinePlan
from cpesp.model.result import Timetable, Verdict


def judge(instance: Instance, timetable: Timetable) -> Verdict:
    if isinstance(instance, LinePlan):
        return judge_plan(instance, timetable)
    return judge_network(instance, timetable)
