"""Check `effres matrix` against Circuitscape's own results for a network of resistors."""

import csv
import math
import subprocess
import tempfile
from pathlib import Path

from common import report, service

# Circuitscape prints ten digits, and this between components.
PRINTED = 1e-9
APART = -1


def main() -> None:
    parser = report.command_line(__doc__)
    parser.add_argument("network", type=Path, help="two nodes and a resistance on each line")
    parser.add_argument("results", type=Path, help="its results in three columns")
    args = report.parse(parser)
    lines = [line.split() for line in args.results.read_text().splitlines()]
    expected = {(source, target): float(value) for source, target, value in lines}
    with tempfile.NamedTemporaryFile("w") as nodes:
        nodes.write("\n".join(sorted({node for pair in expected for node in pair})))
        nodes.flush()
        command = [service.binary(), "matrix", str(args.network), "--nodes", nodes.name, "--numeric-ids"]
        command += ["--weights", "resistance", "--epsilon", str(PRINTED), *args.service_flags]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = csv.DictReader(output.splitlines())
    found = {(row["source"], row["target"]): float(row["resistance"] or APART) for row in rows}
    wrong = [
        pair for pair, value in expected.items() if not math.isclose(found[pair], value, rel_tol=2 * PRINTED)
    ]
    print(f"{len(expected) - len(wrong)} of {len(expected)} pairs agree with Circuitscape.")
    report.finish(f"{pair} is {found[pair]}, not {expected[pair]}" for pair in wrong)


if __name__ == "__main__":
    main()
