"""An object means one thing, or the package asks. Warnings are errors here, so silence is checked too."""

import io
import subprocess
import sys
import uuid
from datetime import date
from types import SimpleNamespace

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import effres

RING = nx.cycle_graph(6)
ENDS = np.array(RING.edges)
COLUMNS = {"source": ENDS[:, 0], "target": ENDS[:, 1]}
ADJACENCY = nx.to_numpy_array(RING)
LABELLED = nx.to_pandas_adjacency(RING)
# Each is the ring, on which opposite nodes are 1.5 apart.
RINGS = {
    "Polars": (pl.DataFrame(COLUMNS), None),
    "lazy Polars": (pl.LazyFrame(COLUMNS), None),
    "PyArrow": (pa.table(COLUMNS), None),
    "a stream": (pa.table(COLUMNS).to_reader(2), None),
    "DuckDB": (duckdb.sql("select range as source, (range + 1) % 6 as target from range(6)"), None),
    "nullable": (pd.DataFrame(COLUMNS).astype("Int32"), None),
    "floats": (pd.DataFrame(COLUMNS).astype("float32"), None),
    "categories": (pd.DataFrame(COLUMNS).astype("category"), None),
    "ends in the index": (pd.DataFrame(COLUMNS).assign(a=7, b=8).set_index(["source", "target"]), None),
    "one end in the index": (pd.DataFrame(COLUMNS).set_index("source"), None),
    "counts": (pd.DataFrame(COLUMNS).groupby(["source", "target"]).size(), None),
    "an index of rows": (pd.DataFrame(COLUMNS).rename_axis("edge"), None),
    "adjacency from CSV": (pd.read_csv(io.StringIO(LABELLED.to_csv()), index_col=0), None),
    "columns in another order": (LABELLED[[3, 1, 2, 0, 5, 4]], None),
    "adjacency with gaps": (LABELLED.replace(0, np.nan), None),
    "Polars adjacency": (pl.from_pandas(LABELLED.rename(columns=str).reset_index()), "adjacency"),
    "bare Polars adjacency": (pl.DataFrame(ADJACENCY), "adjacency"),
    "np.matrix": (sparse.csr_matrix(ADJACENCY).todense(), None),
    "symmetric to rounding": (ADJACENCY + np.triu(ADJACENCY) * 4e-16, None),
    "sparse, to rounding": (sparse.coo_array(ADJACENCY + np.triu(ADJACENCY) * 4e-16), None),
    "lists": (ADJACENCY.tolist(), "adjacency"),
    "edge_index": (ENDS.T, "edge_index"),
    "two lists": (ENDS.T.tolist(), "edge_index"),
    "Data": (SimpleNamespace(edge_index=np.hstack([ENDS.T, ENDS.T[::-1]]), num_nodes=7), None),
}


@pytest.mark.parametrize("form", RINGS)
def test_every_form_is_the_ring(form):
    graph, layout = RINGS[form]
    with effres.serve(graph, layout=layout) as service:
        assert service.resistance(0, 3).resistance == pytest.approx(1.5)
        assert {one.node for one in service.nearest(0, k=2).results} == {1, 5}


LOG = pd.DataFrame({"user": [7, 7, 8, 8, 9], "item": list("abbcd"), "stars": [1.0, 2, 4, 1, 1]})
PIVOT = LOG.pivot(index="user", columns="item", values="stars")


@pytest.mark.parametrize(
    "table",
    [
        PIVOT,
        LOG.pivot_table(index="user", columns="item", values=["stars"]),
        pl.from_pandas(PIVOT.reset_index()),
    ],
)
def test_a_pivot_table_has_users_and_items(table):
    with effres.serve(table, layout="interactions") as service:
        assert service.resistance(7, "c").resistance == pytest.approx(1 / 2 + 1 / 4 + 1)
        assert [one.node for one in service.nearest(7, side="user").results] == [8]


