"""From typed names to nodes, and back."""

import random

import networkx as nx
import pytest

from hopshift_client.errors import InvalidRequest
from hopshift_client.files import NodeFinder


def labelled(labels):
    graph = nx.Graph()
    graph.add_nodes_from((node, {"label": label}) for node, label in labels.items())
    return graph


def complaint(graph, name):
    with pytest.raises(InvalidRequest) as caught:
        NodeFinder(graph).find(name)
    assert caught.value.kind == "UNKNOWN_NODE"
    return str(caught.value)


CITIES = labelled({0: "Zürich", 1: "New York", 2: "Washington, DC", 3: None})


@pytest.mark.parametrize(
    ("name", "node"),
    [("0", 0), ("Zürich", 0), ("Zu\u0308rich", 0), (" New  York ", 1), ("Washington, DC", 2), ("3", 3), ("id:3", 3)],
)
def test_a_node_is_found_by_id_or_label(name, node):
    assert NodeFinder(CITIES).find(name) == node


def test_a_shared_label_is_refused_with_both_ids():
    graph = labelled({4: "Paris", 7: "Paris"})
    assert complaint(graph, "Paris") == (
        "The name 'Paris' fits 2 nodes. Say which: 'id:4' (labelled 'Paris'), 'id:7' (labelled 'Paris')."
    )
    assert NodeFinder(graph).find("id:7") == 7


def test_a_label_that_is_the_id_of_another_node_is_refused_with_ways_to_choose():
    graph = labelled({"9": "12", "12": "9"})
    assert complaint(graph, "9").endswith("'id:9' (labelled '12'), 'id:12' (labelled '9'), or 'label:9'.")
    assert [NodeFinder(graph).find(name) for name in ("id:9", "label:9")] == ["9", "12"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("zurich", "Zürich"), ("New Yrok", "New York"), ("Washington", "Washington, DC"), ("label:Zurch", "Zürich")],
)
def test_an_unknown_name_gets_close_matches(typed, meant):
    assert complaint(CITIES, typed) == f"No node is named '{typed}'. Did you mean '{meant}'?"


def test_a_name_like_no_other_gets_examples():
    assert complaint(CITIES, "qqq").endswith("Names look like 'Zürich', 'New York', 'Washington, DC'.")


def test_close_matches_are_found_in_a_large_network():
    graph = nx.empty_graph([f"{number:05}-router" for number in range(6000)])
    assert "Did you mean '05990-router'" in complaint(graph, "05990-ruoter")


def test_display_names_are_labels_where_those_are_unambiguous():
    graph = labelled({0: "Oslo", 1: "Paris", 2: "Paris", 3: None, 4: "\x1b[2J"})
    assert NodeFinder(graph).display_names() == {0: "Oslo", 1: "id:1", 2: "id:2", 3: "3", 4: "\\x1b[2J"}


def test_every_display_name_leads_back_to_its_node():
    awkward = [1, "1", " 1", "1#1", "id:1", "label:1", "", "id:", "a", "0xa", f"{10:016x}", "\n", "\x1b", "\\x1b", (1,)]
    rng = random.Random(1)
    for _ in range(500):
        graph = labelled({node: rng.choice([None, *awkward]) for node in rng.sample(awkward, 6)})
        finder = NodeFinder(graph)
        for node, name in NodeFinder(graph).display_names().items():
            assert name.isprintable()
            assert finder.find(name) == node
