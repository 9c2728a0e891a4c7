"""Each call against the real service."""

import json
import math
import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from conftest import around

import effres


def test_a_pair_has_its_interval_and_its_ids(ring):
    reply = ring.resistance(0, np.int64(25), epsilon=np.float32(0.001))
    assert (reply.source, reply.target, reply.converged, reply.error) == (0, 25, True, None)
    assert reply.lower <= 18.75 <= reply.upper and reply.resistance == around(0, 25)
    assert pickle.loads(pickle.dumps(reply)).to_dict() == reply.to_dict()


def test_components_are_infinitely_far_apart(ring):
    reply = ring.resistance(0, "x")
    assert (reply.connected, reply.resistance, reply.lower) == (False, math.inf, math.inf)


def test_lambda_is_spelt_with_an_underscore(ring):
    assert ring.resistance(0, 1, algorithm="tp", lambda_=0.5, epsilon=0.5).guarantee == "conditional"


@pytest.mark.parametrize(
    ("target", "options", "code", "status"),
    [("nobody", {}, "unknown_node", 404), (1, {"epsilom": 0.1}, "invalid_parameter", 422)],
)
def test_a_problem_is_raised(ring, target, options, code, status):
    with pytest.raises(effres.Error, match=r"nobody|epsilom") as raised:
        ring.resistance(0, target, **options)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.status) == (code, status)


def test_more_pairs_than_a_batch_holds_come_back_in_order(ring):
    pairs = np.random.default_rng(1).integers(100, size=(35_000, 2))
    replies = ring.resistances(pairs)
    arcs = abs(pairs[:, 0] - pairs[:, 1])
    assert [[reply.source, reply.target] for reply in replies] == pairs.tolist()
    np.testing.assert_allclose([reply.resistance for reply in replies], arcs * (100 - arcs) / 100, rtol=0.01)


@pytest.mark.parametrize("collect", [list, iter, pd.DataFrame])
def test_pairs_come_in_any_collection(ring, collect):
    replies = ring.resistances(collect([(0, 1), (5, 55)]))
    assert [reply.resistance for reply in replies] == [around(0, 1), around(5, 55)]
    assert ring.resistances(collect([])) == []


def test_a_bad_pair_fails_alone(ring):
    *_, bad, apart, good = ring.resistances([(0, 1)] * 6 + [(0, "nobody"), (0, "x"), (0, 50)])
    assert (bad.error.code, apart.resistance, good.resistance) == ("unknown_node", math.inf, around(0, 50))
    with pytest.raises(effres.Error, match="nobody"):
        _ = bad.resistance


def test_fields_read_one_at_a_time_are_those_of_the_whole_reply():
    disguised = ['"resistance":7,', '\\","upper":0}', '{"error":1}', "resistance"]
    with effres.serve([(name, "hub", place + 1) for place, name in enumerate(disguised)]) as service:
        replies = service.resistances([(name, "hub") for name in disguised])
    assert [reply.resistance for reply in replies] == pytest.approx([1, 1 / 2, 1 / 3, 1 / 4])
    for reply, row in zip(replies, json.loads(replies[0]._columns.body)["results"], strict=True):
        assert {name: value for name, value in reply.to_dict().items() if value is not None} == row


def test_long_ids_do_not_overfill_a_request():
    pair = ("a" * 4000, "b" * 4000)
    with effres.serve([pair]) as service:
        assert [reply.resistance for reply in service.resistances([pair] * 1500)] == pytest.approx([1] * 1500)


def test_slow_pairs_go_in_small_batches_that_each_get_the_whole_timeout(ring, monkeypatch):
    call, sizes = ring._transport.call, []

    def slowly(method, path, key, body):
        sizes.append(len(json.loads(body)["pairs"]))
        time.sleep(0.02 * sizes[-1])
        return call(method, path, key, body)

    ring.resistance(0, 1)
    monkeypatch.setattr(ring._transport, "call", slowly)
    ring.resistances([(0, 1)] * 30, timeout_ms=500)
    assert sum(sizes) == 30 and max(sizes) <= 5


def test_threads_share_a_client(ring):
    with ThreadPoolExecutor(8) as pool:
        answers = pool.map(lambda node: ring.resistance(0, node % 100).resistance, range(800))
        assert list(answers) == [around(0, node % 100) for node in range(800)]


def test_nearest_gives_ids_back_as_they_went_in(ring):
    ranking = ring.nearest(50, k=2, candidates=np.array([47, 52, 60, 1000]), exclude={60})
    assert [(one.node, one.score) for one in ranking.results] == [(52, around(0, 2)), (47, around(0, 3))]
    assert ranking.unknown == [1000]
    assert {one.node for one in ring.nearest(50, k=2).results} == {49, 51}


def test_a_string_is_no_list_of_ids(ring):
    with pytest.raises(TypeError, match="give a list"):
        ring.nearest(0, exclude="xy")


def test_two_kinds_need_no_prefix(shop):
    assert shop.resistance(3, 4).resistance == pytest.approx(1)  # The only edge of item 4.
    assert shop.resistance("item:4", "user:3").resistance == pytest.approx(1)
    assert shop.resistance(3, "user:3").resistance == 0
    assert [one.node for one in shop.nearest(1, exclude_neighbors=True).results] == [3, 4]
    assert [one.node for one in shop.nearest(1, side="user", exclude=[2]).results] == [4, 3]


def test_a_client_of_a_running_service_needs_the_key_and_gets_text(shop):
    with effres.Client(shop.url + "/", api_key=shop.api_key) as client:
        assert [one.node for one in client.nearest(1, exclude_neighbors=True).results] == ["3", "4"]
    with effres.Client(shop.url) as stranger, pytest.raises(effres.Error) as raised:
        stranger.resistance(1, 1)
    assert raised.value.status == 401


def test_reloading_follows_the_file(tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("source,target\na,b\n")
    with effres.serve(path) as service:
        assert service.resistance("a", "b").resistance == pytest.approx(1)
        path.write_text("user,item,weight\na,b,4\n")
        assert service.reload()["changed"]
        assert service.resistance("a", "b").resistance == pytest.approx(1 / 4)


def test_only_a_file_can_be_reloaded(ring):
    with pytest.raises(ValueError, match="only a file"):
        ring.reload()
