"""Circuit models for CP-SAT. Each adds a problem's rules, and returns its cost."""

import itertools as it
import json
from functools import partial
from typing import Any

from ortools.sat.python.cp_model import CpModel

from instance import LOAD_SCALE, NEVER, Json, Travel, UnsupportedError, amount, scaled, service, window

# A number, a variable or a sum of them.
Term = Any
Arc = tuple[int, int, Term]


def dummy_route(node: int) -> list[Arc]:
    """It is free, and lets all other nodes be skipped."""
    return [(0, node, True), (node, 0, True)]


def multi_trip(model: CpModel, instance: Json) -> Term:
    travel = Travel(instance)
    time, cost = travel.time, list[Term]()
    depot, fleet, customers = instance["depot"], instance["fleet"], instance["customers"]
    home, (opens, closes) = depot["location"], window(depot)
    load, unload = scaled(depot.get("load_time", 0)), scaled(depot.get("unload_time", 0))
    whole = instance.get("window_applies_to") == "whole_service"
    price = partial(travel.price, fleet)
    start = [model.new_int_var(window(c)[0], window(c)[1] - whole * service(c), "") for c in customers]
    loading = [model.new_int_var(max(opens, scaled(c.get("release", 0))), closes, "") for c in customers]
    trip = [model.new_int_var(1, fleet.get("max_trips", len(customers)), "") for _ in customers]
    flows = []
    for dimension, capacity in fleet.get("capacity", {}).items():
        limit = round(capacity * LOAD_SCALE)
        out, back = [[amount(instance, c.get(key, {}), dimension) for c in customers] for key in ("deliver", "pickup")]
        ahead, behind = [[model.new_int_var(q, limit, "") for q in qs] for qs in (out, back)]
        for k in range(len(customers)):
            model.add(ahead[k] - out[k] + behind[k] <= limit)
        flows.append((limit, out, back, ahead, behind))
    arcs, firsts = list[Arc](), list[Term]()
    for j, c in enumerate(customers):
        first, last, at = model.new_bool_var(""), model.new_bool_var(""), c["location"]
        arcs += [(0, j + 1, first), (j + 1, 0, last)]
        firsts.append(first)
        cost += [price(home, at) * first, price(at, home) * last]
        model.add(start[j] >= loading[j] + load + time(home, at)).only_enforce_if(first)
        model.add(start[j] + service(c) + time(at, home) + unload <= closes).only_enforce_if(last)
    for (i, a), (j, b) in it.permutations(enumerate(customers), 2):
        p, q, ready, ways = a["location"], b["location"], window(a)[0] + service(a), []
        if ready + time(p, q) <= window(b)[1] and all(
            max(o[i] + o[j], k[i] + k[j], k[i] + o[j]) <= cap for cap, o, k, _, _ in flows
        ):
            ways.append(x := model.new_bool_var(""))
            cost.append(price(p, q) * x)
            for rule in [
                start[j] >= start[i] + service(a) + time(p, q),
                loading[j] == loading[i],
                trip[j] == trip[i],
            ] + [
                r
                for _, o, k, ahead, behind in flows
                for r in (ahead[i] >= ahead[j] + o[i], behind[j] >= behind[i] + k[j])
            ]:
                model.add(rule).only_enforce_if(x)
        if fleet.get("max_trips") != 1 and ready + time(p, home) + unload + load + time(home, q) <= window(b)[1]:
            ways.append(x := model.new_bool_var(""))
            cost.append((price(p, home) + price(home, q)) * x)
            for rule in (
                loading[j] >= start[i] + service(a) + time(p, home) + unload,
                start[j] >= loading[j] + load + time(home, q),
                trip[j] >= trip[i] + 1,
            ):
                model.add(rule).only_enforce_if(x)
        if ways:
            arcs.append((i + 1, j + 1, either := model.new_bool_var("")))
            model.add(either == sum(ways))
    model.add_multiple_circuit(arcs)
    extra = model.new_int_var(0, len(customers) if "extra_vehicle_cost" in fleet else 0, "")
    model.add(sum(firsts) <= fleet.get("vehicles", len(customers)) + extra)
    return (
        sum(cost)
        + scaled(fleet.get("vehicle_cost", 0)) * sum(firsts)
        + scaled(fleet.get("extra_vehicle_cost", 0)) * extra
    )


