"""Instances and plans."""

import html
import json
import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from . import _native, _pyvrp
from ._data import FilePath, Json, as_json, as_list, is_frame
from ._errors import InputError
from ._results import Result, Route, Stop

if TYPE_CHECKING:
    from pyvrp import ProblemData, Solution

PlanLike: TypeAlias = Union["Plan", Result, Mapping[str, Any], FilePath, Iterable[Iterable[object]], "Solution"]


class Instance:
    """An instance of any problem."""

    def __init__(self, data: "Mapping[str, Any] | ProblemData", **options: object) -> None:
        """Takes what a native file or VROOM's input holds, or PyVRP's `ProblemData`.

        Matrices may be numpy arrays, and lists pandas frames. `format` may be left out. The options are those of
        `read`.
        """
        file = _pyvrp.instance(data) if _pyvrp.is_a(data, "ProblemData") else data
        if not isinstance(file, Mapping):
            raise InputError(
                f"expected a dict or PyVRP's ProblemData, not a {type(file).__name__}; `read` takes a path"
            )
        file = {"format": 1, **file} if "problem" in file else dict(file)
        frames = [key for key, value in file.items() if is_frame(value)]
        with TemporaryDirectory() as folder:
            file |= {key: as_list(file[key], Path(folder, f"{key}.csv")) for key in frames}
            try:
                self._adopt(_native.Instance.parse(as_json(file), as_json(options)), stacklevel=3)
            except InputError as error:
                faults = [(place.replace(folder + os.sep, ""), cause) for place, cause in error.faults]
                raise InputError(str(error).replace(folder + os.sep, ""), faults) from None

    def _adopt(self, native: _native.Instance, stacklevel: int) -> "Instance":
        self._native = native
        for warning in native.warnings():
            warnings.warn(warning, stacklevel=stacklevel)
        return self

    @staticmethod
    def _of(native: _native.Instance) -> "Instance":
        return Instance.__new__(Instance)._adopt(native, stacklevel=4)

    @property
    def problem(self) -> str:
        """The name of its problem, such as `multi-trip`."""
        return self._native.problem()

    @property
    def size(self) -> int:
        """The number of things to plan, such as customers."""
        return self._native.size()

    def plan(self, plan: PlanLike) -> "Plan":
        """Reads a plan for it: a result or its plan, a dict, a path, lists of stops' ids, or PyVRP's `Solution`."""
        if isinstance(plan, Result):
            if plan.plan is None:
                raise InputError("this result holds no plan")
            plan = plan.plan
        if isinstance(plan, Plan):
            return plan if plan.instance is self else self.plan(plan.to_dict())
        if isinstance(plan, str | os.PathLike):
            return Plan(self, self._native.open_plan(plan))
        if _pyvrp.is_a(plan, "Solution"):
            plan = _pyvrp.plan(plan)
        if isinstance(plan, Mapping) and not {"code", "plan", "vehicles"} & plan.keys():
            plan = {"format": 1, "problem": self.problem, **plan}
        return Plan(self, self._native.parse_plan(as_json(plan)))

    def only_served(self, plan: PlanLike) -> "Instance":
        """A mixed-fleet instance with only the jobs that a plan serves: could those have been served for less?"""
        return Instance._of(self._native.only_served(self.plan(plan)._native))

    def to_dict(self) -> Json:
        """As a native file."""
        file: Json = json.loads(self._native.json())
        return file

    def write(self, path: FilePath) -> None:
        """Writes it as a native file."""
        self._native.write(path)

    def __reduce__(self) -> tuple[type["Instance"], tuple[Json]]:
        return Instance, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"<Instance of {self.problem}, of size {self.size}>"


class Plan:
    """A plan, feasible or not. It prints as its routes, and shows as its report in a notebook."""

    def __init__(self, instance: Instance, native: _native.Plan) -> None:
        """Use `Instance.plan`."""
        self.instance = instance
        self._native = native

    @cached_property
    def routes(self) -> list[Route]:
        """Those of the vehicles that it uses, with their times and loads."""
        return [
            Route(
                route["name"], route["day"], [Stop(**{**stop, "load": dict(stop["load"])}) for stop in route["stops"]]
            )
            for route in json.loads(self._native.routes())
        ]

    def to_dict(self) -> Json:
        """As a native file."""
        file: Json = json.loads(self._native.json())
        return file

    def to_vroom(self) -> Json:
        """As VROOM's output."""
        output: Json | None = json.loads(self._native.vroom() or "null")
        if output is None:
            raise InputError(
                'VROOM\'s output holds only mixed-fleet plans; read the instance with problem="mixed-fleet"'
            )
        return output

    def write(self, path: FilePath) -> None:
        """Writes it in the format that the extension names, as `solve -o` does."""
        self._native.write(path)

    def write_sheet(self, path: FilePath) -> None:
        """Writes the drivers' sheet, as .xlsx, .csv or .tsv."""
        self._native.write_sheet(path)

    def __reduce__(self) -> tuple[object, tuple[Instance, Json]]:
        return Instance.plan, (self.instance, self.to_dict())

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<Plan: {str(self).partition(chr(10))[0]}>"

    def _repr_html_(self) -> str:
        page = html.escape(self._native.page())
        return (
            f'<iframe srcdoc="{page}" sandbox="allow-scripts" style="width: 100%; height: 700px; border: 0"></iframe>'
        )
