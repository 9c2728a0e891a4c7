"""Arrays, tables and changed graphs, against a dense inverse."""

import math
import pickle

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import effres

GRAPH = nx.lollipop_graph(7, 3)


def resistances(graph):
    inverse = np.linalg.pinv(nx.laplacian_matrix(graph, sorted(graph)).toarray())
    return np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse


@pytest.fixture(scope="module")
def lollipop():
    with effres.serve(GRAPH) as service:
        yield service


@pytest.mark.parametrize("collect", [np.array, list, pd.Series, pl.Series, pa.array])
def test_arrays_come_back_in_order(lollipop, collect):
    found = lollipop.resistance_arrays(collect([0, 9, 3]), collect([1, 0, 3]))
    np.testing.assert_allclose(
        found.resistance, resistances(GRAPH)[[0, 9, 3], [1, 0, 3]], rtol=0.01, atol=1e-12
    )
    assert found.converged.tolist() == [True] * 3 and np.all(found.lower <= found.upper)
    assert lollipop.resistance_arrays([], []).resistance.shape == (0,)


def test_arrays_may_be_longer_than_a_request_and_a_bad_pair_fails_alone(ring):
    sources, targets = np.random.default_rng(1).integers(100, size=(300_001, 2)).T
    sources[-2] = 777
    with pytest.warns(effres.GraphWarning, match="1 of 300,001 pairs failed"):
        found = ring.resistance_arrays(sources, targets)
    arcs = np.where(sources == 777, np.nan, abs(sources - targets))
    np.testing.assert_allclose(found.resistance, arcs * (100 - arcs) / 100, rtol=0.01)
    assert {place: error.code for place, error in found.errors.items()} == {299_999: "unknown_node"}
    assert ring.resistance_arrays([0], ["x"]).resistance.tolist() == [math.inf]
    with pytest.raises(ValueError, match="give as many"):
        ring.resistance_arrays([1, 2], [1])


def test_arrays_of_two_kinds_need_no_prefix(shop):
    assert shop.resistance_arrays(np.array([3]), np.array([4])).resistance == pytest.approx([1])
    assert shop.resistance_arrays([3], ["user:3"]).resistance == [0]


def test_an_integer_is_not_taken_for_the_text_that_has_its_name():
    with effres.serve([("1", 2, 1), (2, 1, 4)]) as service:
        assert service.resistance_arrays(np.array([1]), np.array([2])).resistance == pytest.approx([1 / 4])


@pytest.mark.parametrize(
    "take", [pd.DataFrame, pl.DataFrame, pa.table, lambda rows: duckdb.from_arrow(pa.table(rows)).df()]
)
def test_other_libraries_take_a_table(lollipop, take):
    edges = take(lollipop.edges())
    sources, targets, found = (np.array(edges[name]) for name in ("source", "target", "resistance"))
    assert len(found) == GRAPH.size()
    np.testing.assert_allclose(found, resistances(GRAPH)[sources, targets], rtol=0.01)


def test_centrality_is_that_of_networkx(lollipop):
    table = lollipop.centrality()
    found = dict(zip(table["node"], table["closeness"], strict=True))
    assert found == pytest.approx(nx.current_flow_closeness_centrality(GRAPH), rel=0.01)


def test_a_sparsifier_can_be_served_with_its_ids():
    graph = nx.relabel_nodes(nx.complete_graph(60), lambda node: ("@", node))
    with effres.serve(graph) as service:
        table = service.sparsify(keep=0.5)
    with effres.serve(table) as service:
        assert service.graph()["edges"] == table.num_rows < 0.6 * graph.size()
        found = service.resistance(("@", 0), ("@", 1), epsilon=1e-6).resistance
    assert table.distortion[0] <= 2 / 60 / found <= table.distortion[1]
    assert table.to_polars()["source"].dtype == pl.String


def test_every_call_answers_for_a_changed_graph(lollipop):
    graph, changes = GRAPH.copy(), {"remove": [(0, 1)], "add": np.array([[0, 9]]), "epsilon": 1e-6}
    graph.remove_edge(0, 1)
    graph.add_edge(0, 9)
    truth = resistances(graph)
    potentials = lollipop.potentials({1: 1, 9: -1}, **changes)
    found = [
        lollipop.resistance(1, 9, **changes).resistance,
        lollipop.resistances([(1, 9)], **changes)[0].resistance,
        lollipop.resistance_arrays([1], [9], **changes).resistance[0],
        lollipop.matrix([1, 9], **changes).resistance[0][1],
        lollipop.flow(1, 9, **changes).resistance,
        potentials.potentials[0] - potentials.potentials[1],
    ]
    assert found == pytest.approx([truth[1, 9]] * 6, rel=1e-5) and potentials.nodes == [1, 9]
    assert lollipop.indices(**changes).kirchhoff.value == pytest.approx(truth.sum() / 2, rel=1e-5)
    assert not lollipop.resistance(0, 9, remove_nodes=[8]).connected
    with pytest.warns(effres.GraphWarning, match="2 components"):
        lollipop.indices(remove=[(8, 9)])


def test_the_impact_of_each_edge(lollipop):
    table = lollipop.impact()
    for source, target, change in zip(
        table["source"], table["target"], table["kirchhoff_change"], strict=True
    ):
        rest = nx.restricted_view(GRAPH, [], [(source, target)])
        truth = (resistances(rest).sum() - resistances(GRAPH).sum()) / 2
        assert change == (pytest.approx(truth, rel=0.01) if nx.is_connected(rest) else None)
    assert sum(table["splits"]) == 3
    added = lollipop.impact(add=[(0, 9, 2.0)] * 10_001)
    assert added.num_rows == 10_001 and max(added["kirchhoff_change"]) < 0


def test_an_answer_that_has_not_converged_is_a_warning(ring):
    options = {"algorithm": "mc", "epsilon": 1e-6, "timeout_ms": 20}
    for ask in (ring.resistance, ring.resistance_arrays):
        ends = (0, 50) if ask == ring.resistance else ([0], [50])
        with pytest.warns(effres.ConvergenceWarning) as caught:
            assert not ask(*ends, **options).converged
        assert caught[0].filename == __file__


def test_a_private_service_allows_any_time(ring):
    assert ring.resistance(0, 1, timeout_ms=3_600_000).converged


def test_a_pickled_service_is_a_client_that_knows_the_ids(lollipop):
    with pickle.loads(pickle.dumps(lollipop)) as client:
        assert type(client) is effres.Client and client.nearest(9, k=1).results[0].node == 8
        with pickle.loads(pickle.dumps(client)) as copy:
            assert copy.ready()
    assert lollipop.ready()
