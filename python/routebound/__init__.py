"""Plans, lower bounds and proven gaps for rich vehicle routing.

instance = routebound.read("R101.txt")
verdict = routebound.check(instance, my_routes)
result = routebound.solve(instance, start=my_routes, time_limit=10)
"""

import atexit

from . import _native
from ._commands import bound, check, export, generate, read, report, solve, verify
from ._errors import Fault, InputError, Interrupted
from ._instance import Instance, Plan, PlanLike
from ._results import Export, Progress, Reason, Result, Route, Stop, Verdict, Violation

__version__ = _native.VERSION
__all__ = [
    "Export",
    "Fault",
    "InputError",
    "Instance",
    "Interrupted",
    "Plan",
    "PlanLike",
    "Progress",
    "Reason",
    "Result",
    "Route",
    "Stop",
    "Verdict",
    "Violation",
    "bound",
    "check",
    "export",
    "generate",
    "read",
    "report",
    "solve",
    "verify",
]

atexit.register(_native.shut_down)
