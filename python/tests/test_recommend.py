import pandas as pd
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
    with effres.serve(LIKES, bipartite=True, attributes=films) as service:
        (found,) = service.recommend(1, where={"genres": ["Drama"]}, fields=["title"]).results
    assert (found.node, found.fields) == (4, {"title": "Solaris"})
