"""Recall@20, NDCG@20 and time of /recommend, beside `implicit`'s models, /nearest and popularity.

With --cut, data is a log with times. All its rows up to one time are learnt from, and each user known by
then is offered 20 items. Recent popularity and own history get the half-life that is best on the test rows.

Otherwise data is TRAIN,TEST with a user and that user's items on each line, as LightGCN's splits are, or
one file of rows, of which every fifth is held out, and no method sees times.

A test item that no training row names counts as a miss for every method. All times are on one thread.
"""

import argparse
import contextlib
import gzip
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from implicit.cpu.als import AlternatingLeastSquares
from implicit.nearest_neighbours import CosineRecommender
from scipy import sparse

from common import graphs, logs, report, solvers
from common.logs import BATCH, Lists, nodes
from common.report import Json
from common.service import Service

TOP = 20
HOLD_OUT_EVERY = 5
# Methods that take milliseconds a user are asked about this many.
SLOW_USERS = 300
TURNS = 3


@dataclass(frozen=True)
class Split:
    name: str
    # `source` and `target` as the service names them, and any `weight` and `time`.
    training: pd.DataFrame
    wanted: dict[str, set[str]]
    include_seen: bool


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


def read_split(argument: str, args: argparse.Namespace) -> Split:
    if args.cut:
        training, test = logs.cut(logs.read(argument), args.cut)
    elif "," in argument:
        training, test = map(read_lines, argument.split(","))
    else:
        rows = graphs.read_rows(graphs.GraphFile(Path(argument), bipartite=True))
        held = np.arange(len(rows)) % HOLD_OUT_EVERY == HOLD_OUT_EVERY - 1
        training, test = rows[~held], rows[held]
    # An item that the user already has is never offered, so it cannot be asked for either.
    known, test = logs.from_each_user(training), logs.from_each_user(test)
    seen = set() if args.include_seen else set(zip(known["source"], known["target"], strict=True))
    trained = set(known["source"])
    wanted: dict[str, set[str]] = {}
    for user, item in zip(test["source"], test["target"], strict=True):
        if user in trained and (user, item) not in seen:
            wanted.setdefault(user, set()).add(item)
    return Split(Path(argument.split(",")[0]).name.split(".")[0], training, wanted, args.include_seen)


def quality(lists: Lists, wanted: dict[str, set[str]]) -> Json:
    gains = 1 / np.log2(np.arange(TOP) + 2)
    recall, ndcg = [], []
    for user, items in lists.items():
        hits = [rank for rank, item in enumerate(items) if item in wanted[user]]
        recall.append(len(hits) / len(wanted[user]))
        ndcg.append(gains[hits].sum() / gains[: len(wanted[user])].sum())
    return {"users": len(lists), "recall": float(np.mean(recall)), "ndcg": float(np.mean(ndcg))}


def one_by_one(service: Service, path: str, fields: Json, users: list[str]) -> tuple[Lists, float]:
    timed = {user: service.timed(path, fields | {"source": user, "k": TOP}) for user in users}
    seconds = sum(seconds for _, seconds in timed.values())
    return {user: nodes(reply) for user, (reply, _) in timed.items()}, seconds / len(users)


def await_lists(service: Service) -> float:
    start = time.perf_counter()
    while (facts := service.describe()["recommend"])["state"] == "building":
        time.sleep(0.1)
    prepared = time.perf_counter() - start
    report.progress(f"{facts['parameters']}, {report.megabytes(facts['bytes'])}")
    service.settle()
    return prepared


def ask_service(split: Split, users: list[str], args: argparse.Namespace) -> list[Method]:
    fields, few = {"include_seen": split.include_seen}, users[:SLOW_USERS]
    requests = [fields | {"source": user, "k": TOP} for user in users]
    programs = {"/recommend": ""} | ({"/recommend, old": args.old} if args.old else {})
    with contextlib.ExitStack() as running:
        services, prepared = {}, {}
        for name, program in programs.items():
            services[name] = running.enter_context(logs.served(split.training, args.service_flags, program))
            prepared[name] = await_lists(services[name])
        # They take turns, since the machine's speed drifts.
        turns = [
            {name: logs.ask_in_batches(it, requests) for name, it in services.items()} for _ in range(TURNS)
        ]
        methods = []
        for name, service in services.items():
            lists = dict(zip(users, turns[0][name][0], strict=True))
            again, single = one_by_one(service, "/recommend", fields, few)
            if any(again[user] != lists[user] for user in few):
                raise SystemExit("a list differs between /recommend and its batch route")
            methods.append(Method(name, lists, min(turn[name][1] for turn in turns), single, prepared[name]))
        if not args.cut and not args.no_peers:
            cosine = {"score": "cosine", "side": "item", "exclude_neighbors": True}
            nearest, seconds = one_by_one(services["/recommend"], "/nearest", cosine, few)
            methods.append(Method("/nearest by cosine", nearest, single=seconds))
    return methods


