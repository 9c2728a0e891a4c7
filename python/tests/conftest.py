import pytest

import effres

LIKES = [(1, 1), (1, 2), (2, 1), (2, 2), (2, 3), (3, 3), (3, 4), (4, 1), (4, 3)]


@pytest.fixture(scope="session")
def ring():
    """A cycle of the nodes 0 to 99, and apart from it the edge from "x" to "y"."""
    with effres.serve([*((node, (node + 1) % 100) for node in range(100)), ("x", "y")]) as service:
        yield service


@pytest.fixture(scope="session")
def shop():
    """Users and items that both count from 1."""
    with effres.serve(LIKES, bipartite=True) as service:
        yield service


def around(source, target):
    """The resistance on the ring: two arcs in parallel."""
    arc = abs(source - target)
    return pytest.approx(arc * (100 - arc) / 100, rel=0.01)
