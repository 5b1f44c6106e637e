"""Holds `routebound check` against VROOM on random inputs: agreement.py ROUTEBOUND [INPUTS].

VROOM's plans and ours, and both with two stops exchanged, must cost the same for both, and be feasible exactly when
VROOM's plan mode finds no violation. Every other input has shipments and breaks.
"""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from instance import Json
from with_vroom import as_input

PLACES = 7
TASKS = ("job", "pickup", "delivery")


def random_input(random: Random, is_rich: bool) -> Json:
    def maybe(**keys: object) -> Json:
        return {key: value for key, value in keys.items() if random.random() < 0.35}

    def windows() -> list[list[int]]:
        first = random.randrange(0, 5000, 100)
        return [[opens, opens + 1500] for opens in (first, first + 3000)][: random.randint(1, 2)]

    def task(number: int) -> Json:
        times = maybe(service=300, setup=120, time_windows=windows(), service_per_type={"slow": 500})
        return {"id": number, "location_index": random.randrange(PLACES), **times}

    def vehicle(number: int) -> Json:
        ends = random.choice([["start", "end"], ["start", "end"], ["start"], ["end"]])
        costs = maybe(fixed=500, per_hour=7200, per_km=1000, per_task_hour=3600)
        pause = {"id": 1, "service": 600, "time_windows": windows()}
        return {
            "id": number,
            "capacity": [random.randint(8, 16)],
            "costs": costs,
            **{f"{end}_index": random.randrange(2) for end in ends},
            **maybe(time_window=[500, 9000], skills=[1], max_tasks=5, max_travel_time=3000, max_distance=3500),
            **maybe(speed_factor=0.5, type="slow", profile="bike"),
            **({"breaks": [pause]} if is_rich and random.random() < 0.7 else {}),
        }

    def matrix() -> list[list[int]]:
        return [[0 if a == b else random.randint(100, 800) for b in range(PLACES)] for a in range(PLACES)]

    def amount() -> list[int]:
        return [random.randint(0, 5)]

    jobs = [
        {**task(at), "delivery": amount(), **maybe(pickup=amount(), skills=[1])} for at in range(3 if is_rich else 7)
    ]
    return {
        "vehicles": [vehicle(number) for number in range(3)],
        "jobs": jobs,
        "shipments": [{"pickup": task(at), "delivery": task(at), "amount": amount()} for at in range(2 * is_rich)],
        "matrices": {name: {"durations": matrix(), "distances": matrix()} for name in ("car", "bike")},
    }


def with_steps(file: Json, output: Json) -> Json:
    steps = {
        route["vehicle"]: [{key: step[key] for key in ("type", "id") if key in step} for step in route["steps"]]
        for route in output["routes"]
    }
    # Without a shift, VROOM's plan mode lets no vehicle leave before the first window opens, and fails its own plans.
    always = {"time_window": [0, 100_000]}
    return {**file, "vehicles": [{**always, **one, "steps": steps.get(one["id"], [])} for one in file["vehicles"]]}


def exchanged(output: Json, random: Random) -> Json:
    changed: Json = json.loads(json.dumps(output))
    # VROOM's plan mode refuses a shipment on two routes, so only jobs change theirs.
    places = [
        (route["steps"], at)
        for route in changed["routes"]
        for at, step in enumerate(route["steps"])
        if step["type"] in TASKS
    ]
    if len(places) > 1:
        (first, i), (second, j) = random.sample(places, 2)
        if first is second or first[i]["type"] == second[j]["type"] == "job":
            first[i], second[j] = second[j], first[i]
    return changed


def main(routebound: str, inputs: str = "400") -> None:
    counts: Counter[str] = Counter()
    with TemporaryDirectory() as folder:

        def ours(command: str, *arguments: str) -> Json:
            words = [routebound, command, "input.json", *arguments, "--skip-penalty", "100000", "--json"]
            result: Json = json.loads(subprocess.run(words, cwd=folder, capture_output=True).stdout)
            return result

        for seed in range(int(inputs)):
            random = Random(seed)
            file = random_input(random, is_rich=seed % 2 == 1)
            Path(folder, "input.json").write_text(json.dumps(file))
            ours("solve", "--method", "heuristic", "--iterations", "300", "--threads", "1", "-o", "ours.vroom.json")
            plans = [as_input(file).solve(2, 1).to_dict(), json.loads(Path(folder, "ours.vroom.json").read_text())]
            for plan in plans + [exchanged(plan, random) for plan in plans]:
                Path(folder, "plan.json").write_text(json.dumps(plan))
                check, theirs = ours("check", "plan.json"), as_input(with_steps(file, plan)).check(1).to_dict()
                left_out = sum(task["type"] != "delivery" for task in theirs["unassigned"])
                is_feasible = not theirs["summary"]["violations"]
                costs_agree = abs(check["objective"] - 100000 * left_out - theirs["summary"]["cost"]) <= len(
                    plan["routes"]
                )
                agrees = check["feasible"] == is_feasible and costs_agree
                counts["disagreements" if not agrees else "feasible" if is_feasible else "infeasible"] += 1
                if not agrees:
                    print(f"seed {seed}: {check}, and VROOM has {theirs['summary']}")
    print(dict(counts))
    sys.exit(counts["disagreements"] > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
