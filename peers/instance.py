"""A native instance in whole numbers, which all peers need."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

Json = dict[str, Any]

# Costs on unrounded distances are then right to about 0.01.
SCALE = 1000
# Makes halves and thirds of a load whole.
LOAD_SCALE = 6
NEVER = 10**5

ROUNDINGS: dict[str, Callable[[float], float]] = {
    "none": lambda exact: exact,
    "nearest": lambda exact: math.floor(exact + 0.5),
    "truncate-1": lambda exact: math.floor(exact * 10 + 1e-10) / 10,
    "up": lambda exact: math.ceil(exact - 1e-10),
    "down": lambda exact: math.floor(exact + 1e-10),
}


class UnsupportedError(Exception):
    """The peer's model cannot hold this instance."""


def scaled(value: float) -> int:
    return round(value * SCALE)


def window(item: Json) -> tuple[int, int]:
    opens, closes = item.get("window") or (None, None)
    return scaled(opens or 0), scaled(NEVER if closes is None else closes)


def service(item: Json) -> int:
    return scaled(item.get("service", 0))


def amount(instance: Json, order: Json, dimension: str) -> int:
    loads = {product["id"]: product["load"] for product in instance.get("products", [])}
    total: Fraction = sum(count * Fraction(loads[name].get(dimension, 0)) for name, count in order.items())
    return round(total * LOAD_SCALE)


def check_support(instance: Json) -> None:
    """Refuses the keys that no model reads, lest a peer solve another problem than ours."""
    unread = ["pickups_come", "min_vehicles", "max_working_time", "count", "loads", "back_to_back", "speed_kmh"]
    travel = instance["travel"]
    parts = [instance, travel, instance.get("fleet", {}), *instance.get("trucks", []), *instance.get("requests", [])]
    for key in unread:
        if any(part.get(key) for part in parts):
            raise UnsupportedError(key)
    if any(None in row for key in ("time", "distance") for row in travel.get(key, [])):
        raise UnsupportedError("missing roads")


class Travel:
    def __init__(self, instance: Json) -> None:
        self.given: Json = instance["travel"]
        self.locations: list[Json] = instance["locations"]
        self.index = {location["id"]: position for position, location in enumerate(self.locations)}

    def time(self, a: str, b: str) -> int:
        if "time" in self.given:
            return scaled(self.given["time"][self.index[a]][self.index[b]])
        here, there = self.locations[self.index[a]], self.locations[self.index[b]]
        exact = math.hypot(here["x"] - there["x"], here["y"] - there["y"])
        return scaled(ROUNDINGS[self.given.get("rounding", "none")](exact))

    def distance(self, a: str, b: str) -> int:
        if "distance" in self.given:
            return scaled(self.given["distance"][self.index[a]][self.index[b]])
        return self.time(a, b)

    def price(self, fleet: Json, a: str, b: str) -> int:
        """For a multi-trip fleet."""
        by_time: float = fleet.get("cost_per_time", 1) * self.time(a, b)
        by_distance: float = fleet.get("cost_per_distance", 0) * self.distance(a, b)
        return round(by_time + by_distance)
