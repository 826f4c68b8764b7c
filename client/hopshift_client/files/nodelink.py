"""Node-link JSON (networkx, topohub, D3) and its relative, the NetJSON NetworkGraph."""

from collections.abc import Hashable
from typing import Any

from hopshift_client.files.attributes import squeezed
from hopshift_client.files.builder import Builder, Direction, Topology, choose_topology
from hopshift_client.files.faults import Fault
from hopshift_client.files.jsondoc import as_object, describe, name_in, objects

_NOT_VALUES = ("source", "target", "cost_text")


def read_node_link(document: object) -> Topology:
    top = as_object(document, "top level")
    if top.get("edges") and top.get("links"):
        raise Fault("both 'edges' and 'links' hold links; keep one of them")
    links_key = "edges" if top.get("edges") else "links"
    directed = top.get("directed")
    if directed not in (None, True, False):
        raise Fault(f"expected true or false, found {describe(directed)}", "directed")
    direction = Direction.UNSTATED if directed is None else Direction.FORWARD if directed else Direction.BOTH

    nodes = list(objects(top.get("nodes"), "nodes"))
    by_position = not any("id" in node for _, node in nodes)  # as in D3, and as networkx reads it
    builder = Builder(declared_ends=bool(nodes))
    by_text: dict[str, Hashable] = {}  # for an end written "1" where the id is 1, or the reverse
    for position, (place, node) in enumerate(nodes):
        node_id = position if by_position else _node_id(node.get("id"), place)
        builder.add_node(node_id, node, place)
        by_text[str(node_id)] = node_id

    def end(value: object, place: str) -> Hashable:
        node_id = _node_id(value, place)
        return node_id if node_id is None or node_id in builder else by_text.get(str(node_id), node_id)

    for place, link in objects(top.get(links_key), links_key):
        source, target = end(link.pop("source", None), place), end(link.pop("target", None), place)
        builder.add_link(source, target, link, direction, place)
    return builder.graph()


def read_netjson(document: object, topology: str | None) -> Topology:
    top = as_object(document, "top level")
    graphs = [("", top)]
    if netjson_type(top) == "networkcollection":
        members = objects(top.get("collection"), "collection")
        graphs = [(f"{place}.", member) for place, member in members if netjson_type(member) == "networkgraph"]
    candidates = [
        (
            name_in(graph, "topology_id", prefix) or name_in(graph, "label", prefix) or str(position),
            sum(1 for _ in objects(graph.get("links"), f"{prefix}links")),
        )
        for position, (prefix, graph) in enumerate(graphs, 1)
    ]
    prefix, graph = graphs[choose_topology(candidates, topology)]

    builder = Builder()
    for place, node in objects(graph.get("nodes"), f"{prefix}nodes"):
        builder.add_node(name_in(node, "id", place), _with_properties(node, place), place)
    for place, link in objects(graph.get("links"), f"{prefix}links"):
        attributes = {key: value for key, value in _with_properties(link, place).items() if key not in _NOT_VALUES}
        source, target = name_in(link, "source", place), name_in(link, "target", place)
        builder.add_link(source, target, attributes, Direction.UNSTATED, place)
    return builder.graph()


def netjson_type(item: dict[str, Any]) -> str:
    value = item.get("type")
    return squeezed(value) if isinstance(value, str) else ""


def _with_properties(item: dict[str, Any], place: str) -> dict[str, Any]:
    return as_object(item.get("properties"), f"{place}.properties") | item


def _node_id(value: object, place: str) -> Hashable:
    if isinstance(value, list):
        return tuple(_node_id(part, place) for part in value)
    if isinstance(value, dict):
        raise Fault("a node's id cannot be an object", place)
    if isinstance(value, bool) or value != value:  # true would be taken for 1, and NaN equals nothing
        raise Fault(f"a node's id cannot be {describe(value)}", place)
    return value
