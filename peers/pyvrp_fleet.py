"""Mixed-fleet in PyVRP. Each entry of the fleet has a profile of its own, whose distances are its costs."""

import numpy as np
from pyvrp import Client, ClientGroup, Depot, Location, ProblemData, Shipment, Solution, VehicleType
from pyvrp.constants import MAX_VALUE

from fleet import Fleet, may_serve, plan, windows
from instance import SCALE, Json, UnsupportedError, scaled, service, window


class FleetModel:
    def __init__(self, instance: Json) -> None:
        self.fleet = fleet = Fleet(instance, ["setup", "breaks", "max_travel_time", "max_stops"])
        if any(len(windows(stop)) > 1 for stop in fleet.stops):
            raise UnsupportedError("several windows")
        if not all("start" in vehicle and "end" in vehicle for vehicle in fleet.vehicles):
            raise UnsupportedError("open routes")
        if any("max_distance" in vehicle and vehicle.get("cost_per_time", 1) for vehicle in fleet.vehicles):
            raise UnsupportedError("max_distance beside a cost for time")
        places = [[one["start"], one["end"], *one.get("reloads", {}).get("at", [])] for one in fleet.vehicles]
        self.depots: list[str] = list(dict.fromkeys(place for own in places for place in own))
        if any(vehicle.get("reloads", {}).get("time") for vehicle in fleet.vehicles):
            raise UnsupportedError("a reload's time")
        self.groups = list(dict.fromkeys(customer["group"] for customer in fleet.customers if "group" in customer))
        # Each stop is a location of its own, so that a vehicle can be kept from it.
        self.rows = [fleet.index[place] for place in self.depots + [stop["location"] for stop in fleet.stops]]
        self.locations = [
            Location(at.get("x", 0), at.get("y", 0)) for at in map(instance["locations"].__getitem__, self.rows)
        ]

    def data(self) -> ProblemData:
        fleet, first = self.fleet, len(self.depots)
        members = [[at for at, one in enumerate(fleet.customers) if one.get("group") == group] for group in self.groups]
        return ProblemData(
            self.locations,
            [self.client(first + at, customer) for at, customer in enumerate(fleet.customers)],
            [Depot(at) for at in range(first)],
            [self.vehicle_type(at, vehicle) for at, vehicle in enumerate(fleet.vehicles)],
            [self.costs(vehicle) for vehicle in fleet.vehicles],
            [self.between_stops(fleet.durations(vehicle)) for vehicle in fleet.vehicles],
            [ClientGroup(clients) for clients in members],
            [self.shipment(first + len(fleet.customers) + 2 * at, job) for at, job in enumerate(fleet.shipments)],
        )

    def amounts(self, amounts: list[int]) -> list[int]:
        """In the scale of the costs, which PyVRP's penalties assume."""
        return [amount * SCALE for amount in amounts]

    def client(self, location: int, job: Json) -> Client:
        loads = [self.amounts(self.fleet.amounts(job.get(key, {}))) for key in ("deliver", "pickup")]
        return Client(
            location,
            *loads,
            service(job),
            *windows(job)[0],
            release_time=scaled(job.get("release", 0)),
            prize=scaled(job.get("penalty", 0)),
            required="penalty" not in job and "group" not in job,
            group=self.groups.index(job["group"]) if "group" in job else None,
        )

    def shipment(self, location: int, job: Json) -> Shipment:
        ends = [value for end in (job["pickup"], job["delivery"]) for value in (*windows(end)[0], service(end))]
        amount = self.amounts(self.fleet.amounts(job.get("load", {})))
        return Shipment(location, location + 1, *ends, amount, scaled(job.get("penalty", 0)), "penalty" not in job)

    def vehicle_type(self, profile: int, vehicle: Json) -> VehicleType:
        reloads, limits = vehicle.get("reloads", {}), {}
        if "max_duration" in vehicle:
            limits["shift_duration"] = scaled(vehicle["max_duration"])
        if "max_distance" in vehicle:
            limits["max_distance"] = scaled(vehicle["max_distance"] * vehicle.get("cost_per_distance", 0))
        if reloads.get("max") is not None:
            limits["max_reloads"] = reloads["max"]
        return VehicleType(
            self.fleet.count(vehicle),
            self.amounts(self.fleet.capacity(vehicle)),
            self.depots.index(vehicle["start"]),
            self.depots.index(vehicle["end"]),
            scaled(vehicle.get("fixed_cost", 0)),
            *window(vehicle),
            profile=profile,
            reload_depots=[self.depots.index(place) for place in reloads.get("at", [])],
            **limits,
        )

    def between_stops(self, matrix: np.ndarray) -> np.ndarray:
        own = matrix[np.ix_(self.rows, self.rows)]
        np.fill_diagonal(own, 0)
        return own

    def costs(self, vehicle: Json) -> np.ndarray:
        jobs = self.fleet.customers + [job for job in self.fleet.shipments for _ in range(2)]
        is_barred = np.array([False] * len(self.depots) + [not may_serve(vehicle, job) for job in jobs])
        costs = self.between_stops(self.fleet.prices(vehicle))
        costs[is_barred, :] = costs[:, is_barred] = MAX_VALUE
        np.fill_diagonal(costs, 0)
        return costs

    def plan(self, solution: Solution) -> Json:
        fleet, routes = self.fleet, []
        for route in solution.routes():
            stops: list[str | Json] = []
            for step in list(route)[1:-1]:
                if step.is_shipment():
                    stops.append(fleet.shipments[step.idx]["pickup" if step.is_pickup() else "delivery"]["id"])
                else:
                    stops.append(
                        {"reload": self.depots[step.idx]} if step.is_depot() else fleet.customers[step.idx]["id"]
                    )
            routes.append({"vehicle": fleet.vehicles[route.vehicle_type()]["id"], "stops": stops})
        return plan(routes)