def periodic(model: CpModel, instance: Json) -> Term:
    time, cost = Travel(instance).time, list[Term]()
    depot, fleet, customers = instance["depot"], instance["fleet"], instance["customers"]
    home, (opens, closes) = depot["location"], window(depot)
    chosen = [[model.new_bool_var("") for _ in c["patterns"]] for c in customers]
    for choice in chosen:
        model.add_exactly_one(choice)
    for day in range(1, instance["days"] + 1):
        start, left = (
            [model.new_int_var(*window(c), "") for c in customers],
            [model.new_int_var(opens, closes, "") for _ in customers],
        )
        load, firsts = [model.new_int_var(c["demand"], fleet["capacity"], "") for c in customers], []
        arcs = dummy_route(len(customers) + 1)
        for j, c in enumerate(customers):
            skip, first, last, at = (
                model.new_bool_var(""),
                model.new_bool_var(""),
                model.new_bool_var(""),
                c["location"],
            )
            model.add(skip == 1 - sum(x for x, p in zip(chosen[j], c["patterns"]) if day in p))
            arcs += [(j + 1, j + 1, skip), (0, j + 1, first), (j + 1, 0, last)]
            firsts.append(first)
            cost += [time(home, at) * first, time(at, home) * last]
            back = start[j] + service(c) + time(at, home)
            model.add(start[j] >= left[j] + time(home, at)).only_enforce_if(first)
            model.add(back <= closes).only_enforce_if(last)
            model.add(back - left[j] <= scaled(fleet.get("max_duration", NEVER))).only_enforce_if(last)
        for (i, a), (j, b) in it.permutations(enumerate(customers), 2):
            if window(a)[0] + service(a) + (leg := time(a["location"], b["location"])) <= window(b)[1]:
                arcs.append((i + 1, j + 1, x := model.new_bool_var("")))
                cost.append(leg * x)
                for rule in (
                    start[j] >= start[i] + service(a) + leg,
                    load[j] >= load[i] + b["demand"],
                    left[j] == left[i],
                ):
                    model.add(rule).only_enforce_if(x)
        model.add_multiple_circuit(arcs)
        model.add(sum(firsts) <= fleet["vehicles"])
    return sum(cost)


def concrete(model: CpModel, instance: Json) -> Term:
    time, cost = Travel(instance).time, list[Term]()
    truck, mixer, customers = instance["container_truck"], instance["mixer_truck"], instance["customers"]

    def clock(latest: float = NEVER) -> Term:
        return model.new_int_var(0, scaled(latest), "")

    def tour(home: str, visits: list[Json]) -> list[tuple[int, int, Term, int]]:
        places = [home] + [c["location"] for c in visits]
        arcs = [(i, j, model.new_bool_var("")) for i, j in it.permutations(range(len(places)), 2)]
        model.add_circuit(arcs)
        cost.extend(time(places[i], places[j]) * x for i, j, x in arcs)
        return [(i, j, x, time(places[i], places[j])) for i, j, x in arcs]

    left, load = (
        [0] + [clock() for _ in customers],
        [model.new_int_var(0, truck["capacity"], "") for _ in range(len(customers) + 1)],
    )
    if "initial_load" in truck:
        model.add(load[0] == truck["initial_load"])
    for i, j, x, leg in tour(truck["depot"], customers):
        if j:
            model.add(left[j] >= left[i] + leg + service(customers[j - 1])).only_enforce_if(x)
            model.add(
                load[j] == load[i] + customers[j - 1].get("pickup", 0) - customers[j - 1].get("deliver", 0)
            ).only_enforce_if(x)
    pours = [(c, left[k + 1]) for k, c in enumerate(customers) if c.get("deliver")]
    start, pour = (
        [clock(mixer.get("latest_departure", NEVER))] + [clock() for _ in pours],
        [0] + [scaled(c.get("pour_time", 0)) for c, _ in pours],
    )
    for k, (_, ready) in enumerate(pours):
        model.add(start[k + 1] >= ready)
    for i, j, x, leg in tour(mixer["depot"], [c for c, _ in pours]):
        arrival = start[i] + pour[i] + leg
        if j == 0:
            model.add(arrival <= scaled(mixer.get("return_by", NEVER))).only_enforce_if(x)
        else:
            model.add(start[j] >= arrival if mixer.get("may_wait") else start[j] == arrival).only_enforce_if(x)
    return sum(cost)


