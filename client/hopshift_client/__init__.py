"""The client of hopshift, which moves traffic from one shortest route to another, one hop at a time."""

from typing import TYPE_CHECKING

from .aio import AsyncClient, AsyncPlanStream
from .calls import Flow, StoredTopology
from .channel import TLS
from .client import Client, PlanStream
from .errors import HopshiftError, InvalidFile, InvalidRequest, ServiceError
from .results import Fallback, Plan, RuleChange, Segment, Step, Verdict, Verification

if TYPE_CHECKING:
    from .files import load_topology

__all__ = [
    "TLS",
    "AsyncClient",
    "AsyncPlanStream",
    "Client",
    "Fallback",
    "Flow",
    "HopshiftError",
    "InvalidFile",
    "InvalidRequest",
    "Plan",
    "PlanStream",
    "RuleChange",
    "Segment",
    "ServiceError",
    "Step",
    "StoredTopology",
    "Verdict",
    "Verification",
    "load_topology",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The file readers are loaded only for those who use them."""
        if name != "load_topology":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .files import load_topology

        return load_topology
