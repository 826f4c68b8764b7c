"""Node-link JSON and NetJSON."""

import networkx as nx
import pytest


@pytest.mark.parametrize("key", ["edges", "links"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_writes_comes_back_under_either_key(load, key, kind):
    original = kind()
    original.add_weighted_edges_from([(0, "b", 2), ("b", (1, 2), 0.5)])
    graph = load(nx.node_link_data(original, edges=key))
    assert type(graph) is kind
    assert graph.adj == original.adj


def test_a_multigraph_keeps_its_cheapest_link_and_no_key(load):
    original = nx.MultiGraph([(0, 1, {"weight": 4}), (0, 1, {"weight": 2})])
    assert load(nx.node_link_data(original, edges="edges"))[0][1] == {"weight": 2}


def test_name_is_the_label_and_an_end_may_quote_a_numeric_id(load):
    graph = load({"nodes": [{"id": 0, "name": "Oslo"}, {"id": 1}], "edges": [{"source": "0", "target": 1}]})
    assert list(graph.nodes(data="label")) == [(0, "Oslo"), (1, None)]
    assert list(graph.edges) == [(0, 1)]


def test_nodes_without_ids_are_numbered_as_in_d3(load):
    graph = load({"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "links": [{"source": 0, "target": 2}]})
    assert [graph.nodes[node]["label"] for node in graph[0]] == ["c"]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"nodes": [{"id": 1}], "edges": []}, "no links"),
        ({"edges": [{}], "links": [{}]}, "both 'edges' and 'links' hold links"),
        ({"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}, "edges[0]: a link ends at '2'"),
        ({"nodes": [{"id": 1}, {}]}, "nodes[1]: a node has no id"),
        ({"nodes": [{"id": True}]}, "nodes[0]: a node's id cannot be true"),
        ({"edges": [[1, 2]]}, "edges[0]: expected an object, found a list"),
        ({"directed": "false", "edges": []}, "directed: expected true or false"),
    ],
)
def test_a_fault_has_a_place_and_a_cause(refusal, document, message):
    assert refusal(document).startswith(message)


def netjson(*links, **top):
    return {"type": "NetworkGraph", "links": [dict(zip(("source", "target", "cost"), link)) for link in links], **top}


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        ([("a", "b", 1.5)], {"a-b": 1.5}),
        ([("a", "b", 1.5), ("b", "a", 1.5)], {"a-b": 1.5}),
        ([("a", "b", 1.5), ("b", "a", 2)], {"a>b": 1.5, "b>a": 2}),
    ],
)
def test_netjson_lists_links_once_or_per_direction(load, links, listed, expected):
    assert links(load(netjson(*listed)), "cost") == expected


@pytest.mark.parametrize("spelling", ["NetworkGraph", " networkgraph"])
def test_netjson_ends_may_be_undeclared(load, spelling):
    graph = load(netjson(("a", "b", 1), type=spelling, nodes=[{"id": "a", "label": "Oslo"}]))
    assert dict(graph.nodes(data="label")) == {"a": "Oslo", "b": None}


def test_netjson_properties_hold_states_and_further_metrics(load, links):
    document = netjson(("a", "b", 1), ("b", "c", 1))
    document["links"][0]["properties"] = {"delay": 4}
    document["links"][1]["properties"] = {"status": "down"}
    assert links(load(document), "delay") == {"a-b": 4}


def test_a_netjson_link_without_a_target_is_refused(refusal):
    assert refusal(netjson(("a", "b"), ("c",))) == "links[1]: the link from 'c' has only one end: no target"


def test_the_user_picks_from_a_netjson_collection(load, refusal):
    members = [netjson(("a", "b"), label="mesh"), {"type": "DeviceConfiguration"}, netjson(("c", "d"), label="core")]
    document = {"type": "NetworkCollection", "collection": members}
    assert refusal(document).endswith("'mesh' (1 link), 'core' (1 link)")
    assert list(load(document, topology="core")) == ["c", "d"]