def full_truckload(model: CpModel, instance: Json) -> Term:
    travel = Travel(instance)
    time, cost = travel.time, list[Term]()
    requests, kinds, queues = (
        instance["requests"],
        dict[tuple[str, tuple[int, ...]], list[Json]](),
        dict[str, list[Term]](),
    )

    def drive_of(truck: Json, a: str, b: str) -> Term:
        return round(truck.get("time_factor", 1) * time(a, b))

    def price_of(truck: Json, a: str, b: str, stay: int = 0) -> Term:
        by_distance = truck.get("cost_per_distance", 0) * travel.distance(a, b)
        return round(by_distance + truck.get("cost_per_time", 0) * (drive_of(truck, a, b) + stay))

    start = [{e: model.new_int_var(*window(r[e]), "") for e in ("pickup", "delivery")} for r in requests]
    for r, s in zip(requests, start):
        for e in s:
            if "resource" in r[e]:
                queues.setdefault(r[e]["resource"], []).append(
                    model.new_fixed_size_interval_var(s[e], service(r[e]), "")
                )
    for queue in queues.values():
        model.add_no_overlap(queue)
    for k in instance["trucks"]:  # identical trucks share one set of arcs
        allowed = tuple(i for i, r in enumerate(requests) if k["id"] in r.get("trucks", [k["id"]]))
        kinds.setdefault((json.dumps({**k, "id": ""}), allowed), []).append(k)
    takes = [list[Term]() for _ in requests]
    for (_, allowed), trucks in kinds.items():
        k, firsts = trucks[0], []
        drive, price = partial(drive_of, k), partial(price_of, k)
        arcs = dummy_route(len(allowed) + 1)
        for n, i in enumerate(allowed, 1):
            on, first, last, p, q = (
                model.new_bool_var(""),
                model.new_bool_var(""),
                model.new_bool_var(""),
                requests[i]["pickup"],
                requests[i]["delivery"],
            )
            arcs += [(n, n, ~on), (0, n, first), (n, 0, last)]
            takes[i].append(on)
            firsts.append(first)
            cost += [
                price(p["location"], q["location"], service(p) + service(q)) * on,
                price(q["location"], k["end"]) * last,
                (scaled(k.get("fixed_cost", 0)) + price(k["start"], p["location"])) * first,
            ]
            model.add(
                start[i]["delivery"] >= start[i]["pickup"] + service(p) + drive(p["location"], q["location"])
            ).only_enforce_if(on)
            model.add(start[i]["pickup"] >= window(k)[0] + drive(k["start"], p["location"])).only_enforce_if(first)
            model.add(
                start[i]["delivery"] + service(q) + drive(q["location"], k["end"]) <= window(k)[1]
            ).only_enforce_if(last)
        for (a, i), (b, j) in it.permutations(enumerate(allowed, 1), 2):
            q, p = requests[i]["delivery"], requests[j]["pickup"]
            arcs.append((a, b, x := model.new_bool_var("")))
            cost.append(price(q["location"], p["location"]) * x)
            model.add(
                start[j]["pickup"] >= start[i]["delivery"] + service(q) + drive(q["location"], p["location"])
            ).only_enforce_if(x)
        model.add_multiple_circuit(arcs)
        model.add(sum(firsts) <= len(trucks))
    for options in takes:
        model.add_exactly_one(options)
    return sum(cost)


