"""Recall@20 and NDCG@20 of /nearest by resistance and by cosine, beside popularity and RP3beta.

Every fifth row of an interaction file is held out, and the service gets the rest. Each user with
rows in both parts is offered 20 items that they don't have. A held-out item that no training row
names counts as a miss for every method.
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import rankers
from common import graphs, report, solvers
from common.graphs import Floats, Graph
from common.report import Json
from common.service import serve

TOP = 20
HOLD_OUT_EVERY = 5
SCORES = ("resistance", "cosine")
# Exact scores this close, relatively, are tied.
TIE = 1e-9

Lists = dict[str, list[str]]


class Catalogue:
    """Turns a ranker's scores on a training graph into lists of items."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.number = {name: node for node, name in enumerate(graph.names)}
        self.items = graph.side("item")

    def offers(self, ranker: rankers.Ranker, user: str) -> Floats:
        """The scores of the items that the user lacks, and minus infinity elsewhere."""
        node, adjacency = self.number[user], self.graph.adjacency
        scores = np.where(self.items, ranker(node), -np.inf)
        scores[adjacency.indices[adjacency.indptr[node] : adjacency.indptr[node + 1]]] = -np.inf
        return scores

    def lists(self, ranker: rankers.Ranker, users: list[str]) -> Lists:
        known = [user for user in users if user in self.number]
        return {user: self.graph.names[best(self.offers(ranker, user))].tolist() for user in known}

    def overlap(self, ranker: rankers.Ranker, lists: Lists) -> float:
        """The mean share of the ranker's top that the lists have; an item tied with its last counts."""
        shares = []
        for user in sorted(lists.keys() & self.number.keys()):
            scores = self.offers(ranker, user)
            if len(top := best(scores)):
                cut = scores[top[-1]] - TIE * abs(scores[top[-1]])
                listed = [self.number[item] for item in set(lists[user]) if item in self.number]
                shares.append(np.count_nonzero(scores[listed] >= cut) / len(top))
        return float(np.mean(shares))


def best(scores: Floats) -> graphs.Ints:
    cut = np.partition(scores, -min(TOP, len(scores)))[-min(TOP, len(scores))]
    nodes = np.flatnonzero((scores >= cut) & np.isfinite(scores))
    return nodes[np.argsort(-scores[nodes], kind="stable")[:TOP]]


def quality(lists: Lists, held_out: dict[str, set[str]]) -> Json:
    gains = 1 / np.log2(np.arange(TOP) + 2)
    recall, ndcg = [], []
    for user, wanted in held_out.items():
        hits = [rank for rank, item in enumerate(lists.get(user, [])) if item in wanted]
        recall.append(len(hits) / len(wanted))
        ndcg.append(gains[hits].sum() / gains[: len(wanted)].sum())
    return {"recall": float(np.mean(recall)), "ndcg": float(np.mean(ndcg))}


def split(path: Path, args: argparse.Namespace) -> tuple[pd.DataFrame, dict[str, set[str]]]:
    """The training rows, and the held-out items of each user to evaluate."""
    rows = graphs.read_rows(graphs.GraphFile(path, bipartite=True))
    if args.unweighted:
        rows = rows[["source", "target"]]
    held = np.arange(len(rows)) % HOLD_OUT_EVERY == HOLD_OUT_EVERY - 1
    training, test = rows[~held], rows[held]
    # An item that the user already has is never offered, so it cannot be asked for either.
    seen = set(zip(training["source"], training["target"], strict=True))
    trained = {user for user, _ in seen}
    held_out: dict[str, set[str]] = {}
    for user, item in zip(test["source"], test["target"], strict=True):
        if user in trained and (user, item) not in seen:
            held_out.setdefault(user, set()).add(item)
    if not held_out:
        raise SystemExit(f"{path}: no user has both training and held-out rows")
    sample = np.random.default_rng(args.seed).permutation(list(held_out))[: args.users].tolist()
    return training, {user: held_out[user] for user in sample}


def ask_service(
    training: pd.DataFrame, graph: Graph, users: list[str], flags: list[str]
) -> dict[str, tuple[Lists, Json]]:
    """For each score, the service's lists, with their mean time and how many did not converge."""
    answers = {}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "training.csv")
        ids = {end: training[end].str.split(":", n=1).str[1] for end in ("source", "target")}
        training.assign(**ids).to_csv(path, index=False)
        with serve([str(path), "--bipartite", *flags]) as service:
            service.expect_size(graph.nodes, graph.edges)
            service.settle()
            for score in SCORES:
                request = {"k": TOP, "score": score, "side": "item", "exclude_neighbors": True}
                timed = {user: service.timed("/nearest", request | {"source": user}) for user in users}
                lists = {
                    user: [item["node"] for item in body["results"]] for user, (body, _) in timed.items()
                }
                answers[score] = (
                    lists,
                    {
                        "mean_seconds": sum(seconds for _, seconds in timed.values()) / len(users),
                        "unconverged": sum(not body["converged"] for body, _ in timed.values()),
                    },
                )
    return answers


def evaluate(file: graphs.GraphFile, args: argparse.Namespace) -> Json:
    report.progress(file.name)
    training, held_out = split(file.path, args)
    graph, users = graphs.build(training), list(held_out)
    catalogue = Catalogue(graph)
    methods = {
        "popularity": quality(catalogue.lists(rankers.popularity(graph), users), held_out),
        f"RP3beta ({args.beta:g})": quality(
            catalogue.lists(rankers.rp3beta(graph, args.beta), users), held_out
        ),
    }
    answers = {} if args.no_service else ask_service(training, graph, users, args.service_flags)
    for score, (lists, cost) in answers.items():
        methods[f"effres {score}"] = quality(lists, held_out) | cost
    if args.exact:
        component = Catalogue(graph.largest_component())
        exact = rankers.Exact(component.graph)
        for score in SCORES:
            ranker = partial(exact.scores, score)
            methods[f"exact {score}"] = quality(component.lists(ranker, users), held_out)
            if score in answers:
                methods[f"effres {score}"]["overlap"] = component.overlap(ranker, answers[score][0])
    return {"graph": file.name, "users": len(users), "methods": methods}


def row(result: Json, name: str) -> Json:
    method = result["methods"][name]
    cells = {"data": result["graph"], "users": f"{result['users']:,}", "method": name}
    cells |= {f"recall@{TOP}": f"{method['recall']:.3f}", f"NDCG@{TOP}": f"{method['ndcg']:.3f}"}
    if "mean_seconds" in method:
        cells["time a user"] = report.duration(method["mean_seconds"])
        cells["converged"] = f"{1 - method['unconverged'] / result['users']:.1%}"
    if "overlap" in method:
        cells["overlap with exact"] = f"{method['overlap']:.1%}"
    return cells


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        type=graphs.graph_file,
        metavar="FILE",
        help="rows of user and item, plain or gzip",
    )
    add("--users", type=int, help="evaluate a random sample of this many users (all)")
    add("--beta", type=float, default=0.5, help="RP3beta's exponent (%(default)s)")
    add("--unweighted", action="store_true", help="drop the file's weights, as the baselines always do")
    add("--exact", action="store_true", help="also rank the largest component exactly, at a solve a node")
    add("--no-service", action="store_true", help="evaluate only the other methods")
    args = report.parse(parser)
    solvers.use_one_thread()
    results = []
    for file in args.files:
        results.append(evaluate(file, args))
        report.save(args, results)
    report.print_table("Every fifth row held out", [row(r, name) for r in results for name in r["methods"]])
    report.finish()


if __name__ == "__main__":
    main()
