"""What the package raises and warns with."""

import sys
import warnings
from collections.abc import Mapping
from typing import Any, Self


class Error(Exception):
    """A problem that the service reported.

    `code` is stable, such as `unknown_node`. `status` is HTTP's, and None if the service never started.
    """

    def __init__(self, detail: str, code: str = "", status: int | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.code = code
        self.status = status

    @classmethod
    def of(cls, problem: Mapping[str, Any]) -> Self:
        return cls(problem["detail"], problem["code"], problem["status"])


class GraphWarning(UserWarning):
    """Something about the graph that the package or the service was unsure of."""


class ConvergenceWarning(UserWarning):
    """An answer is less accurate than was asked. Its interval still holds."""


def warn(message: str, kind: type[Warning] = GraphWarning) -> None:
    """Warns at the caller's line, however deep in the package the doubt arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, kind, stacklevel=level)


def warn_unconverged() -> None:
    message = "an answer has not converged, so go by its interval; raise `timeout_ms` or `epsilon`"
    warn(message, ConvergenceWarning)
