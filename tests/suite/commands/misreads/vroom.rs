use serde_json::{Value, json};

use super::{cases, edit};
use crate::commands::bad_input::assert_refused;
use crate::support::Scratch;

/// The longitudes of the first route, and those of all places.
fn longitudes(scratch: &Scratch, case: &str, plan: &str) -> [Vec<f64>; 2] {
    assert_eq!(scratch.run(&format!("report {case}.json {plan} -o p.geojson")).code, 0);
    let file: Value = serde_json::from_str(&scratch.read("p.geojson")).unwrap();
    let shapes = file["features"].as_array().unwrap().iter().map(|feature| &feature["geometry"]["coordinates"]);
    let line = shapes.clone().next().unwrap().as_array().unwrap().iter().map(|point| point[0].as_f64().unwrap());
    [line.collect(), shapes.filter_map(|point| point[0].as_f64()).collect()]
}

#[test]
fn a_route_is_drawn_from_its_vehicles_start_to_its_end() {
    let scratch = cases();
    assert_eq!(longitudes(&scratch, "vroom_end", "vroom_end.plan.json"), [[4.0, 4.1, 4.2, 4.4], [4.0, 4.4, 4.1, 4.2]]);
    assert_eq!(longitudes(&scratch, "vroom_open", "vroom_open.plan.json"), [[4.0, 4.1, 4.2], [4.0, 4.1, 4.2]]);
    // These vehicles have no coordinates.
    assert_eq!(longitudes(&scratch, "vroom_twice", "vroom_end.plan.json"), [[4.1, 4.2], [4.1, 4.2]]);

    // Unlike vehicles make it a full-truckload instance, where a job has a pickup and a delivery.
    edit(&scratch, "vroom_open.json", |file| {
        file["vehicles"].as_array_mut().unwrap().push(json!({"id": 2, "end_index": 3, "end": [4.4, 52.0]}));
    });
    let steps = json!([{"type": "job", "id": 1}, {"type": "job", "id": 2}]);
    scratch.write("out.json", json!({"code": 0, "routes": [{"vehicle": 2, "steps": steps}]}));
    assert_eq!(longitudes(&scratch, "vroom_open", "out.json")[0], [4.1, 4.1, 4.2, 4.2, 4.4]);
}

#[test]
fn each_route_needs_a_vehicle_of_its_own() {
    let scratch = cases();
    let command = "check vroom_twice.json vroom_twice.out.json";
    let faults = ["routes[0].vehicle: there is no vehicle \"7\"", "routes[1].vehicle: vehicle \"7\" is used twice"];
    assert_refused(&scratch, command, &faults);
    for (vehicles, code) in [([1, 1], 2), ([2, 1], 0)] {
        edit(&scratch, "vroom_twice.out.json", |file| {
            (0..2).for_each(|at| file["routes"][at]["vehicle"] = json!(vehicles[at]))
        });
        assert_eq!(scratch.run(command).code, code);
    }
}
