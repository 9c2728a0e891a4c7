"""Write a seeded synthetic graph as an edge list."""

import argparse
from pathlib import Path

from common import generated, shapes


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=shapes.__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("shape")
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    graph = generated.Generated(shapes.shape_of(args.shape), args.output)
    graph.write(args.seed)
    print(f"{args.output}: {graph.shape.nodes:,} nodes, {graph.edges:,} edges")


if __name__ == "__main__":
    main()
