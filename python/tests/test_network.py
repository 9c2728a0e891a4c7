import csv
import math
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from conftest import around

import effres


def test_a_matrix_is_infinite_between_components(ring):
    matrix = ring.matrix([0, 10, "x"])
    assert matrix.converged and matrix.targets == [0, 10, "x"]
    assert matrix.resistance[0] == [0, around(0, 10), math.inf]
    assert np.all(np.array(matrix.lower) <= np.array(matrix.upper))


def test_a_matrix_of_more_cells_than_a_request_holds(ring):
    nodes = np.arange(2100) * 7 % 100
    arcs = abs(np.subtract.outer(nodes, nodes))
    matrix = ring.matrix(nodes, timeout_ms=60_000)
    np.testing.assert_allclose(matrix.resistance, arcs * (100 - arcs) / 100, rtol=0.01, atol=1e-9)
    assert np.array_equal(matrix.to_numpy("upper"), matrix.to_numpy("upper").T)
    assert matrix.to_numpy().tolist() == matrix.resistance
    wide = ring.matrix(nodes[:30], np.tile(nodes, 30)).to_numpy()
    np.testing.assert_allclose(wide, np.tile(matrix.to_numpy()[:30], 30), rtol=0.02, atol=1e-9)


def test_targets_are_of_the_second_kind_unless_they_are_the_sources(shop):
    assert shop.matrix([3], [4]).resistance == [[pytest.approx(1, rel=0.01)]]
    assert shop.matrix([3]).resistance == [[0]]


def test_a_list_is_wired_together_and_a_tuple_is_one_node():
    with effres.serve(nx.grid_2d_graph(2, 2)) as service:
        direct = service.flow((0, 0), (0, 1), k=1)
        across = service.flow([(0, 0), (1, 0)], [(0, 1), (1, 1)], k=2)
    assert direct.edges == [effres.Current((0, 0), (0, 1), pytest.approx(3 / 4, abs=0.01))]
    assert across.resistance == pytest.approx(1 / 2, rel=0.01)
    assert {(edge.from_, edge.to) for edge in across.edges} == {((0, 0), (0, 1)), ((1, 0), (1, 1))}


def test_a_flow_between_two_kinds_keeps_the_prefixes(shop):
    assert shop.flow(3, 4, k=1).edges == [effres.Current("user:3", "item:4", pytest.approx(1, abs=0.01))]


def test_the_indices_are_those_of_networkx():
    graph = nx.lollipop_graph(6, 4)
    with effres.serve(graph) as service:
        indices = service.indices()
    assert indices.kirchhoff.value == pytest.approx(nx.effective_graph_resistance(graph), rel=0.01)
    assert indices.kemeny.value == pytest.approx(nx.kemeny_constant(graph), rel=0.01)


@pytest.fixture(scope="module")
def islands():
    """Weighted, in two components, and too dense to be eliminated whole."""
    graph = nx.disjoint_union(nx.gnm_random_graph(80, 1200, seed=1), nx.wheel_graph(9))
    for (a, b), weight in zip(
        graph.edges, np.random.default_rng(1).lognormal(size=graph.size()), strict=True
    ):
        graph.edges[a, b]["weight"] = weight
    return graph


@pytest.mark.parametrize("factor_flops", [1e9, 0])
def test_weighted_indices_are_those_of_networkx(islands, factor_flops):
    largest = islands.subgraph(range(80))
    others = pytest.warns(effres.GraphWarning, match="largest of 2 components, without 9 of 89 nodes")
    with effres.serve(islands, factor_flops=factor_flops) as service, others:
        indices = service.indices(epsilon=1e-4, confidence=0.999999)
    kirchhoff = nx.effective_graph_resistance(largest, weight="weight", invert_weight=False)
    assert indices.converged and indices.kirchhoff.value == pytest.approx(kirchhoff, rel=1e-4)
    assert indices.kemeny.value == pytest.approx(nx.kemeny_constant(largest, weight="weight"), rel=1e-4)


@pytest.mark.parametrize("factor_flops", ["1e9", "0"])
def test_closeness_is_that_of_networkx(islands, factor_flops, tmp_path):
    nx.write_weighted_edgelist(islands, tmp_path / "graph.txt")
    command = [Path(sys.executable).with_name("effres"), "centrality", tmp_path / "graph.txt"]
    output = subprocess.check_output([*command, "--factor-flops", factor_flops, "--confidence", "0.999999"])
    found = {
        int(row["node"]): float(row["closeness"]) for row in csv.DictReader(output.decode().splitlines())
    }
    expected = {}
    for nodes in nx.connected_components(islands):
        expected |= nx.current_flow_closeness_centrality(islands.subgraph(nodes), weight="weight")
    assert found == pytest.approx(expected, rel=0.01)
