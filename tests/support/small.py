"""Small networks, written as paths of one-letter nodes."""

import networkx as nx


def paths(*routes, kind=nx.Graph):
    graph = kind()
    for route in routes:
        nx.add_path(graph, route)
    return graph


def square():
    """abc moves to adc in one step."""
    return paths("abc", "adc"), list("abc"), list("adc")


def detour():
    """sabt moves to scdt in three steps, by way of x."""
    return paths("sabt", "scdt", "sxb", "xd"), list("sabt"), list("scdt")


def ring():
    """sabt cannot move to scdt one hop at a time."""
    return paths("sabt", "scdt"), list("sabt"), list("scdt")
