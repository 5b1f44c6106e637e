"""CP-SAT, for every problem but site-pooling. The time that it takes to build a model is not counted."""

import os

from ortools.sat.python import cp_model

import cpsat_models
from instance import SCALE, Json, UnsupportedError

# With fewer workers it leaves out its LP and neighbourhood searches. CPSAT_WORKERS sets another number.
FULL_PORTFOLIO = 8


def solve(instance: Json, seconds: float, threads: int, seed: int) -> Json:
    build = getattr(cpsat_models, instance["problem"].replace("-", "_"), None)
    if build is None:
        raise UnsupportedError(instance["problem"])
    if hasattr(os, "sched_setaffinity"):
        # However many workers it has, it gets the cores that the others get.
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.minimize(build(model, instance))
    solver.parameters.num_workers = int(os.environ.get("CPSAT_WORKERS", max(threads, FULL_PORTFOLIO)))
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.random_seed = seed + 1
    status = solver.status_name(solver.solve(model)).lower()
    return {
        "status": status,
        "objective": solver.objective_value / SCALE if status in ("optimal", "feasible") else None,
        "lower_bound": None if status == "infeasible" else solver.best_objective_bound / SCALE,
    }
