"""The asyncio client. Each method does what the one of the same name does in `client`."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from typing import Any, Self, TypeVar, Unpack

import grpc

from hopshift.v1.planner_pb2_grpc import PlannerServiceStub

from . import calls
from .calls import DEFAULT_STREAM_TIMEOUT, DEFAULT_TIMEOUT, Call, Flow, NetworkOptions, PlanOptions, StoredTopology
from .channel import DEFAULT_ADDRESS, TLS, Destination
from .decode import error_from
from .encode import Graph
from .errors import InvalidRequest, ServiceError
from .results import Node, Plan, Step, Verification
from .streams import StreamReader

T = TypeVar("T")


class AsyncClient:
    """Like Client. Make it inside the event loop that will use it. Cancelling a task cancels its call."""

    def __init__(self, address: str | Sequence[str] = DEFAULT_ADDRESS, *, tls: TLS | None = None) -> None:
        to = Destination(address, tls)
        self._address = to.address
        if to.credentials:
            self._channel = grpc.aio.secure_channel(to.target, to.credentials, to.options)
        else:
            self._channel = grpc.aio.insecure_channel(to.target, to.options)
        self._stub = PlannerServiceStub(self._channel)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._channel.close(None)

    async def plan(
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
        return await self._ask(calls.plan(graph, Flow(current, target, through=through, avoid=avoid), options), timeout)

    async def plan_many(
        self,
        graph: calls.Network,
        flows: calls.Flows,
        *,
        timeout: float | None = DEFAULT_TIMEOUT,
        **options: Unpack[PlanOptions],
    ) -> list[Plan | InvalidRequest]:
        return await self._ask(calls.plan_many(graph, flows, options), timeout)

    async def stream(
        self,
        graph: calls.Network,
        current: Sequence[Node],
        target: Sequence[Node] | None = None,
        *,
        through: Iterable[Node] | None = None,
        avoid: Iterable[Node] | None = None,
        timeout: float | None = DEFAULT_STREAM_TIMEOUT,
        **options: Unpack[PlanOptions],
    ) -> "AsyncPlanStream":
        call = calls.plan(graph, Flow(current, target, through=through, avoid=avoid), options, streamed=True)

        async def start(left: float | None) -> AsyncPlanStream:
            rpc = self._stub.StreamPlan(call.request, timeout=left)
            return AsyncPlanStream(rpc, StreamReader(call, await anext(aiter(rpc), None)), self._address)

        return await self._with_uploads(call, start, timeout)

    async def verify(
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
        flow = Flow(current, target, through=through, avoid=avoid)
        return await self._ask(calls.verify(graph, flow, steps, max_width, options), timeout)

    async def store(
        self, graph: Graph, weight: str | None = None, *, timeout: float | None = DEFAULT_TIMEOUT
    ) -> StoredTopology:
        return await self._ask(calls.store(graph, weight), timeout)

    async def _ask(self, call: Call[T], timeout: float | None) -> T:
        send = getattr(self._stub, call.method)
        return call.read(await self._with_uploads(call, lambda left: send(call.request, timeout=left), timeout))

    async def _with_uploads(
        self, call: Call[Any], attempt: Callable[[float | None], Awaitable[T]], timeout: float | None
    ) -> T:
        started = time.monotonic()
        try:
            try:
                return await attempt(calls.time_left(timeout, started))
            except grpc.RpcError as error:
                if not call.lacks_topology(error):
                    raise
            servers: list[str] = []
            for upload in call.uploads(servers):
                reply = await self._stub.StoreTopology(upload, timeout=calls.time_left(timeout, started))
                servers.append(reply.server_id)
            return await attempt(calls.time_left(timeout, started))
        except grpc.RpcError as error:
            raise error_from(error, self._address) from None


class AsyncPlanStream:
    """Like PlanStream, for `async with` and `async for`."""

    def __init__(self, rpc: Any, reader: StreamReader, address: str) -> None:
        self.plan = reader.plan
        self._rpc = rpc
        self._steps = _steps(rpc, reader, address)

    def __aiter__(self) -> AsyncIterator[Step]:
        return self._steps

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._rpc.cancel()


async def _steps(rpc: Any, reader: StreamReader, address: str) -> AsyncIterator[Step]:
    try:
        async for reply in rpc:
            for step in reader.steps_in(reply):
                yield step
    except grpc.RpcError as error:
        raise error_from(error, address) from None
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise ServiceError("the stream was closed before its end", "CANCELLED") from None
    finally:
        rpc.cancel()  # A loop that is left early would otherwise hold a worker until the deadline.
    reader.check_complete()
