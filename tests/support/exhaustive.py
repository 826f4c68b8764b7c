"""Rerouting by listing every shortest route of a networkx graph. It shares no code with the engine.

A step is `(previous hop, removed, added, next hop)`. A rule is a function that says whether a step is allowed.
"""

from collections import defaultdict
from itertools import pairwise

import networkx as nx


def any_step(step):
    return True


class Routes:
    """All shortest routes between two nodes, as tuples."""

    def __init__(self, graph, source, sink, weight=None):
        self.all = sorted({tuple(route) for route in nx.all_shortest_paths(graph, source, sink, weight)})
        self._known = set(self.all)

    def distances(self, start, width=1, rule=any_step):
        """The fewest steps to each route that `start` can reach."""
        alike = defaultdict(list)
        for route in self.all:
            for outside in _outsides(route, width):
                alike[outside].append(route)
        distance, queue = {tuple(start): 0}, [tuple(start)]
        for route in queue:
            for outside in _outsides(route, width):
                for other in alike[outside]:
                    if other not in distance and rule(step_between(route, other)):
                        distance[other] = distance[route] + 1
                        queue.append(other)
        return distance

    def fewest_steps(self, start, is_goal, width=1, rule=any_step):
        """None if no route of the goal is within reach."""
        return min((n for route, n in self.distances(start, width, rule).items() if is_goal(route)), default=None)

    def narrowest_width(self, start, is_goal):
        longest = max(map(len, self.all))
        return next(width for width in range(1, longest) if self.fewest_steps(start, is_goal, width) is not None)

    def follow(self, start, steps, width=1, rule=any_step):
        """The route after the steps. Raises ValueError unless each is allowed and gives a shortest route."""
        route = tuple(start)
        for step in steps:
            route = apply(route, step)
            if route not in self._known or max(len(step[1]), len(step[2])) > width or not rule(step):
                raise ValueError(f"{step} is not allowed; it gives {route}")
        return route


def apply(route, step):
    first, removed, added, last = step
    i = route.index(first) + 1
    if route[i : i + len(removed) + 1] != (*removed, last) or removed == added or set(removed) & set(added):
        raise ValueError(f"{step} does not fit {route}")
    return (*route[:i], *added, *route[i + len(removed) :])


def step_between(one, other):
    head = next(i for i, (a, b) in enumerate(zip(one, other)) if a != b)
    tail = next(i for i, (a, b) in enumerate(zip(one[::-1], other[::-1])) if a != b)
    return one[head - 1], one[head:-tail], other[head:-tail], one[-tail]


def restricted(graph):
    """The rule that a node only gives way to one that it is linked to."""
    return lambda step: all(graph.has_edge(a, b) or graph.has_edge(b, a) for a in step[1] for b in step[2])


def topological(clockwise, source, sink):
    """The rule that a step's 4-cycle does not separate source from sink, given each node's neighbours in order."""
    embedding = nx.PlanarEmbedding()
    embedding.set_data(clockwise)
    embedding.check_structure()
    face = {}
    for link in embedding.edges:
        if link not in face:
            around = embedding.traverse_face(*link)
            face |= dict.fromkeys(pairwise([*around, around[0]]), link)

    def rule(step):
        x, (a,), (b,), y = step
        if x == source or y == sink:
            return True
        cycle = [{x, a}, {a, y}, {y, b}, {b, x}]
        joined = nx.utils.UnionFind()
        for u, v in face:
            if {u, v} not in cycle:
                joined.union(face[u, v], face[v, u])
        return joined[face[source, clockwise[source][0]]] == joined[face[sink, clockwise[sink][0]]]

    return rule


def _outsides(route, width):
    """What is left of a route without each stretch of at most `width` hops."""
    return [(route[:i], route[j:]) for i in range(1, len(route)) for j in range(i, min(i + width + 1, len(route)))]
