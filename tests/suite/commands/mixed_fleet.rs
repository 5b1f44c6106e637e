//! The public formats that are read as mixed-fleet, and the rules that only it has.

use routebound::problems::MixedFleet;
use serde_json::{Value, json};

use super::bad_input::{assert_refused, survives_mutation};
use crate::support::{Scratch, repository, violations};

/// Two depots at 0 and 100 on a line, and clients at 10, 20, 80 and 90.
const PYVRP: &str = "NAME: line\nTYPE: MDVRPTW\nDIMENSION: 6\nVEHICLES: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n\
    NODE_COORD_SECTION\n1 0 0\n2 100 0\n3 10 0\n4 20 0\n5 80 0\n6 90 0\n\
    DEMAND_SECTION\n1 0 0\n2 0 0\n3 1 2\n4 1 2\n5 1 0\n6 1 0\n\
    CAPACITY_SECTION\n1 2 4\n2 2 4\n3 2 4\nVEHICLES_DEPOT_SECTION\n1 1\n2 1\n3 2\nDEPOT_SECTION\n1\n2\nEOF\n";

/// Two shipments along a line, which a capacity of 10 cannot hold together.
const LI_LIM: &str = "2 10 1\n0 0 0 0 0 500 0 0 0\n1 10 0 6 0 500 1 0 2\n2 30 0 -6 0 500 1 1 0\n\
    3 20 0 6 0 500 1 0 4\n4 40 0 -6 0 500 1 3 0\n";

fn with(more: &str) -> String {
    PYVRP.replace("EOF", &format!("{more}\nEOF"))
}

#[track_caller]
fn optimum(text: &str) -> f64 {
    let result = Scratch::new().write("in.txt", text).run("solve in.txt --json").json();
    assert_eq!(result["status"], "optimal", "{result}");
    result["objective"].as_f64().unwrap()
}

#[test]
fn each_of_pyvrps_keywords_counts() {
    let cases = [
        ("", 80.0),
        ("VEHICLES_FIXED_COST: 7", 94.0),
        ("VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 3\n2 2\n3 1", 120.0),
        ("VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 4\n3 5 6", 100.0),
        ("PRIZE_SECTION\n1 0\n2 0\n3 0\n4 5\n5 0\n6 0", 65.0),
        ("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4\n2 5 6", 40.0),
        ("BACKHAUL_SECTION\n1 0 0\n2 0 0\n3 2 0\n4 2 0\n5 0 0\n6 0 0", 100.0),
        ("VEHICLES_MAX_DISTANCE: 30\nPRIZE_SECTION\n1 0\n2 0\n3 0\n4 50\n5 60\n6 0", 150.0),
        ("VEHICLES_MAX_DURATION_SECTION\n1 45\n2 45\n3 99\nSERVICE_TIME: 4", 100.0),
    ];
    for (more, cost) in cases {
        assert_eq!(optimum(&with(more)), cost, "{more}");
    }
    let small = with("VEHICLES_RELOAD_DEPOT_SECTION\n3 2").replace("3 2 4\n", "3 1 4\n");
    assert_eq!(optimum(&small), 100.0);
}

#[test]
fn route_k_of_a_sol_file_belongs_to_vehicle_k() {
    let scratch = Scratch::new();
    scratch.write("in.vrp", PYVRP).write("far.sol", "Route #1: 2 3\nRoute #2: 4 5\n");
    assert_eq!(scratch.run("check in.vrp far.sol --json").json()["objective"], 220.0);
    scratch.run("solve in.vrp -o best.sol");
    assert!(scratch.read("best.sol").contains("Route #2: \nRoute #3: "), "{}", scratch.read("best.sol"));
    assert_eq!(scratch.run("check in.vrp best.sol --json").json()["objective"], 80.0);
}

