"""How to reach the service: addresses, TLS, and gRPC's own retries and load balancing."""

import json
import os
import re
import socket
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import grpc

from .errors import InvalidFile, InvalidRequest, ServiceError
from .text import quoted

DEFAULT_ADDRESS = "127.0.0.1:50051"
SERVICE = "hopshift.v1.PlannerService"

_SERVICE_CONFIG = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "healthCheckConfig": {"serviceName": SERVICE},  # A replica that is stopping gets no new calls.
    "methodConfig": [
        {
            "name": [{"service": SERVICE}],
            "retryPolicy": {
                "maxAttempts": 5,
                "initialBackoff": "0.1s",
                "maxBackoff": "1s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}
_OPTIONS: list[tuple[str, int | str]] = [
    ("grpc.service_config", json.dumps(_SERVICE_CONFIG)),
    ("grpc.max_receive_message_length", -1),
    ("grpc.per_rpc_retry_buffer_size", 2**30),  # Or large requests would not be retried.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),  # Or a restarted server would be shunned for up to two minutes.
    # A replica that hangs or vanishes closes no connection, so only an unanswered ping gives it away.
    ("grpc.keepalive_time_ms", 5000),
    ("grpc.keepalive_timeout_ms", 5000),
    ("grpc.http2.ping_timeout_ms", 5000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.use_local_subchannel_pool", 1),
]
_ADDRESS = re.compile(r".+:[0-9]{1,5}|unix(-abstract)?:.+")
"""Without a port, gRPC would dial 443."""
_LOOPBACK = re.compile(r"(ipv[46]:)?(localhost|127\.[\d.]+|\[::1\]):")


@dataclass(frozen=True)
class TLS:
    """Paths of PEM files. Without `ca`, gRPC's own roots are trusted. `cert` and `key` are for mutual TLS.

    `server_name` is the name to expect in the server's certificate, if it is not the host that was dialled.
    """

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None
    server_name: str | None = None


class Destination:
    """The arguments with which to open a channel. Several addresses are replicas, and take calls in turn."""

    def __init__(self, address: str | Sequence[str], tls: TLS | None) -> None:
        if isinstance(address, str):
            addresses = [address] if address.startswith(("ipv4:", "ipv6:")) else address.split(",")
        else:
            addresses = list(address)
        addresses = [one.strip() for one in addresses]
        if not addresses or not all(map(_ADDRESS.fullmatch, addresses)):
            raise InvalidRequest(f"a server's address is HOST:PORT, not {quoted(address)}", "MALFORMED")
        self.address = ",".join(addresses)
        self.target = addresses[0] if len(addresses) == 1 else _resolved(addresses)
        self.credentials = _credentials(tls) if tls else None
        self.options = list(_OPTIONS)
        if _LOOPBACK.match(addresses[0]):
            self.options.append(("grpc.enable_http_proxy", 0))
        if tls and (tls.server_name or len(addresses) > 1):
            name = tls.server_name or addresses[0]
            self.options += [("grpc.ssl_target_name_override", name), ("grpc.default_authority", name)]


def _resolved(addresses: list[str]) -> str:
    """gRPC takes a list only as numeric addresses of one family."""
    found = []
    for address in addresses:
        host, _, port = address.rpartition(":")
        try:
            entries = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError) as error:
            raise ServiceError(f"cannot resolve {quoted(address)}: {error}", "UNAVAILABLE") from None
        family, *_, place = min(entries, key=lambda entry: entry[0] != socket.AF_INET)
        found.append((family == socket.AF_INET, str(place[0]), str(place[1])))
    if all(is_v4 for is_v4, _, _ in found):
        return "ipv4:" + ",".join(f"{host}:{port}" for _, host, port in found)
    return "ipv6:" + ",".join(f"[{'::ffff:' * is_v4}{host}]:{port}" for is_v4, host, port in found)


def _credentials(tls: TLS) -> grpc.ChannelCredentials:
    """The files are tried here because gRPC reports a bad one only as a failure to connect."""
    if bool(tls.cert) != bool(tls.key):
        raise InvalidRequest("mutual TLS needs both a certificate and its key", "MALFORMED")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        contents = [Path(path).read_bytes() if path else None for path in (tls.ca, tls.key, tls.cert)]
        if tls.ca:
            blame = f"{quoted(tls.ca, 300)}: not a PEM certificate"
            context.load_verify_locations(tls.ca)
        if tls.cert:
            blame = f"{quoted(tls.cert, 300)} and {quoted(tls.key, 300)}: not a PEM certificate and its unencrypted key"
            context.load_cert_chain(tls.cert, tls.key, password=lambda: b"")
    except ssl.SSLError:
        raise InvalidFile(blame) from None
    except OSError as error:
        raise InvalidFile(f"{quoted(error.filename, 300)}: cannot be read: {error.strerror}") from None
    return grpc.ssl_channel_credentials(*contents)
