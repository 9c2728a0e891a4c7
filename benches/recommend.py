"""Recall@20, NDCG@20 and time of /recommend, beside `implicit`'s models, /nearest and popularity.

Data is TRAIN,TEST with a user and that user's items on each line, as LightGCN's splits are, or one
file of rows, of which every fifth is held out. Each test user is offered 20 items that they lack.
A test item that no training row names counts as a miss for every method. All times are on one thread.
"""

import argparse
import gzip
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from implicit.nearest_neighbours import CosineRecommender
from scipy import sparse

from common import graphs, report, solvers
from common.report import Json
from common.service import TIMEOUT_MS, Service, serve

TOP = 20
HOLD_OUT_EVERY = 5
BATCH = 1_000
# Methods that take milliseconds a user are asked about this many.
SLOW_USERS = 300

Lists = dict[str, list[str]]


@dataclass(frozen=True)
class Split:
    name: str
    # `source` and `target` as the service names them, and any `weight`.
    training: pd.DataFrame
    wanted: dict[str, set[str]]


@dataclass(frozen=True)
class Method:
    name: str
    lists: Lists
    # Seconds a user, asked in batches and one at a time, and seconds to prepare.
    batched: float | None = None
    single: float | None = None
    prepared: float | None = None


def read_lines(path: str) -> pd.DataFrame:
    data = Path(path).read_bytes()
    lines = (gzip.decompress(data) if path.endswith(".gz") else data).decode().splitlines()
    rows = [(f"user:{ids[0]}", f"item:{item}") for ids in map(str.split, lines) for item in ids[1:]]
    return pd.DataFrame(rows, columns=["source", "target"])


def read_split(argument: str) -> Split:
    if "," in argument:
        training, test = map(read_lines, argument.split(","))
    else:
        rows = graphs.read_rows(graphs.GraphFile(Path(argument), bipartite=True))
        held = np.arange(len(rows)) % HOLD_OUT_EVERY == HOLD_OUT_EVERY - 1
        training, test = rows[~held], rows[held]
    # An item that the user already has is never offered, so it cannot be asked for either.
    seen = set(zip(training["source"], training["target"], strict=True))
    trained = set(training["source"])
    wanted: dict[str, set[str]] = {}
    for user, item in zip(test["source"], test["target"], strict=True):
        if user in trained and (user, item) not in seen:
            wanted.setdefault(user, set()).add(item)
    return Split(Path(argument.split(",")[0]).name.split(".")[0], training, wanted)


def quality(lists: Lists, wanted: dict[str, set[str]]) -> Json:
    gains = 1 / np.log2(np.arange(TOP) + 2)
    recall, ndcg = [], []
    for user, items in lists.items():
        hits = [rank for rank, item in enumerate(items) if item in wanted[user]]
        recall.append(len(hits) / len(wanted[user]))
        ndcg.append(gains[hits].sum() / gains[: len(wanted[user])].sum())
    return {"users": len(lists), "recall": float(np.mean(recall)), "ndcg": float(np.mean(ndcg))}


def nodes(reply: Json) -> list[str]:
    return [result["node"] for result in reply["results"]]


def one_by_one(service: Service, path: str, fields: Json, users: list[str]) -> tuple[Lists, float]:
    timed = {user: service.timed(path, fields | {"source": user, "k": TOP}) for user in users}
    seconds = sum(seconds for _, seconds in timed.values())
    return {user: nodes(reply) for user, (reply, _) in timed.items()}, seconds / len(users)


def ask_service(split: Split, users: list[str], flags: list[str]) -> list[Method]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "training.csv")
        ids = {end: split.training[end].str.split(":", n=1).str[1] for end in ("source", "target")}
        split.training.assign(**ids).to_csv(path, index=False)
        with serve([str(path), "--bipartite", *flags], threads=1) as service:
            start = time.perf_counter()
            while (facts := service.describe()["recommend"])["state"] == "building":
                time.sleep(0.1)
            prepared = time.perf_counter() - start
            report.progress(f"{facts['parameters']}, {report.megabytes(facts['bytes'])}")
            service.settle()
            lists: Lists = {}
            seconds = 0.0
            for first in range(0, len(users), BATCH):
                part = users[first : first + BATCH]
                requests = [{"source": user, "k": TOP} for user in part]
                reply, took = service.timed(
                    "/recommend/batch", {"requests": requests, "timeout_ms": TIMEOUT_MS}
                )
                lists |= dict(zip(part, map(nodes, reply["results"]), strict=True))
                seconds += took
            few = users[:SLOW_USERS]
            again, single = one_by_one(service, "/recommend", {}, few)
            if any(again[user] != lists[user] for user in few):
                raise SystemExit("a list differs between /recommend and its batch route")
            cosine = {"score": "cosine", "side": "item", "exclude_neighbors": True}
            nearest, nearest_seconds = one_by_one(service, "/nearest", cosine, few)
    return [
        Method("/recommend", lists, seconds / len(users), single, prepared),
        Method("/nearest by cosine", nearest, single=nearest_seconds),
    ]


