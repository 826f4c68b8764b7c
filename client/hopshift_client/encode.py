"""From networkx graphs and node objects to the proto's messages."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from hopshift.v1 import planner_pb2 as pb

from .errors import InvalidRequest
from .metrics import Link, whole_metrics
from .results import Node
from .text import printable, quoted

if TYPE_CHECKING:
    import networkx as nx

Graph: TypeAlias = "nx.Graph[Any]"


class Names:
    """A distinct name on the wire for each node: its text, unless two nodes print alike, as 1 and "1" do."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self.name_of = {node: str(node) for node in nodes}
        self.node_of = {name: node for node, name in self.name_of.items()}
        if len(self.node_of) < len(self.name_of) or not "".join(self.node_of).isprintable():
            self.node_of = {}
            for node in self.name_of:
                self.name_of[node] = name = self._unused(node)
                self.node_of[name] = node

    def of(self, nodes: Iterable[Node]) -> list[str]:
        """A stranger gets a name that no node has, so that the server can say which call it spoils."""
        name_of = self.name_of
        try:
            return [name_of[node] if node in name_of else self._unused(node) for node in nodes]
        except TypeError as error:
            raise InvalidRequest(f"expected a list of nodes, not {quoted(nodes)}: {error}", "MALFORMED") from None

    def _unused(self, node: Node) -> str:
        name = printable(node)
        if name in self.node_of:
            name = f"{name} ({type(node).__name__})"
        stem, number = name, 1
        while name in self.node_of:
            number = len(self.node_of) + number
            name = f"{stem} #{number}"
        return name


def hosts(graph: Graph) -> list[Node]:
    """The nodes whose attribute `transit` is false. They may start or end a route, but not carry one."""
    return [node for node, data in graph.nodes(data=True) if data.get("transit") == 0]


def measured_links(graph: Graph, weight: str | None) -> tuple[list[Link], list[int], int]:
    """The links, the whole metric of each, and the scale of those. A link from a node to itself is left out."""
    if isinstance(weight, bool) or callable(weight):
        raise InvalidRequest(f"weight is the name of a link attribute, not {quoted(weight)}", "MALFORMED")
    listed: Iterable[Link] = graph.edges(data="" if weight is None else weight)
    links = [link for link in listed if link[0] != link[1]]
    metrics, scale = ([1] * len(links), 1) if weight is None else whole_metrics(links, weight)
    return links, metrics, scale


def write_topology(message: pb.Topology, graph: Graph, weight: str | None) -> Names:
    if not hasattr(graph, "adjacency"):
        raise InvalidRequest(f"expected a networkx graph, not {type(graph).__name__}", "MALFORMED")
    names = Names(graph)
    position = {node: i for i, node in enumerate(names.name_of)}
    message.nodes.extend(names.node_of)
    message.directed = directed = graph.is_directed()
    message.no_transit.extend([position[node] for node in hosts(graph)])
    starts: list[int] = []
    ends: list[int] = []
    if weight is None:
        for node, neighbours in graph.adjacency():
            start = position[node]
            for other in neighbours:
                if (end := position[other]) > start or directed:
                    starts.append(start)
                    ends.append(end)
    else:
        links, metrics, message.metric_scale = measured_links(graph, weight)
        message.link_metric.extend(metrics)
        starts, ends = [position[link[0]] for link in links], [position[link[1]] for link in links]
    message.link_from.extend(starts)
    message.link_to.extend(ends)
    return names
