//! Small files of our own in each public format.

use serde_json::{Value, json};

use super::bad_input::assert_refused;
use crate::support::{Scratch, assert_close, violations};

pub const SOLOMON: &str = "TWO\r\n\r\nVEHICLE\r\nNUMBER CAPACITY\r\n 2 10\r\n\r\nCUSTOMER\r\nCUST NO. XCOORD. YCOORD.\r\n\
    0 0 0 0 0 100 0\r\n1 1 1 6 0 50 5\r\n2 0 2 6 10 50 5\r\n";

pub const VRPLIB: &str = "NAME: two\nTYPE: MTVRPTWR\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 3\nVEHICLES: 1\nCAPACITY: 10\n\
    SERVICE_TIME: 5\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 0 2\nDEMAND_SECTION\n1 0\n2 6\n3 6\n\
    TIME_WINDOW_SECTION\n1 0 100\n2 0 50\n3 0 50\nRELEASE_TIME_SECTION\n1 0\n2 45\n3 0\n\
    VEHICLES_RELOAD_DEPOT_SECTION\n1 1\nDEPOT_SECTION\n1\nEOF\n";

pub const LKH: &str = "NAME : two\nTYPE : VRPSPD\nDIMENSION : 3\nVEHICLES : 2\nCAPACITY : 10\nDISTANCE : 25\n\
    EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 3 4\n5 0 1\n6 2 0\n\
    PICKUP_AND_DELIVERY_SECTION\n1 0 0 1000 9 0 0\n2 0 0 1000 10 7 1\n3 0 0 1000 10 0 5\nDEPOT_SECTION\n1\n-1\n";

pub const JD: &str = "NAME : one\nTYPE : VRPSDPTW\nDIMENSION : 2\nVEHICLES : 5\nDISPATCHINGCOST : 300\nUNITCOST : 0.5\n\
    CAPACITY : 2.5\nEDGE_WEIGHT_TYPE : EXPLICIT\nNODE_SECTION\n0,0,0,0,960,0\n1,0.25,1.5,10,40,30\n\
    DISTANCETIME_SECTION\n0,1,100,7\n1,0,120,8\nDEPOT_SECTION\n0\n";

/// Checks the plan against the file, and against its conversion, which must agree.
fn check(instance: &str, plan: &str, options: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("i", instance).write("p", plan).run(&format!("convert i -o native.json {options}"));
    let result = scratch.run(&format!("check i p --json {options}")).json();
    assert_eq!(result, scratch.run("check native.json p --json").json());
    result
}

#[test]
fn solomon_distances_are_cut_to_one_decimal_unless_told_otherwise() {
    let plan = "Route #1: 1\nRoute #2: 2\n";
    assert_close(&check(SOLOMON, plan, "")["objective"], 2.0 * 1.4 + 4.0);
    assert_close(&check(SOLOMON, plan, "--rounding nearest")["objective"], 6.0);
    assert_eq!(violations(&check(SOLOMON, "Route #1: 1 0 2", "")), ["trips 1 - 1"]);
    assert_eq!(violations(&check(SOLOMON, plan, "--vehicles 1")), ["fleet null - 1"]);
}

#[test]
fn vrplib_has_reloads_and_release_times() {
    assert!(violations(&check(VRPLIB, "Route #1: 2 0 1\nCost: 6", "")).is_empty());
    // Node 2 is released at 45 and left at 51; back at 52, the second trip reaches node 3 at 54.
    assert_eq!(violations(&check(VRPLIB, "Route #1: 1 0 2", "")), ["window 1 3 4"]);
}

#[test]
fn lkh_has_pickups_and_a_limit_on_travel_and_service() {
    // 3 + 1 + 6 of travel and 20 of service; after node 2 the load is 6 - 1 + 7.
    assert_eq!(violations(&check(LKH, "TOUR_SECTION\n1\n2\n3\n4\n-1\nEOF", "")), ["capacity 1 2 2", "duration 1 - 5"]);
    assert_close(&check(LKH, "TOUR_SECTION\n2\n4\n3\n1\n", "")["objective"], 18.0);
}

#[test]
fn jd_charges_each_vehicle_and_the_distance() {
    assert_eq!(check(JD, "Route 1 : 1", ""), json!({"feasible": true, "objective": 410.0, "violations": []}));
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let scratch = Scratch::new();
    for (text, expected) in [
        (VRPLIB.replace("EOF", "TOLL_SECTION\n1 0\n"), "line 28: \"TOLL_SECTION\" is not supported"),
        (VRPLIB.replace("EUC_2D", "XRAY1"), "line 3: EDGE_WEIGHT_TYPE \"XRAY1\" is not supported"),
        (VRPLIB.replace("3 6\n", ""), "line 12: DEMAND_SECTION has 2 rows, but DIMENSION is 3"),
        (LKH.replace("6 2 0", "6 2"), "a FULL_MATRIX of 3 nodes has 9 weights, not 8"),
        (SOLOMON.replace("6 10 50", "6 60 50"), "line 11: the window closes at 50"),
    ] {
        assert_refused(scratch.write("i", text), "convert i", &[expected]);
    }
}
