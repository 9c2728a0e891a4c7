"""Logs with times, cut at one time, and the simple lists that a recommender must beat."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from common import graphs
from common.report import Json
from common.service import TIMEOUT_MS, Service, serve

BATCH = 1_000
# Half-lives for the baselines, as shares of the log's span.
HALF_LIVES = (0.0005, 0.002, 0.01, 0.05, 0.2, 1.0)

Lists = dict[str, list[str]]


def read(path: str) -> pd.DataFrame:
    """`source`, `target` and `time`, oldest first. The file has Unix seconds under `time` or `timestamp`."""
    rows = graphs.read_rows(graphs.GraphFile(Path(path)))
    times = pd.read_csv(path, usecols=lambda name: name in ("time", "timestamp")).iloc[:, 0]
    return rows.assign(time=times).sort_values("time", kind="stable", ignore_index=True)


def cut(rows: pd.DataFrame, share: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of one time stay together. A row from a node to itself is no edge."""
    is_earlier = rows["time"] <= rows["time"].iloc[int(share * len(rows)) - 1]
    is_edge = rows["source"] != rows["target"]
    return rows[is_earlier & is_edge], rows[~is_earlier & is_edge]


def has_two_kinds(rows: pd.DataFrame) -> bool:
    return bool(rows["source"].iloc[0].startswith("user:"))


def from_each_user(rows: pd.DataFrame) -> pd.DataFrame:
    """With one kind of node, each end of a row is a user of the other."""
    if has_two_kinds(rows):
        return rows
    return pd.concat([rows, rows.rename(columns={"source": "target", "target": "source"})], ignore_index=True)


@contextlib.contextmanager
def served(rows: pd.DataFrame, flags: Sequence[str], program: str = "") -> Iterator[Service]:
    """A service on these rows, on one thread. Its recommendations may still be building."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "training.csv")
        if has_two_kinds(rows):
            rows = rows.assign(**{end: rows[end].str.split(":", n=1).str[1] for end in ("source", "target")})
            flags = ["--bipartite", *flags]
        rows.to_csv(path, index=False)
        with serve([str(path), *flags], threads=1, program=program) as service:
            yield service


def nodes(reply: Json) -> list[str]:
    return [result["node"] for result in reply["results"]]


def ask_in_batches(service: Service, requests: Sequence[Json]) -> tuple[list[list[str]], float]:
    """Each request's list, and the seconds a request."""
    lists: list[list[str]] = []
    seconds = 0.0
    for first in range(0, len(requests), BATCH):
        batch = {"requests": requests[first : first + BATCH], "timeout_ms": TIMEOUT_MS}
        reply, took = service.timed("/recommend/batch", batch)
        lists += map(nodes, reply["results"])
        seconds += took
    return lists, seconds / len(requests)


def decayed(rows: pd.DataFrame, half_life: float) -> pd.DataFrame:
    """With each row's `count`, halved for every `half_life` of its age."""
    ages = rows["time"].max() - rows["time"]
    return rows.assign(count=0.5 ** (ages / (half_life * ages.max())))


def most_counted(rows: pd.DataFrame, barred: dict[str, set[str]], top: int) -> Lists:
    """For each user of `barred`, the other items whose rows count most."""
    ranked = rows.groupby("target")["count"].sum().sort_values(ascending=False, kind="stable").index.tolist()
    return {user: list(islice((it for it in ranked if it not in own), top)) for user, own in barred.items()}


def own_most_counted(rows: pd.DataFrame, users: list[str], top: int) -> Lists:
    counts = rows[rows["source"].isin(users)].groupby(["source", "target"], as_index=False)["count"].sum()
    ranked = counts.sort_values("count", ascending=False, kind="stable").groupby("source").head(top)
    return dict(ranked.groupby("source")["target"].agg(list))
