"""Each kind of graph that `serve` takes, against resistors in series or against NetworkX."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import effres

ROWS = [(0, 1, 2.0), (1, 2, 0.25), (2, 3, 1.0)]
PATH = nx.Graph([(source, target, {"weight": weight}) for source, target, weight in ROWS])
FORMS = {
    "rows": ROWS,
    "iterator": iter(ROWS),
    "array of rows": np.array(ROWS),
    "DataFrame": pd.DataFrame(ROWS, columns=["source", "target", "weight"]).assign(note=[None, "a,b", "#"]),
    "DataFrame without names": pd.DataFrame(ROWS),
    "adjacency DataFrame": nx.to_pandas_adjacency(PATH),
    "dense matrix": nx.to_numpy_array(PATH),
    "sparse matrix": nx.to_scipy_sparse_array(PATH),
    "one triangle": sparse.coo_matrix(sparse.triu(nx.to_scipy_sparse_array(PATH))),
    "Graph": PATH,
    "DiGraph": PATH.to_directed(),
    "edge view": PATH.edges(data=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_graph(form):
    with effres.serve(FORMS[form]) as service:
        assert service.resistance(0, 3).resistance == pytest.approx(0.5 + 4 + 1)
        assert [one.node for one in service.nearest(0).results] == [1, 2, 3]


def test_tuples_stay_tuples():
    grid = nx.grid_2d_graph(5, 6)
    with effres.serve(grid) as service:
        reply = service.resistance((0, 0), (3, 4), epsilon=1e-6)
        assert (reply.target, reply.resistance) == (
            (3, 4),
            pytest.approx(nx.resistance_distance(grid, (0, 0), (3, 4))),
        )
        assert {one.node for one in service.nearest((0, 0), k=2).results} == {(0, 1), (1, 0)}


@pytest.mark.filterwarnings("ignore::effres.GraphWarning")
def test_ids_that_read_alike_stay_apart():
    ids = [1, "1", " 1", "' 1'", "", "#a", 'q"\\', "a\nb", "é", "e\u0301", 1.5, 10**30, frozenset([1]), b"1"]
    with effres.serve(nx.path_graph(ids)) as service:
        assert [one.node for one in service.nearest(1, k=20).results] == ids[1:]
        assert [r.resistance for r in service.resistances((1, n) for n in ids)] == pytest.approx(range(14))


def test_weights_keep_every_digit():
    with effres.serve(
        pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [math.pi * 1e-20]})
    ) as service:
        assert service.resistance("a", "b").resistance == pytest.approx(1e20 / math.pi, rel=1e-14)


def test_parallel_edges_add_and_flags_choose_the_weight():
    roads = nx.MultiGraph([("a", "b", {"km": 6}), ("b", "a", {"km": 3})])
    with effres.serve(roads, weight_column="km", weights="resistance") as service:
        assert service.resistance("a", "b").resistance == pytest.approx(2)
    with effres.serve(roads) as service:
        assert service.resistance("a", "b").resistance == pytest.approx(1 / 2)


@pytest.mark.parametrize("convert", [nx.Graph, nx.to_scipy_sparse_array])
def test_a_node_without_edges_is_kept(convert):
    with effres.serve(convert(nx.Graph({0: [1], 1: [2], 2: [], 3: []}))) as service:
        assert service.resistance(0, 3).resistance == math.inf


def test_a_dataframe_of_ratings_has_two_kinds_by_its_names():
    ratings = pd.DataFrame({"movieId": ["1", "2", "2"], "userId": [1, 1, 2], "rating": [4.0, 5.0, 1.0]})
    with effres.serve(ratings) as service:
        assert service.resistance(2, "1").resistance == pytest.approx(3)
        assert [one.node for one in service.nearest(2).results] == ["2", "1"]
        assert [one.node for one in service.nearest(2, side="user").results] == [1]


def test_a_matrix_that_is_not_square_has_two_kinds():
    with effres.serve(sparse.csr_array([[1, 2, 0], [0, 4, 1]])) as service:
        assert service.resistance(0, 2).resistance == pytest.approx(1 / 2 + 1 / 4 + 1)


def test_networkx_says_which_kind_a_node_is():
    graph = nx.Graph([("soup", "ann"), ("ann", "pie")])
    with pytest.raises(ValueError, match="bipartite=0"):
        effres.serve(graph, bipartite=True)
    nx.set_node_attributes(graph, {"ann": 0, "soup": 1, "pie": 1}, "bipartite")
    with effres.serve(graph, sides=("cook", "dish")) as service:
        assert sorted(service.nodes()) == ["cook:ann", "dish:pie", "dish:soup"]


@pytest.mark.parametrize("graph", [7, {("a", "b"): 2}, ["ab"], [(1, 2, 3, 4)], [{"source": 1, "target": 2}]])
def test_what_is_no_graph_is_refused(graph):
    with pytest.raises(TypeError, match=r"a (graph|row) is"):
        effres.serve(graph)


@pytest.mark.parametrize(
    "graph",
    [
        [("a", "b"), ("b", None)],
        [("a", pd.NA)],
        [("a", "b", math.nan)],
        pd.DataFrame({"source": [1, 2], "target": [2, None]}),
    ],
)
def test_a_missing_value_is_refused(graph):
    with pytest.raises(effres.Error, match=r"row \d"):
        effres.serve(graph)
