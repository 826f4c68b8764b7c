"""YANG topologies in JSON: RFC 8345, and the draft of it that OpenDaylight serves."""

from collections.abc import Iterator
from typing import Any

from hopshift_client.files.attributes import is_down
from hopshift_client.files.builder import Builder, Direction, Topology, choose_topology
from hopshift_client.files.jsondoc import as_object, name_in, objects

_CONTAINERS = ("data", "network-topology", "networks")
_LISTS = ("topology", "network")
_NODE_DETAILS = ("igp-node-attributes", "l3-node-attributes", "l2-node-attributes")


def recognises(top: dict[str, Any]) -> bool:
    return any(key.rpartition(":")[2] in _CONTAINERS + _LISTS for key in top)


def read(document: object, topology: str | None) -> Topology:
    networks = list(_networks(document))
    candidates = [
        (
            name_in(network, "topology-id", place) or name_in(network, "network-id", place) or str(position),
            sum(1 for _ in _entries(network, "link", place)),
        )
        for position, (place, network) in enumerate(networks, 1)
    ]
    network_place, network = networks[choose_topology(candidates, topology)]

    builder = Builder()
    down_ports = set()
    for place, node in _entries(network, "node", network_place):
        node_id = name_in(node, "node-id", place)
        builder.add_node(node_id, _node_attributes(node, place) | {"transit": not _is_host(node_id)}, place)
        for port_place, port in _entries(node, "termination-point", place):
            if is_down(port) or is_down(_child(port, "te", port_place)):
                down_ports.add((node_id, name_in(port, "tp-id", port_place)))

    for place, link in _entries(network, "link", network_place):
        start, end = _child(link, "source", place), _child(link, "destination", place)
        source, target = name_in(start, "source-node", place), name_in(end, "dest-node", place)
        for host in filter(_is_host, (source, target)):
            builder.add_host(host, place)
        attributes = _link_attributes(link, place)
        if {(source, name_in(start, "source-tp", place)), (target, name_in(end, "dest-tp", place))} & down_ports:
            attributes["down"] = True
        builder.add_link(source, target, attributes, Direction.FORWARD, place)
    return builder.graph()


def _networks(document: object) -> Iterator[tuple[str, dict[str, Any]]]:
    holder = _members(document, "top level")
    for container in _CONTAINERS:
        if container in holder:
            holder = _members(holder[container], container)
    for name in _LISTS:
        yield from _entries(holder, name, "")


def _node_attributes(node: dict[str, Any], place: str) -> dict[str, Any]:
    names = (_child(node, details, place).get("name") for details in _NODE_DETAILS)
    return _traffic_engineering(node, "te-node-attributes", place) | node | {"label": next(filter(None, names), None)}


def _link_attributes(link: dict[str, Any], place: str) -> dict[str, Any]:
    attributes = _traffic_engineering(link, "te-link-attributes", place) | link
    for name in ("link-id", "opposite-link"):
        attributes.pop(name, None)
    igp, layer3 = _child(link, "igp-link-attributes", place), _child(link, "l3-link-attributes", place)
    attributes["metric"] = igp.get("metric", layer3.get("metric1", link.get("metric")))
    attributes["metric2"] = layer3.get("metric2")
    return attributes


def _traffic_engineering(item: dict[str, Any], details: str, place: str) -> dict[str, Any]:
    """The states and metrics that RFC 8795 adds."""
    te = _child(item, "te", place)
    return te | _child(te, details, place)


def _is_host(node_id: str | None) -> bool:
    """OpenDaylight's host tracker names a host after its MAC address."""
    return node_id is not None and node_id.startswith("host:")


def _members(value: object, place: str) -> dict[str, Any]:
    """An object without the module prefixes of its keys, which exports use or omit at will."""
    return {key.rpartition(":")[2]: member for key, member in as_object(value, place).items()}


def _child(parent: dict[str, Any], name: str, place: str) -> dict[str, Any]:
    return _members(parent[name], f"{place}.{name}") if name in parent else {}


def _entries(parent: dict[str, Any], name: str, place: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The entries of a YANG list. Exports converted from XML write a list of one as a bare object."""
    value = parent.get(name)
    for entry_place, entry in objects([value] if isinstance(value, dict) else value, f"{place}.{name}".lstrip(".")):
        yield entry_place, _members(entry, entry_place)
