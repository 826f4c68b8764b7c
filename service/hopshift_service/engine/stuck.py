"""Why not: the hops to blame for a no, and a sentence about them."""

from dataclasses import dataclass, field
from itertools import pairwise

from .budget import Budget
from .closure import usable_links
from .instance import Instance
from .refusal import listing
from .routegraph import RouteGraph
from .search import FEW_ROUTES, Moves
from .topology import Topology

CLOSURE_WORK = 300_000
SEARCH_WORK = 100_000


@dataclass(slots=True)
class Stuck:
    """Only what is proved. Both lists are in route order."""

    hops: list[int] = field(default_factory=list)
    """Hops of the current route that must change and never can."""
    unreachable: list[int] = field(default_factory=list)
    """Hops that every goal route has and no route within reach does."""
    frozen: bool = False
    """The route has no step at all in this segment."""


def find_stuck(instance: Instance, budget: Budget) -> Stuck:
    """The closure is quick but can miss hops. Listing the routes within reach misses none, if they are few."""
    stuck, few = Stuck(), False
    with budget.spare(CLOSURE_WORK):
        usable = usable_links(instance.graph, instance.current, 1, budget)
        stuck, few = _blame(instance, usable), usable.has_at_most(FEW_ROUTES)
    if not stuck.frozen and (few or not stuck.hops):
        with budget.spare(SEARCH_WORK):
            stuck = _blame(instance, _links_within_reach(instance, budget))
    return stuck


def describe(stuck: Stuck, instance: Instance, topology: Topology) -> str:
    findings = []
    if stuck.hops:
        findings.append(f"{listing(topology.named(stuck.hops))} can never leave the route")
    if stuck.unreachable:
        findings.append(f"{listing(topology.named(stuck.unreachable))} can never join the route")
    ends = f"{topology.say(instance.graph.source)} and {topology.say(instance.graph.sink)}"
    finding = "; ".join(findings) or "no order of one-hop changes gets every hop there at once"
    sentence = f"Stuck between {ends}: {finding}."
    if stuck.frozen:
        also = "" if instance.linked is None else "to it and "
        cost = "" if topology.by_hop_count else " at the same total metric"
        sentence += (
            f" No hop on that stretch has a stand-in that is linked {also}to the hops before and after it{cost}."
        )
    return sentence


def _blame(instance: Instance, usable: RouteGraph) -> Stuck:
    fixed = usable.cut_nodes()
    return Stuck(
        [node for node in fixed if node not in instance.goal],
        [node for node in instance.goal.cut_nodes() if node not in usable],
        len(fixed) == len(usable),
    )


def _links_within_reach(instance: Instance, budget: Budget) -> RouteGraph:
    """Exactly the links of the routes that the current one can reach."""
    moves = Moves(instance, 1, budget)
    routes, seen = [instance.current], {instance.current}
    for route in routes:
        for _, other in moves.of(route):
            if other not in seen:
                seen.add(other)
                routes.append(other)
    links = {link for route in routes for link in pairwise(route)}
    nodes = {node for route in routes for node in route}
    return RouteGraph(
        {a: [b for b in after if (a, b) in links] for a, after in instance.graph.succ.items() if a in nodes}
    )
