"""Lists from seeds: whether a user's fresh events find their next item, and what similar items rest on.

The service holds a log up to a cut. At points after it, a user's latest events since the cut are sent as
seeds, with their times and without. Then each item with many users is sent as the only seed.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from common import logs, report
from common.report import Json
from common.service import Service

TOP = 20
MOST_SEEDS = 50
MANY_USERS = 50
SIMILAR = 6
THIN_USERS = 2


def next_item(service: Service, later: pd.DataFrame, args: argparse.Namespace) -> Json:
    points = []
    for user, own in later.drop_duplicates(["source", "target"]).groupby("source"):
        events = [{"node": item, "time": time} for item, time in zip(own["target"], own["time"], strict=True)]
        points += [(user, events, place) for place in range(1, len(events))]
    points = [points[at] for at in np.random.default_rng(args.seed).permutation(len(points))[: args.points]]
    result: Json = {"points": len(points)}
    for has_source in (False, True):
        for has_times in (False, True):
            requests = []
            for user, events, place in points:
                seeds = [it if has_times else it["node"] for it in events[max(place - MOST_SEEDS, 0) : place]]
                requests.append({"seeds": seeds, "k": TOP} | ({"source": user} if has_source else {}))
            lists, _ = logs.ask_in_batches(service, requests)
            hits = [
                events[place]["node"] in found
                for (_, events, place), found in zip(points, lists, strict=True)
            ]
            name = ("source and " if has_source else "") + ("timed seeds" if has_times else "seeds")
            result[name] = round(float(np.mean(hits)), 4)
    return result


def thin_share(service: Service, training: pd.DataFrame) -> Json:
    users = training.groupby("target")["source"].agg(set).to_dict()
    items = [item for item, own in users.items() if len(own) >= MANY_USERS]
    lists, _ = logs.ask_in_batches(service, [{"seeds": [item], "k": SIMILAR} for item in items])
    shared = [
        len(users[item] & users[other]) for item, found in zip(items, lists, strict=True) for other in found
    ]
    return {"similar items on thin evidence": round(float(np.mean(np.array(shared) <= THIN_USERS)), 4)}


def benchmark(path: str, args: argparse.Namespace) -> Json:
    report.progress(path)
    training, later = logs.cut(logs.read(path), args.cut)
    with logs.served(training, ["--pair-index", "off", *args.service_flags]) as service:
        service.settle()
        return (
            {"data": Path(path).name.split(".")[0]}
            | next_item(service, later, args)
            | thin_share(service, training)
        )


def main() -> None:
    parser = report.command_line(__doc__)
    add = parser.add_argument
    add("logs", nargs="+", metavar="LOG", help="CSV with users, items and `time` or `timestamp`")
    add(
        "--cut", type=float, default=0.9, metavar="SHARE", help="the share of the rows to serve (%(default)s)"
    )
    add("--points", type=int, default=5_000, help="most next items to ask for (%(default)s)")
    args = report.parse(parser)
    report.print_table(f"Hit rate@{TOP} for the next item", report.each(args.logs, benchmark, args))
    report.finish()


if __name__ == "__main__":
    main()
