"""Mixed-fleet in VROOM, at its highest level of exploration. It has no seed, and may end before its time."""

import json
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import vroom

from fleet import Fleet, plan, windows
from instance import Json, UnsupportedError, scaled, service, window

# VROOM refuses an input on which a plan's cost might not fit 32 bits.
MOST_COST = 2**31


def as_input(file: Json) -> vroom.Input:
    with TemporaryDirectory() as folder:
        path = Path(folder, "input.json")
        path.write_text(json.dumps(file), encoding="utf-8")
        return vroom.Input.from_json(path)


def translate(fleet: Fleet, drivers: list[int]) -> Json:
    """A task's id is its position among the stops. `drivers` has each vehicle's position among the fleet's entries."""
    skills = list(
        {skill: None for part in fleet.vehicles + fleet.customers + fleet.shipments for skill in part.get("skills", [])}
    )
    prices = [fleet.prices(entry) for entry in fleet.vehicles]
    dearest = max(int(own.max()) + scaled(entry.get("fixed_cost", 0)) for own, entry in zip(prices, fleet.vehicles))
    unit = 1 + dearest * (len(fleet.stops) + 2 * len(drivers)) // MOST_COST

    def needs(part: Json) -> Json:
        return {"skills": [skills.index(skill) for skill in part.get("skills", [])]}

    def task(number: int) -> Json:
        stop = fleet.stops[number]
        times = {"service": service(stop), "setup": scaled(stop.get("setup", 0)), "time_windows": windows(stop)}
        return {"id": number, "location_index": fleet.index[stop["location"]], **times}

    def job(number: int, customer: Json) -> Json:
        deliver, pickup = (fleet.amounts(customer.get(key, {})) for key in ("deliver", "pickup"))
        return {**task(number), **needs(customer), "delivery": deliver, "pickup": pickup}

    def shipment(number: int, one: Json) -> Json:
        first = len(fleet.customers) + 2 * number
        return {
            "pickup": task(first),
            "delivery": task(first + 1),
            "amount": fleet.amounts(one.get("load", {})),
            **needs(one),
        }

    def vehicle(number: int, position: int) -> Json:
        entry = fleet.vehicles[position]
        breaks = [
            {"id": at, "time_windows": windows(one), "service": scaled(one.get("duration", 0))}
            for at, one in enumerate(entry.get("breaks", []))
        ]
        return {
            "id": number,
            "profile": str(position),
            "capacity": fleet.capacity(entry),
            "time_window": window(entry),
            "breaks": breaks,
            "costs": {"fixed": scaled(entry.get("fixed_cost", 0)) // unit},
            **needs(entry),
            **{f"{end}_index": fleet.index[entry[end]] for end in ("start", "end") if end in entry},
            **{key: scaled(entry[key]) for key in ("max_travel_time", "max_distance") if key in entry},
            **({"max_tasks": entry["max_stops"]} if "max_stops" in entry else {}),
        }

    def matrices(position: int, entry: Json) -> Json:
        all_three = {
            "durations": fleet.durations(entry),
            "distances": fleet.distances,
            "costs": prices[position] // unit,
        }
        return {key: matrix.astype(int).tolist() for key, matrix in all_three.items()}

    return {
        "vehicles": [vehicle(*pair) for pair in enumerate(drivers)],
        "jobs": [job(*pair) for pair in enumerate(fleet.customers)],
        "shipments": [shipment(*pair) for pair in enumerate(fleet.shipments)],
        "matrices": {str(position): matrices(position, entry) for position, entry in enumerate(fleet.vehicles)},
    }


def solve(instance: Json, seconds: float, threads: int, _seed: int) -> Json:
    if instance["problem"] != "mixed-fleet":
        raise UnsupportedError(instance["problem"])
    fleet = Fleet(instance, ["penalty", "group", "release", "reloads", "max_duration"])
    drivers = [position for position, entry in enumerate(fleet.vehicles) for _ in range(fleet.count(entry))]
    output = as_input(translate(fleet, drivers)).solve(5, threads, timedelta(seconds=seconds)).to_dict()
    if output["unassigned"]:
        return {"status": "unknown"}
    routes = []
    for route in output["routes"]:
        stops = [
            fleet.stops[step["id"]]["id"] for step in route["steps"] if step["type"] in ("job", "pickup", "delivery")
        ]
        routes.append({"vehicle": fleet.vehicles[drivers[route["vehicle"]]]["id"], "stops": stops})
    return {"status": "feasible", "plan": plan(routes)}
