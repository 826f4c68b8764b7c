"""From the proto's messages and statuses to results and exceptions."""

from collections.abc import Iterable, Mapping

import grpc
from google.rpc import status_pb2

from hopshift.v1 import planner_pb2 as pb

from .errors import HopshiftError, InvalidRequest, ServiceError
from .results import Fallback, Node, Plan, Segment, Step, Verdict
from .text import printable

# A later server may send values that this client does not know.
_VERDICTS = {verdict.value: verdict for verdict in Verdict}
_METHODS = {number: name.removeprefix("METHOD_").lower() for name, number in pb.Method.items()}
_KINDS = {number: name.removeprefix("PROBLEM_KIND_") for name, number in pb.ProblemKind.items()}

Nodes = Mapping[str, Node]


def plan_from(message: pb.Plan, nodes: Nodes, current: list[Node], target: list[Node] | None) -> Plan:
    def end_of(reached: Iterable[str]) -> list[Node]:
        return [nodes[name] for name in reached] if target is None else target

    verdict, fallback = _VERDICTS.get(message.verdict, Verdict.UNDECIDED), None
    if message.HasField("fallback"):
        wider = message.fallback
        fallback = Fallback(
            current, steps_from(wider.steps, nodes), end_of(wider.reached), wider.width, wider.narrowest
        )
    listed = verdict is Verdict.REROUTABLE and not message.steps_omitted
    return Plan(
        current,
        steps_from(message.steps, nodes) if listed else [],
        end_of(message.reached) if listed else None,
        verdict,
        message.minimal,
        message.steps_omitted,
        message.reason,
        [_segment_from(segment, nodes) for segment in message.segments],
        message.largest_encoding,
        fallback,
        message.goal_impossible,
    )


def steps_from(messages: Iterable[pb.Step], nodes: Nodes) -> list[Step]:
    steps = []
    for step in messages:
        removed, added = step.removed, step.added
        if len(removed) == len(added) == 1:  # Nearly every step, and indexing is quicker than iterating.
            old, new = [nodes[removed[0]]], [nodes[added[0]]]
        else:
            old, new = [nodes[name] for name in removed], [nodes[name] for name in added]
        steps.append(Step(nodes[step.previous_hop], old, new, nodes[step.next_hop], step.round))
    return steps


def _segment_from(message: pb.Segment, nodes: Nodes) -> Segment:
    verdict = _VERDICTS.get(message.verdict, Verdict.UNDECIDED)
    stuck = verdict is Verdict.NOT_REROUTABLE
    return Segment(
        nodes[message.first_hop],
        nodes[message.last_hop],
        verdict,
        _METHODS.get(message.method, "unspecified"),
        message.encodings,
        message.largest_encoding,
        [nodes[name] for name in message.stuck_hops] if stuck else [],
        [nodes[name] for name in message.unreachable_hops] if stuck else [],
    )


def refusal_from(problem: pb.Problem, message: str) -> InvalidRequest:
    return InvalidRequest(printable(message), _KINDS.get(problem.kind, "UNSPECIFIED"))


def error_from(error: grpc.RpcError, address: str) -> HopshiftError:
    code, message = error.code(), error.details() or ""
    if code is not grpc.StatusCode.INVALID_ARGUMENT:
        return ServiceError(printable(f"{code.name} from {address}: {message}"), code.name)
    problem = pb.Problem()
    trailers: dict[str, bytes] = dict(list(error.trailing_metadata() or ()))  # type: ignore[arg-type]
    for detail in status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details:
        detail.Unpack(problem)
    return refusal_from(problem, message)