def ask_peer(name: str, model: Any, split: Split, users: list[str]) -> Method:
    """Every row counts the same, since raw counts do these models harm."""
    pairs = logs.from_each_user(split.training).drop_duplicates(["source", "target"])
    user_numbers, user_names = pd.factorize(pairs["source"])
    item_numbers, item_names = pd.factorize(pairs["target"])
    options = {"N": TOP, "filter_already_liked_items": not split.include_seen}
    rows = sparse.csr_matrix((np.ones(len(user_numbers)), (user_numbers, item_numbers)))
    start = time.perf_counter()
    model.fit(rows, show_progress=False)
    prepared = time.perf_counter() - start

    numbers = user_names.get_indexer(users)
    parts = [(part, rows[part]) for part in np.array_split(numbers, -(-len(users) // BATCH))]
    start = time.perf_counter()
    found = np.concatenate([model.recommend(part, own, **options)[0] for part, own in parts])
    batched = (time.perf_counter() - start) / len(users)
    few = [(number, rows[number]) for number in numbers[:SLOW_USERS]]
    start = time.perf_counter()
    for number, own in few:
        model.recommend(number, own, **options)
    single = (time.perf_counter() - start) / len(few)
    names = np.asarray(item_names)
    lists = {user: names[items[items >= 0]].tolist() for user, items in zip(users, found, strict=True)}
    return Method(name, lists, batched, single, prepared)


def baselines(split: Split, users: list[str]) -> list[Method]:
    rows = logs.from_each_user(split.training)
    own = {} if split.include_seen else rows.groupby("source")["target"].agg(set).to_dict()
    barred = {user: own.get(user, set()) | {user} for user in users}
    pairs = rows.drop_duplicates(["source", "target"]).assign(count=1)
    methods = [Method("popularity", logs.most_counted(pairs, barred, TOP))]

    def at_its_best(name: str, offer: Callable[[pd.DataFrame], Lists]) -> Method:
        tried = (offer(logs.decayed(rows, half_life)) for half_life in logs.HALF_LIVES)
        return Method(name, max(tried, key=lambda lists: quality(lists, split.wanted)["recall"]))

    if "time" in rows:
        methods.append(at_its_best("recent popularity", lambda rows: logs.most_counted(rows, barred, TOP)))
    if "time" in rows and split.include_seen:
        methods.append(at_its_best("own history", lambda rows: logs.own_most_counted(rows, users, TOP)))
    return methods


def measure(split: Split, args: argparse.Namespace) -> list[Json]:
    report.progress(split.name)
    users = np.random.default_rng(args.seed).permutation(list(split.wanted))[: args.users].tolist()
    methods = [*ask_service(split, users, args), *baselines(split, users)]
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
    add(
        "--cut",
        type=float,
        metavar="SHARE",
        help="cut a log in time after this share of its rows, such as 0.9",
    )
    add("--include-seen", action="store_true", help="offer and count what a user had before, too")
    add("--old", metavar="BINARY", help="an older effres to measure beside this one")
    add("--users", type=int, help="evaluate a random sample of this many users (all)")
    add("--factors", type=int, default=128, help="ALS's factors (%(default)s)")
    add("--regularization", type=float, default=50.0, help="ALS's regularization (%(default)s)")
    add("--alpha", type=float, default=20.0, help="ALS's weight of a row (%(default)s)")
    add("--no-peers", action="store_true", help="leave out implicit's models and /nearest")
    args = report.parse(parser)
    solvers.use_one_thread()
    results: list[Json] = []
    for argument in args.data:
        results += measure(read_split(argument, args), args)
        report.save(args, results)
    report.print_table("Rows that no method saw", [row(result) for result in results])
    report.finish()


if __name__ == "__main__":
    main()
