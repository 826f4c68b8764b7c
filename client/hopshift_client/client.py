"""The blocking client."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Self, TypeVar, Unpack

import grpc

from hopshift.v1.planner_pb2_grpc import PlannerServiceStub

from . import calls
from .calls import DEFAULT_STREAM_TIMEOUT, DEFAULT_TIMEOUT, Call, Flow, NetworkOptions, PlanOptions, StoredTopology
from .channel import DEFAULT_ADDRESS, TLS, Destination
from .decode import error_from
from .encode import Graph
from .errors import InvalidRequest
from .results import Node, Plan, Step, Verification
from .streams import StreamReader

T = TypeVar("T")


class Client:
    """A connection to one server, or to several replicas. Safe to share between threads.

    `graph` is any networkx graph, or what `store` returned. Every method raises InvalidRequest for bad input and
    ServiceError if the call fails. `timeout` is in seconds and covers retries.
    """

    def __init__(self, address: str | Sequence[str] = DEFAULT_ADDRESS, *, tls: TLS | None = None) -> None:
        to = Destination(address, tls)
        self._address = to.address
        if to.credentials:
            self._channel = grpc.secure_channel(to.target, to.credentials, to.options)
        else:
            self._channel = grpc.insecure_channel(to.target, to.options)
        self._stub = PlannerServiceStub(self._channel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._channel.close()

    def plan(
        self,
        graph: calls.Network,
        current: Sequence[Node],
        target: Sequence[Node] | None = None,
        *,
        through: Iterable[Node] | None = None,
        avoid: Iterable[Node] | None = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        **options: Unpack[PlanOptions],
    ) -> Plan:
        """Can traffic move from `current` to `target`, or to any shortest route that meets `through` and `avoid`?"""
        return self._ask(calls.plan(graph, Flow(current, target, through=through, avoid=avoid), options), timeout)

    def plan_many(
        self,
        graph: calls.Network,
        flows: calls.Flows,
        *,
        timeout: float | None = DEFAULT_TIMEOUT,
        **options: Unpack[PlanOptions],
    ) -> list[Plan | InvalidRequest]:
        """Plan each (current, target) or Flow in one call. A bad one has its error in its place in the list."""
        return self._ask(calls.plan_many(graph, flows, options), timeout)

    def stream(
        self,
        graph: calls.Network,
        current: Sequence[Node],
        target: Sequence[Node] | None = None,
        *,
        through: Iterable[Node] | None = None,
        avoid: Iterable[Node] | None = None,
        timeout: float | None = DEFAULT_STREAM_TIMEOUT,
        **options: Unpack[PlanOptions],
    ) -> "PlanStream":
        """Like `plan`, for any number of steps. Returns once the verdict is known."""
        call = calls.plan(graph, Flow(current, target, through=through, avoid=avoid), options, streamed=True)

        def start(left: float | None) -> PlanStream:
            replies = self._stub.StreamPlan(call.request, timeout=left)
            return PlanStream(replies, StreamReader(call, next(replies, None)), self._address)

        return self._with_uploads(call, start, timeout)

    def verify(
        self,
        graph: calls.Network,
        current: Sequence[Node],
        steps: Iterable[Step],
        target: Sequence[Node] | None = None,
        *,
        through: Iterable[Node] | None = None,
        avoid: Iterable[Node] | None = None,
        max_width: int | None = None,
        timeout: float | None = DEFAULT_TIMEOUT,
        **options: Unpack[NetworkOptions],
    ) -> Verification:
        """Do the steps hold on this graph, starting from `current`? If an end is given, they must lead there."""
        flow = Flow(current, target, through=through, avoid=avoid)
        return self._ask(calls.verify(graph, flow, steps, max_width, options), timeout)

    def store(
        self, graph: Graph, weight: str | None = None, *, timeout: float | None = DEFAULT_TIMEOUT
    ) -> StoredTopology:
        """Upload a topology once. It is uploaded again by itself to any server that turns out not to have it."""
        return self._ask(calls.store(graph, weight), timeout)

    def _ask(self, call: Call[T], timeout: float | None) -> T:
        send = getattr(self._stub, call.method)
        return call.read(self._with_uploads(call, lambda left: send(call.request, timeout=left), timeout))

    def _with_uploads(self, call: Call[Any], attempt: Callable[[float | None], T], timeout: float | None) -> T:
        started = time.monotonic()
        try:
            try:
                return attempt(calls.time_left(timeout, started))
            except grpc.RpcError as error:
                if not call.lacks_topology(error):
                    raise
            servers: list[str] = []
            for upload in call.uploads(servers):
                servers.append(self._stub.StoreTopology(upload, timeout=calls.time_left(timeout, started)).server_id)
            return attempt(calls.time_left(timeout, started))
        except grpc.RpcError as error:
            raise error_from(error, self._address) from None


class PlanStream:
    """Iterate over it for the steps. Leaving its `with` block cancels the call.

    `plan` is the answer with its steps omitted. `plan.reached` is set once the last step has been read.
    """

    def __init__(self, replies: Any, reader: StreamReader, address: str) -> None:
        self.plan = reader.plan
        self._replies = replies
        self._steps = _steps(replies, reader, address)

    def __iter__(self) -> Iterator[Step]:
        return self._steps

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._replies.cancel()


def _steps(replies: Any, reader: StreamReader, address: str) -> Iterator[Step]:
    try:
        for reply in replies:
            yield from reader.steps_in(reply)
    except grpc.RpcError as error:
        raise error_from(error, address) from None
    reader.check_complete()
