"""The command's verbs as functions, with its options as keywords."""

import json
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal

from . import _native
from ._data import FilePath, Json, as_json
from ._errors import InputError, Interrupted
from ._instance import Instance, Plan, PlanLike
from ._results import Export, Progress, Reason, Result, Verdict, Violation, record


def read(
    path: FilePath,
    *,
    rounding: Literal["none", "nearest", "truncate-1", "up", "down"] | None = None,
    vehicles: int | None = None,
    problem: str | None = None,
    skip_penalty: float | None = None,
    travel: FilePath | None = None,
    speed_kmh: float | None = None,
) -> Instance:
    """Reads native JSON with its tables, VROOM's input, or a public benchmark format. The content decides which.

    `rounding` and `vehicles` take the place of what the file says. `problem="mixed-fleet"` reads VROOM's input or a
    VRPLIB file as that. With `skip_penalty`, each job may be left out at that cost. For VROOM's input without a matrix,
    `travel` is a saved OSRM table, and `speed_kmh` gives straight lines.
    """
    options = dict(
        rounding=rounding,
        vehicles=vehicles,
        problem=problem,
        skip_penalty=skip_penalty,
        travel=travel,
        speed_kmh=speed_kmh,
    )
    return Instance._of(_native.Instance.open(path, as_json(options)))


def generate(
    problem: str, *, kind: str | None = None, size: int | None = None, seed: int = 0, **parameters: float
) -> Instance:
    """Makes an instance after a paper's recipe. `routebound list` shows the kinds and the parameters."""
    return Instance._of(
        _native.Instance.generate(problem, as_json(dict(kind=kind, size=size, seed=seed, parameters=parameters)))
    )


def check(instance: Instance, plan: PlanLike, *, formulation: str | None = None, time_limit: float = 10) -> Verdict:
    """Gives a plan's cost and every rule that it breaks; with a formulation, every row too.

    The time limit is for a full-truckload plan without times.
    """
    verdict = json.loads(instance.plan(plan)._native.check(formulation, time_limit))
    return record(Verdict, verdict, violations=_violations(verdict))


def solve(
    instance: Instance,
    start: PlanLike | None = None,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    gap: float = 0,
    method: Literal["auto", "heuristic", "mip", "fix-and-optimise", "routes"] = "auto",
    formulation: str | None = None,
    heuristic: str | None = None,
    iterations: int | None = None,
    parameters: Mapping[str, float] | None = None,
    certificate: bool | FilePath = False,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Finds a plan, a lower bound and the gap between them, from `start` if there is one.

    It stops after `time_limit` seconds, or once the proven gap is at most `gap`. It uses all cores by default, and
    other Python threads run meanwhile. `parameters` are the heuristic's. With `certificate`, the result has the
    evidence for a bound, which is also written if that is a path.

    `progress` is called on this thread whenever cost or bound has changed, and an exception from it ends the solve.
    Ctrl-C raises `Interrupted`, which has the best result so far.
    """
    limits = dict(time_limit=time_limit, threads=threads, seed=seed, gap=gap)
    means = dict(
        method=method, formulation=formulation, heuristic=heuristic, iterations=iterations, parameters=parameters or {}
    )
    return _run(instance, start, {**limits, **means}, certificate, progress)


def bound(
    instance: Instance,
    plan: PlanLike | None = None,
    *,
    time_limit: float = 60,
    threads: int | None = None,
    seed: int = 0,
    gap: float = 0,
    formulation: str | None = None,
    certificate: bool | FilePath = False,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Gives the time to a lower bound; with a plan, says how far that can be from optimal. The keywords are as in
    `solve`.
    """
    options = dict(method="bound", time_limit=time_limit, threads=threads, seed=seed, gap=gap, formulation=formulation)
    return _run(instance, plan, options, certificate, progress)


def verify(instance: Instance, certificate: Mapping[str, Any] | FilePath) -> float:
    """Works out the lower bound that a certificate proves, trusting nothing in it."""
    if isinstance(certificate, str | os.PathLike):
        return instance._native.verify_file(certificate)
    return instance._native.verify(as_json(certificate))


def export(
    instance: Instance, path: FilePath, *, formulation: str | None = None, start: PlanLike | None = None
) -> Export:
    """Writes a model as `.lp` or `.mps`, and beside it `start` as a MIP start for each solver."""
    plan = None if start is None else instance.plan(start)._native
    exported = record(Export, json.loads(instance._native.export(path, formulation, plan)))
    _warn(exported.warnings)
    return exported


def report(instance: Instance, plan: PlanLike, path: FilePath = "report.html") -> None:
    """Draws a plan as one page that needs no network, or writes it as `.geojson`."""
    _warn(instance.plan(plan)._native.report(path))


def _warn(messages: list[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)


def _violations(keys: Json) -> list[Violation]:
    return [record(Violation, violation) for violation in keys.get("violations", [])]


def _run(
    instance: Instance,
    plan: PlanLike | None,
    options: Json,
    certificate: bool | FilePath,
    progress: Callable[[Progress], object] | None,
) -> Result:
    def tell(*now: Any) -> None:  # noqa: ANN401
        if progress is not None:
            progress(Progress(*now))

    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not a {type(instance).__name__}; `read` and `Instance` make one")
    start = None if plan is None else instance.plan(plan)._native
    text, best, exception = instance._native.solve(start, as_json({**options, "certifies": bool(certificate)}), tell)
    keys = json.loads(text)
    reasons = [record(Reason, reason) for reason in keys["reasons"]]
    result = record(Result, keys, plan=best and Plan(instance, best), reasons=reasons, violations=_violations(keys))
    if result.certificate is not None and not isinstance(certificate, bool):
        instance._native.write_certificate(as_json(result.certificate), certificate)
    if isinstance(exception, KeyboardInterrupt):
        raise Interrupted(result) from None
    if exception is not None:
        raise exception
    return result
