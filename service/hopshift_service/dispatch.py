"""Seeing one call through a worker."""

import time
from collections.abc import Generator

import grpc

from .cache import Cache
from .metrics import Metrics
from .pipe import CANCEL, DONE, JOB, PART, TOPOLOGY, WANT, Failure, Message
from .pool import POLL_SECONDS, Pool, Worker
from .settings import MIB, Settings

CANCEL_SECONDS = 0.06
"""A worker that takes longer to drop a cancelled job is killed. Merely freeing a large heap can take that long."""
LONG_JOB_SECONDS = 0.2
OVERRUN_SECONDS = 10
"""Workers keep to the server's time limits by themselves. One that is silent for this much longer is stuck."""


class Dispatcher:
    def __init__(self, pool: Pool, settings: Settings, metrics: Metrics) -> None:
        self.stored = Cache[bytes](settings.cache_mb * MIB)
        """Each StoreTopologyRequest, by topology id."""
        self._pool, self._metrics = pool, metrics
        self._longest_silence = settings.max_seconds + OVERRUN_SECONDS
        metrics.cache_bytes.set_function(lambda: self.stored.bytes)

    def run(self, method: str, request: bytes, context: grpc.ServicerContext) -> Generator[bytes, None, None]:
        """Each message of the reply. Raises Failure. Closing the generator cancels the job.

        Building a stored topology is never cancelled. Otherwise callers with deadlines shorter than the build would
        never get it built.
        """
        deadline = time.monotonic() + context.time_remaining()
        worker, message = self._pool.borrow(len(request), context.is_active), None
        building = method == "StoreTopology"
        try:
            worker.pipe.send(JOB, method, request, deadline)
            while (message := self._next(worker, context, building))[0] != DONE:
                building = message[0] == WANT
                if message[0] == PART:
                    yield message[1]
                elif message[0] == WANT:
                    worker.pipe.send(TOPOLOGY, self.stored.get(message[1]))
        except (EOFError, OSError):
            raise Failure("UNAVAILABLE", "the worker that held this call died") from None
        finally:
            if message is None or message[0] != DONE:
                message = _cancel(worker)
            failure = self._finish(worker, message)
        if failure:
            raise failure
        assert message
        yield message[1]

    def _next(self, worker: Worker, context: grpc.ServicerContext, building: bool) -> Message:
        since = time.monotonic()
        while not worker.pipe.ready(POLL_SECONDS):
            if not (building or context.is_active()):
                raise Failure.cancelled()
            if (silence := time.monotonic() - since) > LONG_JOB_SECONDS:
                self._pool.expect_a_loss()
            if silence > self._longest_silence:
                raise Failure("DEADLINE_EXCEEDED", "the call passed the server's time limit (--max-seconds)")
        return worker.pipe.receive()

    def _finish(self, worker: Worker, done: Message | None) -> Failure | None:
        if done is None:
            self._pool.give_back(worker, usable=False)
            return None
        _, _, failed, tally, topology_id = done
        out_of_memory = failed and failed[0] == "RESOURCE_EXHAUSTED"
        if out_of_memory:
            worker.kill("memory")
        self._pool.give_back(worker, usable=not out_of_memory)
        self._metrics.record(tally)
        if topology_id:
            self.stored.get(topology_id)  # It counts as used, though the worker had its own copy.
        return Failure(*failed) if failed else None


def _cancel(worker: Worker) -> Message | None:
    """The job's DONE, or None if the worker is gone or had to be killed."""
    give_up = time.monotonic() + CANCEL_SECONDS
    try:
        worker.pipe.send(CANCEL)
        while (left := give_up - time.monotonic()) > 0 and worker.pipe.ready(left):
            if (message := worker.pipe.receive())[0] == DONE:
                return message
    except (EOFError, OSError):
        worker.kill("died")
    else:
        worker.kill("cancelled")
    return None
