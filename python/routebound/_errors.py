"""The package's exceptions."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ._results import Result


class Fault(NamedTuple):
    """One thing that is wrong with an input. Its place is a path such as `customers[3].window`, or a line."""

    place: str
    cause: str


class InputError(ValueError):
    """An instance, a plan or an option cannot be used. A plan that only breaks a rule is no error."""

    def __init__(self, message: str, faults: Iterable[tuple[str, str]] = ()) -> None:
        super().__init__(message)
        self.faults = [Fault(*fault) for fault in faults]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has stopped a solve. `result` has the best plan and bound so far."""

    def __init__(self, result: "Result") -> None:
        super().__init__(result)
        self.result = result
