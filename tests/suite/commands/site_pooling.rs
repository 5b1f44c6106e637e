//! The site-pooling rules, summary and `sbh`.

use routebound::problems::SitePooling;
use serde_json::{Value, json};

use super::bad_input::{assert_refused, survives_mutation};
use crate::support::{Scratch, assert_close, violations};

/// Site a is 10 from the platform. Site b closes before anything can reach it, and nothing holds a beam.
fn instance() -> Value {
    json!({
        "format": 1, "problem": "site-pooling", "travel": {"metric": "euclidean", "rounding": "none"},
        "locations": [{"id": "p", "x": 0, "y": 0}, {"id": "a", "x": 10, "y": 0}, {"id": "b", "x": 90, "y": 0}],
        "platform": {"location": "p", "window": [0, 300], "turnaround": 5},
        "products": [{"id": "kit", "load": {"pallets": 2}}, {"id": "beam", "load": {"pallets": 9}}],
        "vehicles": [{"id": "v", "capacity": {"pallets": 4}, "max_trips": 2}],
        "sites": [
            {
                "id": "a", "location": "a", "service": 10, "deliver": {"kit": 3}, "pickup": {"beam": 1},
                "windows": [{"window": [50, 60], "early_margin": 8}, {"window": [75, 200]}],
            },
            {"id": "b", "location": "b", "deliver": {"kit": 1}, "windows": [{"window": [0, 20]}]},
        ],
    })
}

fn plan(trips: &[(f64, f64)]) -> Value {
    let trips: Value =
        trips.iter().map(|(start, kits)| json!([{"id": "a", "start": start, "deliver": {"kit": kits}}])).collect();
    json!({"format": 1, "problem": "site-pooling", "routes": [{"vehicle": "v", "trips": trips}]})
}

fn check(plan: Value) -> Value {
    Scratch::new().write("i", instance()).write("p", plan).run("check i p --json").json()
}

#[test]
fn the_cost_has_missed_requests_distance_duration_and_margin() {
    let result = check(plan(&[(45.0, 2.0), (80.0, 1.0)]));
    assert!(violations(&result).is_empty());
    assert_close(&result["objective"], (1000.0 + 450.0) + (2000.0 + 100.0) + 100.0 + 40.0 + 6.5 + 5.0);
}

#[test]
fn the_whole_service_lies_in_one_window_and_items_are_whole() {
    assert_eq!(violations(&check(plan(&[(53.0, 1.5)]))), ["window 1 a 3", "quantity 1 a 0.5"]);
    assert_eq!(violations(&check(plan(&[(50.0, 2.0), (80.0, 2.0)]))), ["travel 1 a 5", "quantity null a 1"]);
}

#[test]
fn the_summary_says_what_stood_in_the_way() {
    let summary = Scratch::new().write("i", instance()).run("solve i").said();
    for line in [
        "other deliveries: 1 of 2 in full, 0 in part",
        "pallets of deliveries: 6 of 8",
        "a's pickup, pallets left 9: no vehicle that can reach it holds one beam",
        "b's delivery, pallets left 2: no vehicle can serve it within a window",
    ] {
        assert!(summary.contains(line), "{summary}");
    }
}

#[test]
fn sbh_uses_margins_only_if_asked_to() {
    let mut instance = instance();
    instance["sites"][0]["windows"] = json!([{"window": [50, 55], "early_margin": 8}]);
    let routes = |margins: u8| {
        let command = format!("solve i --json --method heuristic --heuristic sbh --set margins={margins}");
        Scratch::new().write("i", &instance).run(&command).json()["plan"]["routes"].as_array().unwrap().len()
    };
    assert_eq!([routes(0), routes(1)], [0, 1]);
}

#[test]
fn parts_of_items_products_without_pallets_and_plans_without_starts_are_refused() {
    let (scratch, mut bad, mut untimed) = (Scratch::new(), instance(), plan(&[(50.0, 1.0)]));
    (bad["sites"][0]["deliver"]["kit"], bad["products"][1]["load"]) = (json!(1.5), json!({}));
    assert_refused(
        scratch.write("i", bad),
        "solve i",
        &["sites[0].deliver.kit: 1.5 is not a whole", "products[1].load: needs"],
    );
    untimed["routes"][0]["trips"][0][0].as_object_mut().unwrap().remove("start");
    assert_refused(
        scratch.write("i", instance()).write("p", untimed),
        "check i p",
        &["routes[0].trips[0][0]", "start"],
    );
}

#[test]
fn no_mutation_of_a_file_panics() {
    survives_mutation::<SitePooling>(&[&instance().to_string()], &[&plan(&[(45.0, 2.0), (80.0, 1.0)]).to_string()]);
}

#[test]
fn a_load_that_fits_only_within_the_tolerance_is_in_every_model() {
    let mut instance = instance();
    instance["products"][0]["load"]["pallets"] = json!(0.666_666_7);
    instance["vehicles"][0] = json!({"id": "v", "capacity": {"pallets": 12}, "max_trips": 1});
    instance["sites"] = json!([{"id": "a", "location": "a", "deliver": {"kit": 18}}]);
    for method in ["auto", "mip"] {
        let result = Scratch::new().write("i", &instance).run(&format!("solve i --json --method {method}")).json();
        assert_eq!((&result["status"], &result["faults"]), (&json!("optimal"), &json!([])));
        assert_close(&result["objective"], 122.0);
    }
}

#[test]
fn no_ceiling_rests_on_roads_that_were_left_out() {
    let scratch = Scratch::with_case("site-pooling-01");
    let solve = || scratch.run("solve instance.json --json --time-limit 20").json();
    assert_eq!(solve()["ceilings"][0], json!({"of": "pallets", "at_most": 33.0, "asked": 37.0}));

    // The third site can still be served, though no cheapest plan pays for a road there.
    let mut instance: Value = serde_json::from_str(&scratch.read("instance.json")).unwrap();
    (0..3).for_each(|from| instance["travel"]["distance"][from][3] = json!(1e9));
    scratch.write("instance.json", instance);
    let result = solve();
    assert_close(&result["objective"], 9400.3);
    assert_eq!(result["ceilings"], Value::Null);
}