def multi_zone(model: CpModel, instance: Json) -> Term:
    """Arcs join customers, through the supply points between them. Lets a vehicle call twice at a supply point."""
    time, cost = Travel(instance).time, list[Term]()
    fleet, home, docks = (
        instance["fleet"],
        instance["depot"]["location"],
        {s["id"]: s for s in instance["supply_points"]},
    )
    customers, stations = (
        instance["deliveries"] + instance.get("pickups", []),
        [w["location"] for w in instance.get("waiting_stations", [])],
    )
    if any("supply_points" not in c for c in instance.get("pickups", [])):
        raise UnsupportedError("pickups without supply_points")
    start, load = (
        [model.new_int_var(*window(c), "") for c in customers],
        [model.new_int_var(c["demand"], fleet["capacity"], "") for c in customers],
    )
    goes = [{s: model.new_bool_var("") for s in c.get("supply_points", [])} for c in customers]
    arcs, firsts, late = list[Arc](), list[Term](), instance.get("loading_starts") == "at_window_end"

    def link(i: int | None, j: int | None, calls: list[tuple[str | None, Json, int]]) -> Term:
        """One way from i to j (None is the garage) through calls of (station or None, dock, time spent there)."""
        a, b = (customers[k] if k is not None else {"location": home} for k in (i, j))
        at, paid, rules, earliest = a["location"], 0, [], window(a)[0] + service(a)
        now = start[i] + service(a) if i is not None else None
        for station, dock, stay in calls:
            leg = time(at, station) + time(station, dock["location"]) if station else time(at, dock["location"])
            if earliest + leg > window(dock)[1]:
                return None
            arrival = model.new_int_var(*window(dock), "")
            rules.append(arrival >= leg if now is None else arrival >= now + leg if station else arrival == now + leg)
            earliest = (window(dock)[1] if late else max(earliest + leg, window(dock)[0])) + stay
            at, paid, now = dock["location"], paid + leg, (window(dock)[1] if late else arrival) + stay
        leg = time(at, b["location"])
        if j is not None:
            if earliest + leg > window(b)[1]:
                return None
            rules.append(start[j] >= leg + (0 if now is None else now))
        x = model.new_bool_var("")
        for rule in rules:
            model.add(rule).only_enforce_if(x)
        cost.append((paid + leg) * x)
        return x

    ends: list[Any] = [None, *range(len(customers))]
    for i, j in it.permutations(ends, 2):
        a, b, ways = customers[i] if i is not None else {}, customers[j] if j is not None else {}, list[Term]()
        same = "supply_point" in a and a["supply_point"] == b.get("supply_point")
        if (same or set(a.get("supply_points", [])) & set(b.get("supply_points", []))) and (
            x := link(i, j, [])
        ) is not None:
            ways.append(x)
            model.add(load[j] >= load[i] + b["demand"]).only_enforce_if(x)
            for s in {**goes[i], **goes[j]}:
                model.add(goes[i].get(s, 0) == goes[j].get(s, 0)).only_enforce_if(x)
        for s in [] if same else a.get("supply_points", [None]):
            stays = {s: scaled(docks[s].get("unload_time", 0))} if s else {}
            if z := b.get("supply_point"):
                stays[z] = stays.get(z, 0) + scaled(docks[z].get("load_time", 0))
            for waits in it.product([None] + (stations if a else []), repeat=len(stays)):
                if (x := link(i, j, [(w, docks[z], stay) for w, (z, stay) in zip(waits, stays.items())])) is not None:
                    ways.append(x)
                    if s:
                        model.add_implication(x, goes[i][s])
        if ways:
            arcs.append((0 if i is None else i + 1, 0 if j is None else j + 1, either := model.new_bool_var("")))
            model.add(either == sum(ways))
            firsts += [either] * (i is None)
    for options in filter(None, goes):
        model.add_exactly_one(options.values())
    model.add_multiple_circuit(arcs)
    model.add(sum(firsts) <= fleet.get("vehicles", len(customers)))
    return sum(cost) + scaled(fleet.get("vehicle_cost", 0)) * sum(firsts)
