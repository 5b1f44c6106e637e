"""A mixed-fleet instance in whole numbers, for PyVRP and VROOM."""

import math
from fractions import Fraction

import numpy as np

from instance import LOAD_SCALE, NEVER, SCALE, Json, Travel, UnsupportedError, window


class Fleet:
    def __init__(self, instance: Json, unread: list[str]) -> None:
        """Refuses an instance that has one of the `unread` keys anywhere."""
        self.vehicles: list[Json] = [entry for entry in instance["vehicles"] if entry.get("count", 1) > 0]
        self.customers: list[Json] = instance.get("customers", [])
        self.shipments: list[Json] = instance.get("shipments", [])
        self.stops = self.customers + [job[end] for job in self.shipments for end in ("pickup", "delivery")]
        for key in [*unread, "profile", "cost_profile", "service_per_type", "setup_per_type", "cost_per_service"]:
            if any(part.get(key) for part in self.vehicles + self.shipments + self.stops):
                raise UnsupportedError(key)
        loads = [job.get(key, {}) for job in self.customers for key in ("deliver", "pickup")]
        self.dimensions = sorted(
            {name for load in loads + [job.get("load", {}) for job in self.shipments] for name in load}
        )
        travel = Travel(instance)
        self.index = travel.index
        self.times = np.array([[travel.time(a, b) for b in self.index] for a in self.index])
        self.distances = (
            np.array(instance["travel"]["distance"]) * SCALE if "distance" in instance["travel"] else self.times
        )

    def amounts(self, load: Json, absent: int = 0) -> list[int]:
        return [round(Fraction(load[name]) * LOAD_SCALE) if name in load else absent for name in self.dimensions]

    def capacity(self, vehicle: Json) -> list[int]:
        return self.amounts(vehicle.get("capacity", {}), NEVER * SCALE)

    def count(self, vehicle: Json) -> int:
        """Where only loads limit a route, twice the vehicles that they fill are plenty, and far quicker than all."""
        count: int = min(vehicle.get("count", 1), len(self.stops))
        if self.dimensions and not any(
            key.startswith(("window", "max_")) for it in self.stops + [vehicle] for key in it
        ):
            loads = [self.amounts(job.get(key, {})) for job in self.customers for key in ("deliver", "pickup")]
            filled: float = max(sum(column) / max(limit, 1) for *column, limit in zip(*loads, self.capacity(vehicle)))
            return min(count, 2 * math.ceil(filled) + 2)
        return count

    def durations(self, vehicle: Json) -> np.ndarray:
        return np.rint(self.times * vehicle.get("time_factor", 1)).astype(np.int64)

    def prices(self, vehicle: Json) -> np.ndarray:
        by_time = vehicle.get("cost_per_time", 1) * self.durations(vehicle)
        return np.rint(by_time + vehicle.get("cost_per_distance", 0) * self.distances).astype(np.int64)


def windows(item: Json) -> list[tuple[int, int]]:
    return sorted(window({"window": one}) for one in item.get("windows") or [item.get("window")])


def may_serve(vehicle: Json, job: Json) -> bool:
    return set(job.get("skills", [])) <= set(vehicle.get("skills", []))


def plan(routes: list[Json]) -> Json:
    return {"format": 1, "problem": "mixed-fleet", "routes": routes}
