"""What the functions return. Their fields are the keys of the command's JSON results."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Literal, TypeVar

from ._data import Json

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

    from ._instance import Plan

_Record = TypeVar("_Record", bound="DataclassInstance")


def record(kind: type[_Record], keys: Json, **own: object) -> _Record:
    """A field whose key is absent gets its default."""
    return kind(**{one.name: keys[one.name] for one in fields(kind) if one.name in keys} | own)


@dataclass(frozen=True)
class Stop:
    """A call on a route. `load` has each dimension's amount on leaving."""

    id: str
    location: str
    arrival: float
    start: float
    end: float
    load: dict[str, float]


@dataclass(frozen=True)
class Route:
    """One vehicle's day, from leaving to being back. Days count from 1."""

    name: str
    day: int | None
    stops: list[Stop]


@dataclass(frozen=True)
class Violation:
    """One broken rule, and by what `amount`. Routes and trips count from 1."""

    rule: str
    message: str
    amount: float
    route: int | None = None
    trip: int | None = None
    stop: str | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan. It is true if the plan is feasible.

    `feasible` is None if the time limit ended the search for a full-truckload plan's times. With a formulation, `rows`
    are those that the plan breaks.
    """

    feasible: bool | None
    objective: float
    violations: list[Violation]
    stated_cost: Json | None = None
    rows: list[Json] | None = None
    model_objective: float | None = None

    def __bool__(self) -> bool:
        return bool(self.feasible)


@dataclass(frozen=True)
class Reason:
    """A proof that there is no plan."""

    rule: str | None
    message: str
    stops: list[str]
    amount: float | None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Progress:
    """The state of a solve at one moment."""

    seconds: float
    stage: str
    objective: float | None
    lower_bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Result:
    """What `solve` or `bound` has found. In a notebook it shows as its report.

    From `bound`, `status`, `objective` and `gap` are those of the given plan, and `violations` the rules that it
    breaks. `plan` is then the best one seen on the way, which costs `best_found`.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None
    lower_bound: float | None
    gap: float | None
    seconds: float
    plan: "Plan | None" = field(repr=False)
    reasons: list[Reason] = field(repr=False)
    violations: list[Violation] = field(repr=False)
    bound_source: str | None = field(repr=False)
    notes: list[str] = field(repr=False)
    faults: list[str] = field(repr=False)
    stages: list[Json] = field(repr=False)
    history: list[Json] = field(repr=False)
    start: Json | None = field(repr=False)
    best_found: float | None = field(default=None, repr=False)
    certified_bound: float | None = field(default=None, repr=False)
    certificate: Json | None = field(default=None, repr=False)
    ceilings: list[Json] = field(default_factory=list, repr=False)
    remedies: list[Json] = field(default_factory=list, repr=False)
    interrupted: bool = field(default=False, repr=False)

    def _repr_html_(self) -> str | None:
        return None if self.plan is None else self.plan._repr_html_()


@dataclass(frozen=True)
class Export:
    """What `export` has written. With a start, `start["file"]` is the file for HiGHS, Gurobi and SCIP."""

    file: str
    variables: int
    rows: int
    nonzeros: int
    time_origin: float
    units: list[Json]
    notes: list[str]
    warnings: list[str]
    start: Json | None = None