#[test]
fn tsplibs_distances_follow_its_definitions() {
    let tour = |kind: &str, far: &str| {
        optimum(&format!("TYPE: TSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 0 0\n2 {far}\nEOF"))
            / 2.0
    };
    // A degree and 30 minutes are 166.99 km on TSPLIB's sphere.
    assert_eq!(
        [tour("CEIL_2D", "1 1"), tour("FLOOR_2D", "2 2"), tour("ATT", "10 0"), tour("GEO", "1.30 0")],
        [2.0, 2.0, 4.0, 167.0]
    );
    let matrix = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n\
                  EDGE_WEIGHT_SECTION\n9999 5 1\n1 9999 5\n5 1 9999\nEOF";
    assert_eq!(optimum(matrix), 3.0);
}

#[test]
fn paired_nodes_are_shipments() {
    assert_eq!(optimum(LI_LIM), 100.0);
    let pyvrp = "TYPE: PDPTW\nDIMENSION: 3\nVEHICLES: 1\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\n\
        NODE_COORD_SECTION\n1 0 0\n2 30 0\n3 10 0\nPICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 5 0 99 0 0 3\n3 -5 0 99 0 2 0\nEOF";
    assert_eq!(optimum(pyvrp), 60.0);
    let scratch = Scratch::new();
    scratch.write("in.txt", LI_LIM).write("plan.txt", "Solution\nRoute 1 : 2 1 3 4\n");
    let message = scratch.run("check in.txt plan.txt").said();
    assert!(message.contains("the shipment 1-2 is delivered at 2 before it is picked up at 1"), "{message}");
    assert_refused(
        scratch.write("in.txt", LI_LIM.replace("1 3 0", "1 1 0")),
        "solve in.txt",
        &["line 5", "must name it in turn"],
    );
}

#[test]
fn a_break_that_is_not_listed_goes_where_it_fits() {
    let file: Value =
        serde_json::from_str(&std::fs::read_to_string(repository("instances/mixed-fleet.json")).unwrap()).unwrap();
    let check = |stops: Value| {
        let routes = json!([{"vehicle": "van#2", "stops": ["bakery", "school", "clinic"]}, {"vehicle": "truck", "stops": stops}]);
        let plan = json!({"format": 1, "problem": "mixed-fleet", "routes": routes});
        violations(
            &Scratch::new()
                .write("in.json", &file)
                .write("plan.json", plan)
                .run("check in.json plan.json --json")
                .json(),
        )
    };
    assert_eq!(check(json!(["market", "mill", "hotel"])), [""; 0]);
    // The drive to the market is done before the break, which ends at 730.
    assert_eq!(check(json!([{"break": "lunch", "start": 700}, "market", "mill", "hotel"])), ["window 2 market 10"]);
    assert_eq!(
        check(json!(["market", "mill", {"id": "hotel", "start": 810}, {"break": "lunch"}])),
        ["window 2 lunch 10"]
    );
}

#[test]
fn thousands_of_like_vehicles_are_one_type() {
    let vehicles: Value = (0..5000).map(|id| json!({"id": id, "start": "depot1", "end": "depot1", "capacity": {"kg": 900 + id % 2}, "skills": ["lift"]})).collect();
    let scratch = Scratch::new();
    let mut file = scratch.run("generate mixed-fleet --size 8").json();
    file["vehicles"] = vehicles;
    let exported = scratch.write("in.json", file).run("export in.json -o model.lp --json").json();
    assert!(exported["variables"].as_u64().unwrap() < 400, "{exported}");
}

#[test]
fn no_mutation_of_a_file_panics() {
    let all = with(
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 3\n2 4\n3 5 6\nMUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 3 4\nVEHICLES_RELOAD_DEPOT_SECTION\n3 2",
    );
    survives_mutation::<MixedFleet>(&[&all, LI_LIM], &["Route #1: 2 3 0 1\nRoute #2: 4\n"]);
    let plan = json!({"format": 1, "problem": "mixed-fleet", "routes": [{"vehicle": "truck", "stops": ["mill", {"break": "lunch", "start": 700}, {"id": "hotel", "start": 800}]}]});
    survives_mutation::<MixedFleet>(
        &[&std::fs::read_to_string(repository("instances/mixed-fleet.json")).unwrap()],
        &[&plan.to_string()],
    );
}
