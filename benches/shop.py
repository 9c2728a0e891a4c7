"""What a shop asks of the service besides a list, on seeded ratings with `--pair-index off`.

fresh ROWS    a folder of parts under `--watch --keep-parameters`: a reload against the first start, and
              how soon an item of a new part is recommended, while every request is answered
filter ITEMS  a filter that one item in a thousand passes, against no filter
"""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from common import report
from common.report import Json, duration, times
from common.service import Service, serve
from common.shapes import count_of
from recommend_scale import chunks

PARTS = 10
NEW_PARTS = 3
PATIENCE_SECONDS = 300
DAY = 86_400
FIRST_TIME = 1_700_000_000
# Each item gets this many rows, besides those of the ratings.
ROWS_AN_ITEM = 2
BRANDS = 1_000
BATCH = 1_000
ROUNDS = 5


def ratings(rows: int, seed: int) -> pd.DataFrame:
    users, items = map(np.concatenate, zip(*chunks(rows, seed, False), strict=True))
    return pd.DataFrame({"user": users, "item": items})


def reload_seconds(service: Service) -> float:
    """From the log line of the last reload."""
    return float(service.log().rpartition("reloaded")[2].partition("seconds=")[2].split()[0])


def fresh(rows: int, args: argparse.Namespace) -> Json:
    log = ratings(rows, args.seed).sample(frac=1, random_state=args.seed)
    log["timestamp"] = FIRST_TIME + np.arange(len(log)) * 100 * DAY // len(log)
    waits, reloads, requests = [], [], 0
    with tempfile.TemporaryDirectory() as scratch:
        folder, unfinished = Path(scratch, "log"), Path(scratch, "part")
        folder.mkdir()
        for part, places in enumerate(np.array_split(np.arange(len(log)), PARTS)):
            log.iloc[places].to_csv(folder / f"part-{part:03}.csv", index=False)
        flags = ["--watch", "--keep-parameters", "--pair-index", "off", *args.service_flags]
        with serve([str(folder), *flags]) as service:
            for part in range(PARTS, PARTS + NEW_PARTS):
                service.settle()
                # Some users take a new item, and others are to be offered it.
                new = pd.DataFrame(
                    {"user": np.arange(50), "item": -part, "timestamp": log["timestamp"].max()}
                )
                new.to_csv(unfinished, index=False)
                unfinished.rename(folder / f"part-{part:03}.csv")
                start, is_offered = time.perf_counter(), False
                seeds = [f"item:{item}" for item in log["item"][log["user"] == 0]]
                while not is_offered:
                    if time.perf_counter() - start > PATIENCE_SECONDS:
                        raise SystemExit("the new item was never recommended")
                    time.sleep(0.01)
                    reply = service.timed("/recommend", {"seeds": seeds, "candidates": [f"item:{-part}"]})[0]
                    is_offered, requests = bool(reply["results"]), requests + 1
                waits.append(time.perf_counter() - start)
                time.sleep(0.1)
                reloads.append(reload_seconds(service))
    return {
        "rows": f"{len(log):,}",
        "first start": duration(service.ready_seconds),
        "reload": duration(statistics.median(reloads)),
        "reload / start": times(statistics.median(reloads) / service.ready_seconds),
        "new item after, at most": duration(max(waits)),
        "requests, all answered": requests,
    }


def filtered(items: int, args: argparse.Namespace) -> Json:
    rng, log = np.random.default_rng(args.seed), ratings(3 * items, args.seed)
    users, tail = log["user"].max() + 1, np.repeat(np.arange(items), ROWS_AN_ITEM)
    log = pd.concat([log, pd.DataFrame({"user": rng.integers(users, size=len(tail)), "item": tail})])
    catalogue = pd.DataFrame({"item": np.arange(items), "brand": rng.integers(BRANDS, size=items)})
    catalogue["price"] = rng.random(items).round(6) * BRANDS
    rules: dict[str, Json] = {
        "none": {},
        "a brand": {"where": {"brand": 7}},
        "a range": {"where": {"price": {"lt": 1}}},
    }
    seconds: dict[str, list[float]] = {name: [] for name in rules}
    with tempfile.TemporaryDirectory() as scratch:
        paths = [str(Path(scratch, name)) for name in ("log.parquet", "items.parquet")]
        for table, path in zip((log, catalogue), paths, strict=True):
            table.to_parquet(path, index=False)
        flags = ["--attributes", paths[1], "--pair-index", "off", *args.service_flags]
        with serve([paths[0], *flags]) as service:
            service.settle()
            for name, rule in [*rules.items()] * ROUNDS:
                batch = [
                    {"source": f"user:{user}", "k": 20} | rule for user in rng.integers(users, size=BATCH)
                ]
                reply, took = service.timed("/recommend/batch", {"requests": batch})
                if any(len(one["results"]) != 20 for one in reply["results"]):
                    raise SystemExit(f"a list is short, with the filter {name}")
                seconds[name].append(took / BATCH)
    plain, *others = map(statistics.median, seconds.values())
    ratios = {f"{name} / none": times(own / plain) for name, own in zip([*rules][1:], others, strict=True)}
    return {"items": f"{items:,}", "no filter": duration(plain)} | ratios


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("job", choices=["fresh", "filter"])
    parser.add_argument("sizes", nargs="+", type=count_of, metavar="COUNT", help="such as 1M")
    args = report.parse(parser)
    report.print_table(args.job, report.each(args.sizes, fresh if args.job == "fresh" else filtered, args))
    report.finish()


if __name__ == "__main__":
    main()
