from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import LIKES

import effres


def nodes(reply):
    return [one.node for one in reply.results]


def test_a_user_gets_the_items_that_they_lack(shop):
    reply = shop.recommend(1, explain=True)
    assert nodes(reply) == [3, 4]
    assert sorted(reply.results[0].because) == [1, 2]


@pytest.mark.parametrize("seeds", [[1, 2], {1: 1, 2: 1}, [{"node": 1, "weight": 1}, "item:2"]])
def test_seeds_rank_as_their_user_does(shop, seeds):
    assert shop.recommend(seeds=seeds).results == shop.recommend(1).results


def test_seeds_of_the_first_kind_give_that_kind(shop):
    assert nodes(shop.recommend(seeds=["user:1"], k=1)) == [2]


def test_unknown_ids_come_back_as_they_went_in(shop):
    reply = shop.recommend(("new", 9), exclude=[77, 1], k=1)
    assert (reply.unknown, nodes(reply), reply.results[0].popular) == ([("new", 9), 77], [3], True)


def test_a_long_batch_is_each_request_in_order(shop):
    requests = [1, {"seeds": [4], "k": 1}, {"source": 1, "k": 0}] * 900
    replies = shop.recommendations(requests, exclude=iter([4]), timeout_ms=20_000)
    assert replies[0::3] == [shop.recommend(1, exclude=[4])] * 900
    assert replies[1::3] == [shop.recommend(seeds=[4], k=1)] * 900
    assert {reply.error.code for reply in replies[2::3]} == {"invalid_parameter"}


def test_attributes_may_be_a_dataframe():
    films = pd.DataFrame({"id": [3, 4], "genres": ["Comedy", "Drama|Sci-Fi"], "title": ["Amélie", "Solaris"]})
    with pytest.warns(effres.GraphWarning, match="no row for 2 items"):
        service = effres.serve(LIKES, bipartite=True, attributes=films)
    with service:
        (found,) = service.recommend(1, where={"genres": ["Drama"]}, fields=["title"]).results
    assert (found.node, found.fields) == (4, {"title": "Solaris"})


@pytest.mark.parametrize("time_of", [pd.Timestamp, np.datetime64, date.fromisoformat, str])
def test_a_dataframes_times_count_and_so_do_those_of_seeds(time_of):
    days = pd.to_datetime(["2024-01-01", "2024-01-02", "2024-06-01", "2024-06-02"])
    log = pd.DataFrame({"user": [1, 1, 2, 2], "item": list("abcd"), "time": days})
    with effres.serve(log, recommend_trend=0) as service:
        assert nodes(service.recommend("stranger", k=1)) == ["d"]
        for earlier, later, first in ("acd", "cab"):
            seeds = [
                {"node": earlier, "time": time_of("2024-07-01")},
                {"node": later, "time": time_of("2024-07-02")},
            ]
            reply = service.recommend(seeds=seeds, k=1)
            assert (nodes(reply), reply.model_version) == ([first], service.graph()["model_version"])


SHELF = {
    "title": list("abcd"),
    "sku": [1, 2, 3, 4],
    "stock": [True, True, False, True],
    "tags": [["x"], [], ["x", "y"], ["y"]],
    "price": [1.0, 2.0, 9.5, None],
}
CATALOGUES = {
    "pandas": pd.DataFrame(SHELF),
    "indexed": pd.DataFrame(SHELF).set_index("sku").iloc[::-1],
    "unnamed index": pd.DataFrame(SHELF).set_index("sku").rename_axis(None).iloc[::-1],
    "polars": pl.DataFrame(SHELF),
    "pyarrow": pa.table(SHELF),
}


@pytest.mark.parametrize("kind", CATALOGUES)
def test_a_catalogue_keeps_its_ids_and_types(kind):
    with effres.serve(LIKES, bipartite=True, attributes=CATALOGUES[kind]) as service:
        assert [one.fields["title"] for one in service.recommend(1, fields=["title"]).results] == ["c", "d"]
        assert nodes(service.recommend(1, where={"stock": True})) == [4]
        assert nodes(service.recommend(1, where={"tags": {"all": ["x", "y"]}, "price": {"gt": 9}})) == [3]
        assert nodes(service.recommend(1, max_per={"tags": 1})) == [3]
        assert nodes(service.recommend(seeds=[3], boost=[{"where": {"tags": "y"}, "factor": 1e6}]))[0] == 4
        assert service.recommend(1, where={"tags": "q"}).unknown_values == {"tags": ["q"]}


@pytest.mark.parametrize(
    ("seeds", "meant"),
    [
        (pd.Series({1: 1, 4: 9}), {1: 1, 4: 9}),
        (pd.Series([4, 1, 4], name="item").value_counts(), {4: 2, 1: 1}),
        (pd.Series([1, 4]), [1, 4]),
        (pd.Series([1, 4], index=[2, 3], name="film"), [1, 4]),
        (pl.Series([1, 4]), [1, 4]),
        (pl.DataFrame({"node": [1, 4], "weight": [None, 9.0]}), {1: 1, 4: 9}),
    ],
)
def test_seeds_may_be_columns(shop, seeds, meant):
    assert shop.recommend(seeds=seeds) == shop.recommend(seeds=meant)


def test_events_and_removals_may_be_python_values():
    log = pd.DataFrame({"user": [1, 1, 2, 3], "item": list("abbb"), "event": ["view", "buy", "buy", "buy"]})
    with effres.serve(log, event_weights={"view": 1, "buy": 4}, remove=["user:3"]) as service:
        assert service.resistance(2, "a").resistance == pytest.approx(1 / 4 + 1 / 4 + 1)
        assert service.nodes("user") == ["user:1", "user:2"]
