"""Effective resistances and recommendations on a graph in memory.

`serve` starts the service on a graph, and `Client` calls one that runs already.
"""

from .client import Client
from .errors import ConvergenceWarning, Error, GraphWarning
from .matrix import Matrix
from .pairs import Arrays
from .replies import (
    Current,
    Estimate,
    Flow,
    Indices,
    Potentials,
    Ranked,
    Ranking,
    Recommendations,
    Recommended,
    Reply,
)
from .service import Service, serve
from .table import Table

__all__ = [
    "Arrays",
    "Client",
    "ConvergenceWarning",
    "Current",
    "Error",
    "Estimate",
    "Flow",
    "GraphWarning",
    "Indices",
    "Matrix",
    "Potentials",
    "Ranked",
    "Ranking",
    "Recommendations",
    "Recommended",
    "Reply",
    "Service",
    "Table",
    "serve",
]