def ask_peer(name: str, model: Any, split: Split, users: list[str]) -> Method:
    """Every row counts the same, since raw counts do these models harm."""
    user_numbers, user_names = pd.factorize(split.training["source"])
    item_numbers, item_names = pd.factorize(split.training["target"])
    rows = sparse.csr_matrix((np.ones(len(user_numbers)), (user_numbers, item_numbers)))
    start = time.perf_counter()
    model.fit(rows, show_progress=False)
    prepared = time.perf_counter() - start

    numbers = user_names.get_indexer(users)
    parts = [(part, rows[part]) for part in np.array_split(numbers, -(-len(users) // BATCH))]
    start = time.perf_counter()
    found = np.concatenate([model.recommend(part, own, N=TOP)[0] for part, own in parts])
    batched = (time.perf_counter() - start) / len(users)
    few = [(number, rows[number]) for number in numbers[:SLOW_USERS]]
    start = time.perf_counter()
    for number, own in few:
        model.recommend(number, own, N=TOP)
    single = (time.perf_counter() - start) / len(few)
    names = np.asarray(item_names)
    lists = {user: names[items[items >= 0]].tolist() for user, items in zip(users, found, strict=True)}
    return Method(name, lists, batched, single, prepared)


def popularity(split: Split, users: list[str]) -> Method:
    ranked = split.training["target"].value_counts().index.tolist()
    own = split.training.groupby("source")["target"].agg(set).to_dict()
    offers = {
        user: [item for item in ranked[: TOP + len(own[user])] if item not in own[user]] for user in users
    }
    return Method("popularity", {user: items[:TOP] for user, items in offers.items()})


def measure(split: Split, args: argparse.Namespace) -> list[Json]:
    report.progress(split.name)
    users = np.random.default_rng(args.seed).permutation(list(split.wanted))[: args.users].tolist()
    methods = [*ask_service(split, users, args.service_flags), popularity(split, users)]
    if not args.no_peers:
        als = AlternatingLeastSquares(
            args.factors, args.regularization, args.alpha, random_state=args.seed, num_threads=1
        )
        methods.append(ask_peer(f"implicit, ALS with {args.factors} factors", als, split, users))
        methods.append(ask_peer("implicit, cosine neighbours", CosineRecommender(100, 1), split, users))
    return [
        {"data": split.name, "method": method.name}
        | quality(method.lists, split.wanted)
        | {"batched": method.batched, "single": method.single, "prepared": method.prepared}
        for method in methods
    ]


def row(result: Json) -> Json:
    times = {"a user, batched": "batched", "one at a time": "single", "to prepare": "prepared"}
    return (
        {"data": result["data"], "method": result["method"], "users": f"{result['users']:,}"}
        | {f"recall@{TOP}": f"{result['recall']:.4f}", f"NDCG@{TOP}": f"{result['ndcg']:.4f}"}
        | {title: report.duration(result[key]) if result[key] else "" for title, key in times.items()}
    )


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("data", nargs="+", metavar="TRAIN,TEST|FILE", help="plain or gzip")
    add("--users", type=int, help="evaluate a random sample of this many users (all)")
    add("--factors", type=int, default=128, help="ALS's factors (%(default)s)")
    add("--regularization", type=float, default=50.0, help="ALS's regularization (%(default)s)")
    add("--alpha", type=float, default=20.0, help="ALS's weight of a row (%(default)s)")
    add("--no-peers", action="store_true", help="leave out implicit's models")
    args = report.parse(parser)
    solvers.use_one_thread()
    results: list[Json] = []
    for argument in args.data:
        results += measure(read_split(argument), args)
        report.save(args, results)
    report.print_table("Rows that no method saw", [row(result) for result in results])
    report.finish()


if __name__ == "__main__":
    main()
