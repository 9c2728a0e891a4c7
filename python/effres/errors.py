"""What the package raises and warns with."""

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
    """Something that the service was unsure of when it read the graph."""
