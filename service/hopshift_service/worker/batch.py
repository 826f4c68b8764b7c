"""Planning many flows in one call, so that none can spoil another."""

from collections.abc import Sequence
from dataclasses import replace

from hopshift.v1 import planner_pb2 as pb

from ..engine.decision import Verdict
from ..engine.planner import Options
from ..engine.refusal import Refusal
from ..engine.topology import Topology
from .job import Job, Outcome
from .replies import problem, write_plan
from .requests import flow_from

PLANS_PER_BATCH = 10
"""The steps of a whole batch may number this many times the limit for one plan."""


def answer_all(topology: Topology, flows: Sequence[pb.Flow], options: Options, job: Job) -> pb.PlanBatchResponse:
    """Each flow gets an equal share of the time and steps that are left. Those that ran short then share the rest."""
    reply = pb.PlanBatchResponse()
    results = [reply.results.add() for _ in flows]
    outcomes: dict[int, Outcome] = {}
    steps_left = PLANS_PER_BATCH * job.settings.max_steps
    waiting = list(range(len(flows)))
    for _ in range(2):
        ran_short = []
        for done, i in enumerate(waiting):
            job.watch()
            sharers = len(waiting) - done
            most_steps = steps_left // sharers
            share = options if most_steps >= options.max_steps else replace(options, max_steps=most_steps)
            budget = job.budget(1 / sharers)
            try:
                result = job.plan(topology, flow_from(flows[i]), share, budget)
            except Refusal as refusal:
                results[i].problem.CopyFrom(problem(refusal))
                outcomes.pop(i, None)
                continue
            if i in outcomes:
                if result.verdict is Verdict.UNDECIDED or result.steps_omitted:
                    continue  # The first answer is as good.
                results[i].Clear()
            write_plan(results[i].plan, result, topology, budget)
            outcomes[i] = job.outcome(result)
            steps_left = max(0, steps_left - len((result.fallback or result).steps))
            if budget.hurried or (result.steps_omitted and share is not options and not options.verdict_only):
                ran_short.append(i)
        waiting = ran_short
    for outcome in outcomes.values():
        job.count(outcome)
    return reply
