"""PyVRP's `ProblemData` as a mixed-fleet instance, and its `Solution` as a plan. PyVRP is never imported here.

Client 3 is `C3`, the ends of shipment 3 are `L3` and `U3`, and vehicle type 3 is `V3`. Depot 3 has a location of its
own, `D3`, and any other location's id is its index.
"""

from typing import TYPE_CHECKING

from ._data import Json
from ._errors import InputError

if TYPE_CHECKING:
    from pyvrp import Client, ProblemData, Shipment, ShipmentStep, Solution, VehicleType

# PyVRP stands for a missing limit or road by a number above ours.
_LARGEST = 10**12


def is_a(value: object, name: str) -> bool:
    return type(value).__name__ == name and type(value).__module__.startswith("pyvrp")


def instance(data: "ProblemData") -> Json:
    if not hasattr(data, "shipments"):
        raise InputError("PyVRP's data can be read from its version 0.14 on")
    faults = [
        (f"groups[{at}].required", "an optional group") for at, one in enumerate(data.groups()) if not one.required
    ]
    for at, vehicle in enumerate(data.vehicle_types()):
        faults += [(f"vehicle_types[{at}].{key}", what) for key, what in _unsupported(data, vehicle)]
    if faults:
        faults = [(place, f"{what} is not supported") for place, what in faults]
        raise InputError("; ".join(f"{place}: {cause}" for place, cause in faults), faults)
    profiles = [_travel(data, profile) for profile in range(data.num_profiles)]
    return {
        "problem": "mixed-fleet",
        "locations": [
            {"id": name, "x": data.location(at).x, "y": data.location(at).y} for name, at in _rows(data).items()
        ],
        "travel": profiles[0],
        "profiles": {str(at): travel for at, travel in enumerate(profiles) if at > 0},
        "vehicles": [_vehicle(data, *pair) for pair in enumerate(data.vehicle_types())],
        "customers": [_customer(*pair) for pair in enumerate(data.clients())],
        "shipments": [_shipment(*pair) for pair in enumerate(data.shipments())],
    }


def plan(solution: "Solution") -> Json:
    routes = []
    for route in solution.routes():
        stops: list[str | Json] = []
        for step in list(route)[1:-1]:
            kind = "C" if step.is_client() else "L" if step.is_pickup() else "U"
            stops.append({"reload": f"D{step.idx}"} if step.is_depot() else f"{kind}{step.idx}")
        routes.append({"vehicle": f"V{route.vehicle_type()}", "stops": stops})
    return {"routes": routes}


def _rows(data: "ProblemData") -> dict[str, int]:
    """By the id of each of our locations: its index among PyVRP's."""
    stops = data.clients() + [end for one in data.shipments() for end in (one.pickup, one.delivery)]
    return {f"D{at}": depot.location for at, depot in enumerate(data.depots())} | {
        str(stop.location): stop.location for stop in stops
    }


def _travel(data: "ProblemData", profile: int) -> Json:
    """A depot's service comes before each trip, so it is part of every drive from there. Only distance is paid for."""
    rows = list(_rows(data).values())
    time, distance = (
        matrix[rows][:, rows].astype(float) for matrix in (data.duration_matrix(profile), data.distance_matrix(profile))
    )
    for at, depot in enumerate(data.depots()):
        time[at] += depot.service_duration
    for matrix in (time, distance):
        matrix[matrix > _LARGEST] = float("inf")
    return {"time": time, "distance": distance}


def _limit(value: int) -> int | None:
    return value if value <= _LARGEST else None


def _shift(data: "ProblemData", vehicle: "VehicleType") -> tuple[int, int]:
    return max(vehicle.tw_early, data.depot(vehicle.start_depot).tw_early), min(
        vehicle.tw_late, data.depot(vehicle.end_depot).tw_late
    )


def _unsupported(data: "ProblemData", vehicle: "VehicleType") -> list[tuple[str, str]]:
    opens, closes = _shift(data, vehicle)
    reloads = [data.depot(at) for at in vehicle.reload_depots]
    features = [
        ("unit_duration_cost", "a cost for a route's duration", vehicle.unit_duration_cost > 0),
        ("unit_overtime_cost", "a cost for overtime", vehicle.max_overtime > 0 and vehicle.unit_overtime_cost > 0),
        ("initial_load", "a load from the start", any(vehicle.initial_load)),
        ("start_late", "a latest departure", min(vehicle.start_late, data.depot(vehicle.start_depot).tw_late) < closes),
        ("end_depot", "an end that opens after the start", data.depot(vehicle.end_depot).tw_early > opens),
        ("reload_depots", "a window for reloads", any(one.tw_early > opens or one.tw_late < closes for one in reloads)),
    ]
    return [(key, what) for key, what, is_used in features if is_used]


def _load(amounts: list[int]) -> Json:
    return {f"dimension {number}": amount for number, amount in enumerate(amounts, 1)}


def _vehicle(data: "ProblemData", number: int, vehicle: "VehicleType") -> Json:
    opens, closes = _shift(data, vehicle)
    return {
        "id": f"V{number}",
        "count": vehicle.num_available,
        "start": f"D{vehicle.start_depot}",
        "end": f"D{vehicle.end_depot}",
        "window": [opens, _limit(closes)],
        "capacity": _load(vehicle.capacity),
        "profile": str(vehicle.profile) if vehicle.profile > 0 else None,
        "reloads": {"at": [f"D{at}" for at in vehicle.reload_depots], "max": min(vehicle.max_reloads, 10**6)},
        "fixed_cost": vehicle.fixed_cost,
        "cost_per_time": 0,
        "cost_per_distance": vehicle.unit_distance_cost,
        "max_duration": _limit(vehicle.max_duration),
        "max_distance": _limit(vehicle.max_distance),
    }


def _stop(name: str, stop: "Client | ShipmentStep") -> Json:
    return {
        "id": name,
        "location": stop.location,
        "window": [stop.tw_early, _limit(stop.tw_late)],
        "service": stop.service_duration,
    }


def _customer(number: int, client: "Client") -> Json:
    return {
        **_stop(f"C{number}", client),
        "release": client.release_time,
        "deliver": _load(client.delivery),
        "pickup": _load(client.pickup),
        "penalty": None if client.required else client.prize,
        "group": None if client.group is None else f"G{client.group}",
    }


def _shipment(number: int, shipment: "Shipment") -> Json:
    return {
        "id": f"S{number}",
        "load": _load(shipment.amount),
        "penalty": None if shipment.required else shipment.prize,
        "pickup": _stop(f"L{number}", shipment.pickup),
        "delivery": _stop(f"U{number}", shipment.delivery),
    }
