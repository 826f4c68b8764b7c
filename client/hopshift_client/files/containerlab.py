"""A containerlab topology definition, `*.clab.yml`."""

from typing import Any

from hopshift_client.files.builder import Builder, Direction, Topology
from hopshift_client.files.faults import Fault
from hopshift_client.files.jsondoc import as_object, describe, name_in, objects
from hopshift_client.text import counted

_OUTSIDE = ("host", "mgmt-net", "macvlan")  # ends that need no declaration, and lie outside the lab


def read(document: object) -> Topology:
    topology = as_object(as_object(document, "top level").get("topology"), "topology")
    builder = Builder(declared_ends=True)
    for name in as_object(topology.get("nodes"), "topology.nodes"):
        builder.add_node(name.strip(), {}, "topology.nodes")
    one_ended = 0
    for place, link in objects(topology.get("links"), "topology.links"):
        endpoints = link.get("endpoints")
        if endpoints is None and "endpoint" in link:  # vxlan, dummy and the like
            one_ended += 1
            continue
        if not isinstance(endpoints, list) or len(endpoints) != 2:
            found = counted(len(endpoints), "end") if isinstance(endpoints, list) else describe(endpoints)
            raise Fault(f"'endpoints' should list two ends, but holds {found}", place)
        source, target = (_node(endpoint, place) for endpoint in endpoints)
        for end in (source, target):
            if end in _OUTSIDE:
                builder.add_host(end, place)
        builder.add_link(source, target, _values(link, place), Direction.BOTH, place)
    if one_ended:
        builder.notes.append(f"Left out {counted(one_ended, 'link')} with only one end in the lab.")
    return builder.graph()


def _node(endpoint: object, place: str) -> str | None:
    if isinstance(endpoint, str):
        return endpoint.partition(":")[0].strip() or None
    return name_in(as_object(endpoint, f"{place}.endpoints"), "node", place)


def _values(link: dict[str, Any], place: str) -> dict[str, Any]:
    """A link has no metric of its own, but users keep one in its labels or variables."""
    return as_object(link.get("labels"), f"{place}.labels") | as_object(link.get("vars"), f"{place}.vars")
