"""How /recommend's time and memory grow with the rows, on seeded ratings.

There are 25 rows a user and 50 an item. Users' activity and items' popularity have heavy tails, and
four rows in five are within one of many tastes. The pair index is off, as for a team that only recommends.
"""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from common import report
from common.graphs import Ints
from common.report import Json
from common.service import Service, serve
from common.shapes import count_of

ROWS_A_USER = 25
ROWS_AN_ITEM = 50
ITEMS_A_TASTE = 2_000
OUTSIDE_SHARE = 0.2
# A row goes to rank U^SKEW within its taste.
SKEW = 3.0
CHUNK_USERS = 100_000
HOARDED_ITEMS = 1_000_000
QUERIES = 2_000
BATCHES = 5
BATCH = 1_000


def chunks(rows: int, seed: int, extremes: bool) -> Iterator[tuple[Ints, Ints]]:
    rng = np.random.default_rng(seed)
    users, tastes = rows // ROWS_A_USER, max(1, rows // ROWS_AN_ITEM // ITEMS_A_TASTE)
    # Shuffled ids, so that their order gives no locality away.
    ids = rng.permutation(tastes * ITEMS_A_TASTE)
    for first in range(0, users, CHUNK_USERS):
        own = np.arange(first, min(first + CHUNK_USERS, users))
        activity = rng.lognormal(0, 0.9, len(own))
        counts = 1 + rng.multinomial((ROWS_A_USER - 1) * len(own), activity / activity.sum())
        user, taste = np.repeat(own, counts), np.repeat(rng.integers(tastes, size=len(own)), counts)
        elsewhere = (tastes * rng.random(len(user)) ** SKEW).astype(np.int64)
        taste = np.where(rng.random(len(user)) < OUTSIDE_SHARE, elsewhere, taste)
        rank = (ITEMS_A_TASTE * rng.random(len(user)) ** SKEW).astype(np.int64)
        yield user, ids[taste * ITEMS_A_TASTE + rank]
        if extremes:
            yield own, np.full(len(own), -1)
    if extremes:
        yield np.full(HOARDED_ITEMS, -1), np.arange(HOARDED_ITEMS)


def time_batch(service: Service, users: Ints) -> float:
    """Wall time a user, on all threads."""
    requests = [{"source": f"user:{user}", "k": 20} for user in users]
    return service.timed("/recommend/batch", {"requests": requests})[1] / len(users)


def measure(rows: int, seed: int, extremes: bool, flags: list[str]) -> Json:
    report.progress(f"{rows:,} rows")
    schema = pa.schema([("user", pa.int64()), ("item", pa.int64())])
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "ratings.csv")
        with csv.CSVWriter(str(path), schema) as writer:
            for chunk in chunks(rows, seed, extremes):
                writer.write_table(pa.table(list(chunk), schema=schema))
        with serve([str(path), "--pair-index", "off", *flags]) as service:
            facts = service.describe()

            def seconds(request: Json) -> float:
                """The service's own compute time, by its metrics."""
                name = b'effres_query_duration_seconds_sum{algorithm="recommend"} '
                before = float(service.exchange("/metrics")[1].split(name)[1].split()[0])
                service.timed("/recommend", request | {"k": 20})
                return float(service.exchange("/metrics")[1].split(name)[1].split()[0]) - before

            time.sleep(1)
            rng = np.random.default_rng(seed)
            users = rng.integers(rows // ROWS_A_USER, size=QUERIES)
            times = sorted(seconds({"source": f"user:{user}"}) for user in users)
            result = {"edges": facts["edges"], "recommend": facts["recommend"]} | service.footprint()
            result |= {"median": statistics.median(times), "p99": times[QUERIES * 99 // 100]}
            batches = rng.integers(rows // ROWS_A_USER, size=(BATCHES, BATCH))
            result["batched"] = statistics.median(time_batch(service, batch) for batch in batches)
            if extremes:
                result |= {
                    "hoarder": seconds({"source": "user:-1"}),
                    "staple": seconds({"seeds": ["item:-1"]}),
                }
    return result


def row(result: Json) -> Json:
    times = {"median": "median", "p99": "p99", "in batches": "batched"}
    times |= {"that user": "hoarder", "that item": "staple"}
    held_out = result["recommend"]["held_out"]
    return (
        {"distinct rows": f"{result['edges']:,}"}
        | {title: report.duration(result[key]) for title, key in times.items() if key in result}
        | {"ready": report.duration(result["ready_seconds"])}
        | {"lists": report.megabytes(result["recommend"]["bytes"])}
        | {
            "resident": report.megabytes(result["resident_bytes"]),
            "peak": report.megabytes(result["peak_bytes"]),
        }
        | {"recall (popularity)": f"{held_out['recall']:.3f} ({held_out['popularity']['recall']:.3f})"}
    )


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("rows", nargs="+", type=count_of, help="such as 1M")
    parser.add_argument(
        "--extremes", action="store_true", help="add a user with a million rows, and an item of every user"
    )
    args = report.parse(parser)
    results = []
    for rows in args.rows:
        results.append(measure(rows, args.seed, args.extremes, args.service_flags))
        report.save(args, results)
    report.print_table("A top 20 for a random user", [row(result) for result in results])
    report.finish()


if __name__ == "__main__":
    main()
