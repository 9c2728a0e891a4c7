"""Effective resistances and recommendations on a graph in memory.

`serve` starts the service on a graph, and `Client` calls one that runs already.
"""

from .client import Client
from .errors import Error, GraphWarning
from .replies import (
    Current,
    Estimate,
    Flow,
    Indices,
    Matrix,
    Ranked,
    Ranking,
    Recommendations,
    Recommended,
    Reply,
)
from .service import Service, serve

__all__ = [
    "Client",
    "Current",
    "Error",
    "Estimate",
    "Flow",
    "GraphWarning",
    "Indices",
    "Matrix",
    "Ranked",
    "Ranking",
    "Recommendations",
    "Recommended",
    "Reply",
    "Service",
    "serve",
]
