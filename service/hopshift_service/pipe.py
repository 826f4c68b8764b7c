"""What the front process and a worker say to each other.

The front sends JOB. The worker may send WANT, which the front answers with TOPOLOGY, and any number of PART. It ends
every job with exactly one DONE, even after CANCEL. Requests and replies cross as the bytes that are on the wire.
"""

import marshal
import select
import socket
import traceback
from typing import Any

READY = "ready"
"""(READY,): the worker has started."""
JOB = "job"
"""(JOB, name of the RPC, request, the caller's deadline on the monotonic clock)"""
CANCEL = "cancel"
"""(CANCEL,): ignored if the job is already done."""
WANT = "want"
"""(WANT, topology id)"""
TOPOLOGY = "topology"
"""(TOPOLOGY, the StoreTopologyRequest that was stored under that id, or None)"""
BUILT = "built"
"""(BUILT,): the worker has made the topology that it was sent ready for use."""
PART = "part"
"""(PART, one message of a stream)"""
DONE = "done"
"""(DONE, reply, the arguments of a Failure or None, Tally, id of the stored topology that was used or "")"""

Message = tuple[Any, ...]

Tally = dict[tuple[str, tuple[str, ...], int], int]
"""How often a job observed each (metric, label values, value)."""


class Failure(Exception):
    """Ends a call with a status other than OK.

    `code` is the name of a gRPC status. `problem` is a serialised Problem. `trace` is for the log alone.
    """

    def __init__(self, code: str, message: str, problem: bytes = b"", trace: str = "") -> None:
        super().__init__(code, message, problem, trace)
        self.code, self.message, self.problem, self.trace = code, message, problem, trace

    @classmethod
    def cancelled(cls) -> "Failure":
        return cls("CANCELLED", "the call was cancelled")

    @classmethod
    def internal(cls, error: Exception) -> "Failure":
        trace = "".join(traceback.format_exception(error))
        return cls("INTERNAL", "a fault in the server; its log has the details", trace=trace)


class Pipe:
    """One end. `send` and `receive` raise EOFError or OSError once the other end is gone.

    It does the work of multiprocessing's Connection, whose overhead would be a tenth of a small plan's time.
    """

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._poll = select.poll()
        self._poll.register(end, select.POLLIN)

    def __del__(self) -> None:
        """The thread that borrowed a worker may outlast the one that saw it die, so neither can close the pipe."""
        self._socket.close()

    def send(self, *message: Any) -> None:
        data = marshal.dumps(message)
        self._socket.sendall(len(data).to_bytes(8) + data)

    def ready(self, seconds: float = 0) -> bool:
        return bool(self._poll.poll(seconds * 1000))

    def receive(self) -> Message:
        message: Message = marshal.loads(self._read(int.from_bytes(self._read(8))))
        return message

    def _read(self, size: int) -> bytes:
        data = b""
        while len(data) < size:  # A signal can cut even MSG_WAITALL short.
            if not (more := self._socket.recv(size - len(data), socket.MSG_WAITALL)):
                raise EOFError
            data += more
        return data