@pytest.mark.filterwarnings("ignore::effres.GraphWarning")
@pytest.mark.parametrize(
    "graph",
    [
        ENDS.T,
        np.hstack([ENDS.T, ENDS.T[::-1]]),
        np.array([[0, 1, 2], [1, 2, 3]]),
        np.array([[0, 1], [1, 2]]),
        np.array([[0, 1, 2], [3, 0, 1], [1, 1, 0]]),
        np.array([[1, 0, 1], [0, 1, 1], [1, 1, 1], [0, 1, 2]]),
        np.array(
            [[21, 22, 5, 1600], [22, 23, 4, 1601], [21, 23, 1, 1602], [23, 24, 1, 1603], [24, 25, 1, 1]]
        ),
        sparse.csr_array([[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 1], [0, 0, 1, 1]]),
        [[0, 1, 1], [1, 0, 1], [1, 1, 0]],
        PIVOT,
        pd.DataFrame({"a": [1, 2], "b": [2, 3], "n": [7, 8], "m": [8, 9]}).set_index(["a", "b"]),
        pd.read_csv(io.StringIO(PIVOT.fillna(0).to_csv()), index_col=0),
        pl.from_pandas(PIVOT.fillna(0).reset_index()),
    ],
)
def test_what_could_be_read_in_two_ways_is_asked_about(graph):
    with pytest.warns(effres.GraphWarning, match="layout=") as caught:
        effres.serve(graph).close()
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize(
    ("graph", "layout"),
    [
        (ENDS, "adjacency"),
        (ADJACENCY, "edges"),
        (PIVOT, "adjacency"),
        (ENDS, "rows"),
        (ENDS.T.astype(str), None),
    ],
)
def test_a_layout_that_does_not_fit_is_refused(graph, layout):
    with pytest.raises(ValueError, match="layout"):
        effres.serve(graph, layout=layout)


TWIN = nx.MultiGraph([("a", "b"), ("a", "b"), ("b", "c")])


@pytest.mark.parametrize(
    ("graph", "flags"),
    [
        (TWIN.edges, {}),
        (TWIN.edges(), {}),
        (TWIN.edges(keys=True, data=True), {}),
        (TWIN, {"weights": "ignore"}),
    ],
)
def test_a_multigraphs_edges_are_in_parallel(graph, flags):
    with effres.serve(graph, **flags) as service:
        assert service.resistance("a", "c").resistance == pytest.approx(1.5)


def test_an_attribute_called_resistance_is_one():
    with effres.serve(nx.Graph([(0, 1, {"resistance": 8})]), weight_column="resistance") as service:
        assert service.resistance(0, 1).resistance == pytest.approx(8)


@pytest.mark.filterwarnings("ignore::effres.GraphWarning")
@pytest.mark.parametrize(
    "ids",
    [
        [(1, 2), (2, 3), (3, 4)],
        [" a", "b ", "c"],
        [1e-7, 0.1, 2.0],
        [1, "b", 2.5],
        [uuid.UUID(int=n) for n in (1, 2, 3)],
        [date(2020, 1, day) for day in (1, 2, 3)],
        list(pd.date_range("2020-01-01", periods=3)),
    ],
)
def test_a_dataframes_ids_come_back_as_they_went_in(ids):
    frame = pd.DataFrame({"source": pd.Series(ids)[:2].to_numpy(), "target": pd.Series(ids)[1:].to_numpy()})
    with effres.serve(frame) as service:
        assert [one.node for one in service.nearest(ids[0]).results] == ids[1:]


def test_pandas_needs_no_pyarrow():
    script = """
import sys
sys.modules["pyarrow"] = None
import effres, pandas as pd
days = pd.to_datetime(["2024-01-01", None, "2024-06-01"], utc=True)
log = pd.DataFrame({"user": [1, 1, 2], "item": list("abb"), "weight": [1, 0.5, 4], "time": days})
with effres.serve(log) as service:
    assert abs(service.resistance(2, "a").resistance - 3.25) < 1e-9
    assert service.graph()["reading"]["last_time"].startswith("2024-06-01")
    assert service.edges().to_pandas().shape == (3, 7)
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
