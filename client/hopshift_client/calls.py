"""Requests, and how to read their replies. No I/O happens here, so both clients share all of it."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypedDict, TypeVar

import grpc

from hopshift.v1 import planner_pb2 as pb

from .decode import plan_from, refusal_from
from .encode import Graph, Names, write_topology
from .errors import InvalidRequest
from .results import Node, Plan, Step, Verification
from .text import quoted

T = TypeVar("T")

DEFAULT_TIMEOUT = 30.0
DEFAULT_STREAM_TIMEOUT = 3600.0
MOST_UPLOADS = 32

_FOREVER = 1e9
_METHODS = {"auto": pb.METHOD_UNSPECIFIED, "encoding": pb.METHOD_ENCODING, "planar": pb.METHOD_PLANAR}


class NetworkOptions(TypedDict, total=False):
    weight: str | None
    """The link attribute that holds the metric. Without it, routes go by hop count."""
    exclude_nodes: Iterable[Node]
    """Nodes that are down. A route that touches one is refused."""
    no_transit: Iterable[Node]
    """Nodes that may start or end a route, but not carry one."""
    exclude_links: Iterable[tuple[Node, Node]]
    """Links that are down, in both directions."""
    restricted: bool
    """A node may only give way to one that it is linked to."""


class PlanOptions(NetworkOptions, total=False):
    method: Literal["auto", "encoding", "planar"]
    fallback: bool
    """With a no, also find the plan whose widest step is narrowest."""
    verdict_only: bool
    max_steps: int | None
    max_encoding_nodes: int | None


@dataclass(slots=True)
class Flow:
    """One flow of a batch. Give `target`, or else `through` and `avoid`."""

    current: Sequence[Node]
    target: Sequence[Node] | None = None
    _: KW_ONLY
    through: Iterable[Node] | None = None
    avoid: Iterable[Node] | None = None


@dataclass(frozen=True, eq=False)
class StoredTopology:
    """A graph as it was when `store` was called. It works with any client and any server."""

    id: str
    weight: str | None
    _request: pb.StoreTopologyRequest = field(repr=False)
    _names: Names = field(repr=False)


Network: TypeAlias = "Graph | StoredTopology"
Flows: TypeAlias = Iterable[Flow | tuple[Sequence[Node], Sequence[Node]]]


@dataclass(slots=True)
class Call(Generic[T]):
    method: str
    request: Any
    read: Callable[[Any], T]
    names: Names
    stored: StoredTopology | None = None

    def lacks_topology(self, error: grpc.RpcError) -> bool:
        return self.stored is not None and error.code() is grpc.StatusCode.NOT_FOUND

    def uploads(self, servers: list[str]) -> Iterator[pb.StoreTopologyRequest]:
        """After NOT_FOUND. The caller adds each reply's server id to `servers`.

        Calls go to the replicas in turn, so the one that lacks the topology has it once a replica answers twice. The
        call itself then carries the topology too, so that it cannot miss again.
        """
        assert self.stored
        while len(set(servers)) == len(servers) < MOST_UPLOADS:
            yield self.stored._request
        self.request.network.topology.CopyFrom(self.stored._request.topology)


def time_left(timeout: float | None, started: float) -> float | None:
    """gRPC takes a huge or infinite timeout for one that has passed."""
    return None if timeout is None or timeout > _FOREVER else timeout - (time.monotonic() - started)


def store(graph: Graph, weight: str | None) -> Call[StoredTopology]:
    request = pb.StoreTopologyRequest()
    names = write_topology(request.topology, graph, weight)
    return Call(
        "StoreTopology", request, lambda reply: StoredTopology(reply.topology_id, weight, request, names), names
    )


def plan(network: Network, flow: Flow, options: PlanOptions, streamed: bool = False) -> Call[Plan]:
    request = pb.StreamPlanRequest() if streamed else pb.PlanRequest()
    _write_options(request.options, options)
    names, stored = _write_network(request.network, network, options)
    ends = _write_flow(request.flow, flow, names)
    method = "StreamPlan" if streamed else "Plan"
    return Call(method, request, lambda reply: plan_from(reply.plan, names.node_of, *ends), names, stored)


def plan_many(network: Network, flows: Flows, options: PlanOptions) -> Call[list[Plan | InvalidRequest]]:
    request = pb.PlanBatchRequest()
    _write_options(request.options, options)
    names, stored = _write_network(request.network, network, options)
    sent: list[tuple[list[Node], list[Node] | None] | InvalidRequest] = []
    for flow in flows:
        try:
            sent.append(_write_flow(request.flows.add(), _as_flow(flow), names))
        except InvalidRequest as refusal:
            request.flows[-1].Clear()
            sent.append(refusal)

    def read(reply: pb.PlanBatchResponse) -> list[Plan | InvalidRequest]:
        answers: list[Plan | InvalidRequest] = []
        for ends, result in zip(sent, reply.results, strict=True):
            if isinstance(ends, InvalidRequest):
                answers.append(ends)
            elif result.HasField("plan"):
                answers.append(plan_from(result.plan, names.node_of, *ends))
            else:
                answers.append(refusal_from(result.problem, result.problem.message))
        return answers

    return Call("PlanBatch", request, read, names, stored)


def verify(
    network: Network, flow: Flow, steps: Iterable[Step], max_width: int | None, options: NetworkOptions
) -> Call[Verification]:
    _refuse_unknown(options, NetworkOptions.__optional_keys__)
    request = pb.VerifyPlanRequest(max_width=_count("max_width", max_width), restricted=bool(options.get("restricted")))
    names, stored = _write_network(request.network, network, options)
    if _write_flow(request.flow, flow, names)[1] == []:  # On the wire it would mean that any end will do.
        raise InvalidRequest("the target route is empty", "EMPTY_ROUTE")
    for step in steps:
        first, last = names.of((step.previous_hop, step.next_hop))
        removed, added = names.of(step.removed), names.of(step.added)
        request.steps.add(previous_hop=first, removed=removed, added=added, next_hop=last, round=step.round)

    def read(reply: pb.VerifyPlanResponse) -> Verification:
        return Verification(reply.valid, reply.broken_step or None, reply.reason)

    return Call("VerifyPlan", request, read, names, stored)


def _write_network(
    message: pb.Network, network: Network, options: NetworkOptions
) -> tuple[Names, StoredTopology | None]:
    weight, stored = options.get("weight"), None
    if isinstance(network, StoredTopology):
        if weight is not None and weight != network.weight:
            raise InvalidRequest(f"the topology was stored with weight={network.weight!r}, not {weight!r}", "MALFORMED")
        message.topology_id, names, stored = network.id, network._names, network
    else:
        names = write_topology(message.topology, network, weight)
    if "exclude_nodes" in options:
        message.excluded_nodes.extend(names.of(_nodes("exclude_nodes", options["exclude_nodes"])))
    if "no_transit" in options:
        message.no_transit.extend(names.of(_nodes("no_transit", options["no_transit"])))
    for link in options.get("exclude_links") or ():
        if len(ends := names.of(_nodes("each of exclude_links", link))) != 2:
            raise InvalidRequest(f"each of exclude_links is a pair of nodes, not {quoted(link)}", "MALFORMED")
        message.excluded_links.add(a=ends[0], b=ends[1])
    return names, stored


def _write_flow(message: pb.Flow, flow: Flow, names: Names) -> tuple[list[Node], list[Node] | None]:
    """Returns copies of the two routes."""
    current, target = _nodes("current", flow.current), None
    message.current.extend(names.of(current))
    if flow.target is not None:
        target = _nodes("target", flow.target)
        message.target.extend(names.of(target))
    if flow.through is not None or flow.avoid is not None:
        message.goal.SetInParent()
        message.goal.through.extend(names.of(_nodes("through", flow.through)))
        message.goal.avoid.extend(names.of(_nodes("avoid", flow.avoid)))
        if target is not None:
            raise InvalidRequest("give a target route, or through and avoid, not both", "MALFORMED")
    return current, target


def _write_options(message: pb.Options, options: PlanOptions) -> None:
    if not options:
        return
    _refuse_unknown(options, PlanOptions.__optional_keys__)
    if (method := options.get("method", "auto")) not in _METHODS:
        raise InvalidRequest(f"method is 'auto', 'encoding' or 'planar', not {quoted(method)}", "MALFORMED")
    message.method = _METHODS[method]
    message.restricted = bool(options.get("restricted"))
    message.fallback = bool(options.get("fallback"))
    message.verdict_only = bool(options.get("verdict_only"))
    message.max_steps = _count("max_steps", options.get("max_steps"))
    message.max_encoding_nodes = _count("max_encoding_nodes", options.get("max_encoding_nodes"))


def _as_flow(flow: Flow | tuple[Sequence[Node], Sequence[Node]]) -> Flow:
    try:
        return flow if isinstance(flow, Flow) else Flow(*flow)
    except TypeError:
        raise InvalidRequest(f"a flow is a Flow or a pair of routes, not {quoted(flow)}", "MALFORMED") from None


def _nodes(what: str, nodes: Iterable[Node] | None) -> list[Node]:
    """A string would be taken apart into letters, which could silently name other nodes."""
    if type(nodes) is not list and nodes is not None and (isinstance(nodes, str) or not isinstance(nodes, Iterable)):
        raise InvalidRequest(f"{what} is a list of nodes, not {quoted(nodes)}", "MALFORMED")
    return [] if nodes is None else list(nodes)


def _count(what: str, value: int | None) -> int:
    if value is not None and not (isinstance(value, int) and 0 < value < 2**32):
        raise InvalidRequest(f"{what} is a whole number from 1 to {2**32 - 1:,}, not {quoted(value)}", "MALFORMED")
    return value or 0


def _refuse_unknown(options: NetworkOptions, known: frozenset[str]) -> None:
    if not known.issuperset(options):
        raise TypeError(f"unexpected keyword argument {min(options.keys() - known)!r}")
