"""Multi-trip and mixed-fleet in PyVRP. It uses one core, so each core gets a search of its own.

Its moves take a few customers at a time, so it seldom closes a route that only pays to close as a whole. Its own random
start opens too many. So it starts with few routes where the instance lets it: see `own_fleet_first` and `first_plan`.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import permutations

import pyvrp
from pyvrp import Activity, Model, ProblemData, Result, Route, Solution
from pyvrp.stop import MaxRuntime

from instance import LOAD_SCALE, SCALE, Json, Travel, UnsupportedError, amount, scaled, service, window
from pyvrp_fleet import FleetModel


def build(instance: Json) -> Model:
    """Unloading is charged before each trip, and the day is shifted to match."""
    travel, depot, fleet, customers = Travel(instance), instance["depot"], instance["fleet"], instance["customers"]
    model, unload, (opens, closes) = Model(), scaled(depot.get("unload_time", 0)), window(depot)
    is_whole, capacity = instance.get("window_applies_to") == "whole_service", fleet.get("capacity", {})
    spots = {at["id"]: model.add_location(at.get("x", 0), at.get("y", 0)) for at in instance["locations"]}
    yard = model.add_depot(spots[depot["location"]], service_duration=scaled(depot.get("load_time", 0)) + unload)
    for customer in customers:
        model.add_client(
            spots[customer["location"]],
            delivery=[amount(instance, customer.get("deliver", {}), name) * SCALE for name in capacity],
            pickup=[amount(instance, customer.get("pickup", {}), name) * SCALE for name in capacity],
            service_duration=service(customer),
            release_time=scaled(customer.get("release", 0)),
            tw_early=window(customer)[0] + unload,
            tw_late=window(customer)[1] + unload - is_whole * service(customer),
        )
    kinds = [(fleet.get("vehicles", len(customers)), 0)]
    if "extra_vehicle_cost" in fleet:
        kinds.append((len(customers) // 4 + 1, fleet["extra_vehicle_cost"]))
    for count, surcharge in kinds:
        model.add_vehicle_type(
            count,
            capacity=[round(limit * LOAD_SCALE * SCALE) for limit in capacity.values()],
            fixed_cost=scaled(fleet.get("vehicle_cost", 0) + surcharge),
            tw_early=opens,
            tw_late=closes,
            reload_depots=[yard] * (fleet.get("max_trips") != 1),
            max_reloads=fleet.get("max_trips", len(customers)) - 1,
        )
    for a, b in permutations(spots, 2):
        model.add_edge(spots[a], spots[b], travel.price(fleet, a, b), travel.time(a, b))
    return model


def run(data: ProblemData, seconds: float, seed: int, start: Solution | None = None) -> Result:
    return pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False, initial_solution=start)


def own_fleet_first(data: ProblemData, seconds: float, seed: int) -> Result:
    """Half of the time goes by without the extra vehicles. The rest goes on from that plan, feasible or not."""
    own = run(data.replace(vehicle_types=data.vehicle_types()[:1]), seconds / 2, seed).best
    start = Solution(
        data, [Route(data, [Activity(step.type, step.idx) for step in list(route)[1:-1]], 0) for route in own.routes()]
    )
    return run(data, seconds / 2, seed, start)


def first_plan(data: ProblemData) -> Solution | None:
    """The empty plan where every job is optional, and otherwise PyVRP's own start."""
    is_needed = data.num_groups > 0 or any(job.required for job in data.clients() + data.shipments())
    return None if is_needed else Solution(data, [])


def search(instance: Json, seconds: float, seed: int) -> Json:
    data = build(instance).data()
    result = own_fleet_first(data, seconds, seed) if data.num_vehicle_types > 1 else run(data, seconds, seed)
    if not result.is_feasible():
        return {"status": "unknown"}
    routes = []
    for route in result.best.routes():
        trips: list[list[str]] = []
        for step in route:
            if step.is_depot():
                trips.append([])
            else:
                trips[-1].append(instance["customers"][step.idx]["id"])
        routes.append({"trips": trips[:-1]})
    plan = {"format": 1, "problem": "multi-trip", "routes": routes}
    return {"status": "feasible", "objective": result.cost() / SCALE, "plan": plan}


def search_for_a_fleet(instance: Json, seconds: float, seed: int) -> Json:
    model = FleetModel(instance)
    data = model.data()
    result = run(data, seconds, seed, first_plan(data))
    if not result.is_feasible():
        return {"status": "unknown"}
    return {"status": "feasible", "objective": result.cost() / SCALE, "plan": model.plan(result.best)}


def solve(instance: Json, seconds: float, threads: int, seed: int) -> Json:
    one = {"multi-trip": search, "mixed-fleet": search_for_a_fleet}.get(instance["problem"])
    if one is None:
        raise UnsupportedError(instance["problem"])
    with ProcessPoolExecutor(threads) as pool:
        results = pool.map(partial(one, instance, seconds), range(seed * threads, (seed + 1) * threads))
        return min(results, key=lambda result: result.get("objective", float("inf")))
