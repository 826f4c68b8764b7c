"""Reading the messages of StreamPlan."""

from hopshift.v1 import planner_pb2 as pb

from .calls import Call
from .decode import steps_from
from .errors import ServiceError
from .results import Plan, Step, Verdict


class StreamReader:
    def __init__(self, call: Call[Plan], first: pb.StreamPlanResponse | None) -> None:
        if first is None or not first.HasField("plan"):
            raise ServiceError("the stream did not begin with a verdict", "INTERNAL")
        self.plan = call.read(first)
        self.plan.reached = None
        # Or it would look like a plan with nothing to do.
        self.plan.steps_omitted = self.plan.verdict is Verdict.REROUTABLE and bool(self.plan.segments)
        self._nodes, self._complete = call.names.node_of, False

    def steps_in(self, reply: pb.StreamPlanResponse) -> list[Step]:
        if reply.HasField("end"):
            self._complete = True
            self.plan.reached = [self._nodes[name] for name in reply.end.reached] or None
        return steps_from(reply.steps.steps, self._nodes)

    def check_complete(self) -> None:
        if not self._complete:
            raise ServiceError("the stream ended before the plan did", "INTERNAL")
