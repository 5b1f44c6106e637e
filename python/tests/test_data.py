"""Instances and plans in each of their forms."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvrp
from pyvrp.stop import MaxIterations

import routebound
from routebound import InputError, Instance

EXAMPLES = Path(__file__).parents[2] / "instances"


def line(**changes):
    return {
        "problem": "multi-trip",
        "locations": [{"id": at} for at in range(4)],
        "travel": {"time": 10 * abs(np.arange(4)[:, None] - np.arange(4))},
        "depot": {"location": 0},
        "fleet": {"vehicles": 1, "capacity": {"size": 2}},
        "products": [{"id": "box", "load": {"size": 1}}],
        "customers": [{"id": at, "location": at, "deliver": {"box": 1}} for at in (1, 2, 3)],
        **changes,
    }


def test_every_form_of_a_plan_has_the_same_cost(tmp_path):
    instance = Instance(line())
    result = routebound.solve(instance)
    result.plan.write(tmp_path / "plan.csv")
    forms = [
        result,
        result.plan,
        result.plan.to_dict(),
        tmp_path / "plan.csv",
        str(tmp_path / "plan.csv"),
        pickle.loads(pickle.dumps(result)),
    ]
    forms += [
        [[0, 1, 0, 2, 3, 0]],
        [[[1], ["2", "3"]]],
        [np.array([1, 0, 2, 3])],
        {"routes": [{"trips": [[1], [2, 3]]}]},
    ]
    assert [routebound.check(instance, form).objective for form in forms if routebound.check(instance, form)] == [
        80
    ] * 10
    assert "<iframe" in result._repr_html_() and "optimal" in repr(result)


def test_frames_are_read_as_tables_or_as_records():
    flat = pd.DataFrame({"id": [1, 2, 3], "location": [1, 2, 3], "deliver box": [1, 1, 1], "closes": [None, 25, None]})
    nested = pd.DataFrame(
        [
            {"id": at, "location": at, "deliver": {"box": 1}, **({"window": [0, 25]} if at == 2 else {})}
            for at in (1, 2, 3)
        ]
    )
    for frame in (flat, flat.set_index("id"), flat.set_index("id", drop=False), nested, nested.set_index("id")):
        [late] = routebound.check(Instance(line(customers=frame)), [[[1], [2, 3]]]).violations
        assert (late.rule, late.stop, late.amount) == ("window", "2", 15)


def test_infinity_is_no_road():
    time = line()["travel"]["time"].astype(float)
    time[2, 3] = np.inf
    assert routebound.check(Instance(line(travel={"time": time})), [[[1], [2, 3]]]).violations[0].rule == "no-road"


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"customers": [{"id": 1, "location": 9}]}, "customers[0].location"),
        ({"travel": {"time": np.full((4, 4), np.nan)}}, "travel.time[0][0]"),
        ({"depot": {"location": object()}}, "depot.location"),
        ({"customers": pd.DataFrame({"id": [1], "location": [1], "service": [-1]})}, "customers.csv, row 2"),
    ],
)
def test_bad_input_names_its_place(changes, place):
    with pytest.raises(InputError) as raised:
        Instance(line(**changes))
    assert raised.value.faults[0].place.startswith(place) and place in str(raised.value)


@pytest.mark.parametrize(
    "keywords", [{"threads": 0}, {"seed": -1}, {"time_limit": -1}, {"method": "best"}, {"iterations": 5}]
)
def test_a_bad_keyword_is_named(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        routebound.solve(Instance(line()), **keywords)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_each_problem_goes_through_solve_check_and_report(path, tmp_path):
    instance = routebound.read(path)
    result = routebound.solve(instance, method="heuristic", iterations=500, threads=1)
    assert routebound.check(instance, result.plan.to_dict()).objective == pytest.approx(result.objective)
    routebound.report(instance, result, tmp_path / "report.html")
    assert "<svg" in (tmp_path / "report.html").read_text() and result.plan.routes[0].stops


def test_a_certificate_verifies_from_memory_and_from_its_file(tmp_path):
    instance = routebound.generate("multi-trip", size=15)
    result = routebound.bound(instance, time_limit=5, certificate=tmp_path / "proof.json")
    assert (
        routebound.verify(instance, result.certificate)
        == routebound.verify(instance, tmp_path / "proof.json")
        == result.certified_bound
        > 0
    )


def test_vrooms_files_are_dicts():
    jobs = [{"id": at, "location_index": at} for at in (1, 2)]
    file = {"vehicles": [{"id": 7, "start_index": 0}], "jobs": jobs, "matrix": line()["travel"]["time"]}
    instance = Instance(file, problem="mixed-fleet")
    assert routebound.solve(instance).plan.to_vroom()["summary"]["cost"] == 20
    output = {"code": 0, "routes": [{"vehicle": 7, "steps": [{"type": "job", "id": 1}]}]}
    assert routebound.bound(instance.only_served(output), output).status == "optimal"


def rich_data(random, **vehicle):
    places = random.integers(0, 50, (12, 2))
    distances = np.abs(places[:, None] - places).sum(axis=2)
    windows = [{"tw_early": int(opens), "tw_late": int(opens) + 150} for opens in random.integers(0, 200, 8)]
    clients = [
        pyvrp.Client(
            2 + at,
            [3],
            [at % 3],
            5,
            **window,
            release_time=20 * (at == 1),
            prize=30,
            required=at < 4,
            group=0 if at > 5 else None,
        )
        for at, window in enumerate([{**one, "tw_early": max(one["tw_early"], 20)} for one in windows])
    ]
    fleet = [
        pyvrp.VehicleType(2, [7], 0, 1, 20, shift_duration=300, reload_depots=[0, 1], max_reloads=1, **vehicle),
        pyvrp.VehicleType(1, [12], 1, 1, unit_distance_cost=2, max_distance=160, profile=1),
    ]
    depots = [pyvrp.Depot(0, service_duration=9), pyvrp.Depot(1)]
    locations = [pyvrp.Location(*map(float, place)) for place in places]
    shipments = [pyvrp.Shipment(10, 11, amount=[2])]
    return pyvrp.ProblemData(
        locations,
        clients,
        depots,
        fleet,
        [distances, distances // 2],
        [distances] * 2,
        [pyvrp.ClientGroup([6, 7])],
        shipments,
    )


@pytest.mark.parametrize("seed", range(10))
def test_pyvrp_and_the_checker_agree(seed):
    data = rich_data(np.random.default_rng(seed))
    instance, generator = Instance(data), pyvrp.RandomNumberGenerator(seed)
    best = pyvrp.solve(data, MaxIterations(100), display=False).best
    assert best.is_feasible()
    for solution in [best] + [pyvrp.Solution.make_random(data, generator) for _ in range(50)]:
        verdict = routebound.check(instance, solution)
        cost = solution.distance_cost() + solution.fixed_vehicle_cost() + solution.uncollected_prizes()
        assert verdict.feasible == solution.is_feasible() and (not verdict.feasible or verdict.objective == cost), (
            verdict
        )


def test_what_pyvrp_has_beyond_us_is_refused_by_name():
    with pytest.raises(InputError, match=r"vehicle_types\[0\].unit_duration_cost"):
        Instance(rich_data(np.random.default_rng(0), unit_duration_cost=1))
