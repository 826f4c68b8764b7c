"""Families of rerouting instances whose behaviour is known, for tests and benchmarks.

Each function returns `(graph, current, target)`. Nodes are strings, routes are shortest by hop count, and the current
route can always reach the target.
"""

from itertools import product
from typing import NamedTuple

import networkx as nx


class Case(NamedTuple):
    graph: nx.Graph
    current: list[str]
    target: list[str]


def grid(rows, columns):
    """Corner to corner, from one border to the other. The fewest steps are (rows - 1)·(columns - 1)."""
    graph = nx.relabel_nodes(nx.grid_2d_graph(rows, columns), lambda node: f"{node[0]},{node[1]}")
    current = [f"0,{c}" for c in range(columns)] + [f"{r},{columns - 1}" for r in range(1, rows)]
    target = [f"{r},0" for r in range(rows)] + [f"{rows - 1},{c}" for c in range(1, columns)]
    return Case(graph, current, target)


def exponential(n):
    """The family of Kamiński, Medvedev and Milanič: 13·n + 2 nodes, and no plan of fewer than 11·(2^n - 1) steps.

    Each level is a zigzag x0, y0, x1, ..., y5, x6 over two layers, which a route crosses in 11 steps. Its odd y are
    each linked to just one end of the next level's zigzag, in turn the first, the last and the first. So crossing a
    level takes crossing the next one there and back.
    """
    graph = nx.Graph()
    graph.add_edges_from(("s", f"x0.{i}") for i in range(7))
    for level, j in product(range(n), range(6)):
        y = f"y{level}.{j}"
        graph.add_edges_from((f"x{level}.{i}", y) for i in (j, j + 1))
        if level == n - 1:
            graph.add_edge(y, "t")
        else:
            graph.add_edges_from((y, f"x{level + 1}.{i}") for i in {1: [0], 3: [6], 5: [0]}.get(j, range(7)))
    rest = [f"{kind}{level}.0" for level in range(1, n) for kind in "xy"]
    return Case(graph, ["s", "x0.0", "y0.0", *rest, "t"], ["s", "x0.6", "y0.5", *rest, "t"])


def switch_chain(n):
    """One planar segment of 3·n + 1 hops that no reduction shrinks. A plan has to cross n - 1 switches.

    It is n cells of three layers round a cylinder, with the current route up side a and the target up side b. In each
    cell but the first, the cycle fork, a, c', b goes round the cylinder: it is a switch, and the only way onto b.
    """
    graph, routes = nx.Graph(), {"a": ["fork0"], "b": ["fork0"]}
    for i, (side, route) in product(range(n), routes.items()):
        low, high = f"{side}{i}", f"{side}{i}'"
        hub = f"hub{i + 1}" if i < n - 1 else f"end-{side}"  # A single last hub would dominate the last fork.
        route += [low, high, f"fork{i + 1}"]
        nx.add_path(graph, route[-4:])
        graph.add_edges_from([(low, f"c{i}'"), (f"c{i}'", hub), (high, hub)])
        if i:
            graph.add_edges_from([(f"hub{i}", f"c{i}"), (f"fork{i}", f"c{i}"), (f"c{i}", f"c{i}'")])
    graph.add_edges_from((node, "t") for node in ("end-a", "end-b", f"fork{n}"))
    return Case(graph, [*routes["a"], "t"], [*routes["b"], "t"])


def doubling(n):
    """One planar segment of 6·n hops that no reduction shrinks. From either end, unfolded encodings pass 2^n nodes.

    It is `switch_chain` back to back with its mirror image. The encodings are stars, and each cell splits every leaf
    in two.
    """
    half, current, target = switch_chain(n)
    middle = set(half["t"])
    half.remove_node("t")
    mirror = {node: node if node in middle else f"~{node}" for node in half}
    graph = nx.compose(half, nx.relabel_nodes(half, mirror))
    return Case(graph, *(route[:-1] + [mirror[node] for node in route[-3::-1]] for route in (current, target)))


def hard(segments=8):
    """Keeps the planner busy for seconds on each segment, and ends undecided. For tests of deadlines and cancelling.

    It needs no options: the default ones will do, as will the encoding method. No segment is planar, and each is
    `exponential` back to back with its mirror image, so that its encodings grow exponentially from both ends.
    """
    half, current, target = exponential(14)
    graph, routes = nx.Graph(), (["joint0"], ["joint0"])
    for i in range(segments):
        near = {node: f"{i}<{node}" for node in half} | {"s": f"joint{i}"}
        far = {node: f"{i}>{node}" for node in half} | {"s": f"joint{i + 1}"}
        graph.add_edges_from((side[a], side[b]) for side in (near, far) for a, b in half.edges if "t" not in (a, b))
        graph.add_edges_from((near[a], far[b]) for a, b in product(half["t"], repeat=2))
        for whole, route in zip(routes, (current, target)):
            whole += [near[node] for node in route[1:-1]] + [far[node] for node in route[-2::-1]]
    return Case(graph, *routes)
