"""The Python package's columns, each beside the quickest other way to the same numbers.

pairs GRAPH    `resistance_arrays` on random pairs, against the service's own time for the same Arrow
edges GRAPH    the same, on every edge
matrix GRAPH   the whole matrix as an array, start included, against CHOLMOD and NumPy
frame ROWS     `serve` on a DataFrame of generated ratings, against the same rows in Parquet
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from common import graphs, report, solvers
from common.report import Json
from common.service import binary
from common.shapes import count_of
from recommend_scale import chunks

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
import effres
from effres.pairs import streams_of
from effres.transport import ROWS_BOTH_WAYS


def arrays(subject: str, args: argparse.Namespace) -> Json:
    file = graphs.graph_file(subject)
    graph = graphs.read(file).largest_component()
    if args.job == "edges":
        places = np.array(sparse.triu(graph.adjacency).nonzero())
    else:
        places = graphs.random_pairs(graph.nodes, args.pairs, args.seed).T
    sources, targets = (graph.names.astype(int) if graph.names[0].isdigit() else graph.names)[places]
    with effres.serve(file.path, bipartite=file.bipartite or None, progress=False) as service:
        while service.graph()["recommend"]["state"] == "building":
            time.sleep(0.1)
        streams = list(streams_of(sources, targets, service._ids))
        path = f"/resistance/batch?columns={effres.Arrays.COLUMNS}"
        return report.race(
            {
                "effres": lambda: service.resistance_arrays(sources, targets),
                "other": lambda: [
                    service._transport.call("POST", path, service.api_key, stream, ROWS_BOTH_WAYS)
                    for stream in streams
                ],
            },
            args.rounds,
        )


def matrix(subject: str, args: argparse.Namespace) -> Json:
    graph = graphs.read(graphs.graph_file(subject)).largest_component()
    found = {}

    def by_effres() -> None:
        with effres.serve(graph.adjacency, progress=False, recommend_index=False) as service:
            found["effres"] = service.matrix(range(graph.nodes)).to_numpy()

    def by_cholmod() -> None:
        inverse = solvers.cholmod(graphs.laplacian_of(graph.adjacency))(np.eye(graph.nodes))
        found["cholmod"] = np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse

    result = report.race({"effres": by_effres, "other": by_cholmod}, args.rounds)
    if np.mean(~np.isclose(found["effres"], found["cholmod"], rtol=0.01)) > 0.01:
        raise SystemExit(f"{subject}: the matrices differ")
    return result


def frame(subject: str, args: argparse.Namespace) -> Json:
    users, items = map(np.concatenate, zip(*chunks(count_of(subject), args.seed, False), strict=True))
    rows = pd.DataFrame({"user": users, "item": items})

    def start(graph: object) -> None:
        # With no index to build, the handing over is as large a share as it can be.
        effres.serve(graph, progress=False, pair_index=False, recommend_index=False).close()

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.parquet")
        rows.to_parquet(path)
        return report.race({"effres": lambda: start(rows), "other": lambda: start(path)}, args.rounds)


JOBS = {"pairs": arrays, "edges": arrays, "matrix": matrix, "frame": frame}


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("subjects", nargs="+", metavar="GRAPH|ROWS")
    parser.add_argument("--pairs", type=int, default=100_000, help="random pairs (%(default)s)")
    parser.add_argument("--rounds", type=int, default=3, help="turns that each takes (%(default)s)")
    args = report.parse(parser)
    os.environ["EFFRES_BIN"] = binary()
    results = report.each(args.subjects, JOBS[args.job], args)
    rows = [
        {
            "on": Path(subject).name,
            "the package": report.duration(result["effres"]),
            "the other way": report.duration(result["other"]),
            "ratio": report.times(result["effres"] / result["other"]),
        }
        for subject, result in zip(args.subjects, results, strict=True)
    ]
    report.print_table(f"{args.job}: wall time, the best of {args.rounds} rounds", rows)
    report.finish()


if __name__ == "__main__":
    main()
