use serde_json::json;

use super::{assert_has, cases, edit};
use crate::commands::bad_input::assert_refused;
use crate::support::assert_close;

#[test]
fn a_table_in_another_order_is_matched_by_its_waypoints() {
    let scratch = cases();
    let converted = scratch.run("convert osrm_order.json");
    let in_order = json!([[0, 600, 900, 1500], [600, 0, 400, 1000], [900, 400, 0, 700], [1500, 1000, 700, 0]]);
    assert_eq!(converted.json()["travel"]["time"], in_order);
    assert_has(&converted.err, "matched by its waypoints");
    // 600 + 400 + 700 + 1500
    assert_close(&scratch.run("solve osrm_order.json --json").json()["objective"], 3200.0);

    edit(&scratch, "t_order.json", |table| {
        ["sources", "durations"].iter().for_each(|key| table[key].as_array_mut().unwrap().reverse());
    });
    assert_eq!(scratch.run("convert osrm_order.json").json()["travel"]["time"], in_order);
}

#[test]
fn a_table_of_other_places_is_refused() {
    let moved = |point: [f64; 2]| {
        let scratch = cases();
        edit(&scratch, "t_order.json", |table| table["sources"][0]["location"] = json!(point));
        scratch
    };
    assert_refused(&moved([4.0, 52.1]), "convert osrm_order.json", &["sources[0]: lies 11 km from the location \"0\""]);
    assert_refused(&moved([52.0, 4.0]), "convert osrm_order.json", &["lat,lon where it takes lon,lat"]);
    let near = moved([4.0, 52.002]).run("convert osrm_order.json");
    assert_eq!(near.code, 0);
    assert_has(&near.err, "a waypoint lies 222 m from the location \"0\"");
}

#[test]
fn far_snaps_and_small_negative_numbers_get_a_warning() {
    let scratch = cases();
    assert_has(&scratch.run("convert osrm_far.json").err, "950 km away");
    let converted = scratch.run("convert osrm_neg.json");
    assert_eq!(converted.json()["travel"]["distance"][1][2], 0);
    assert_has(&converted.err, "t_neg.json: distances[1][2] is -8.7");
    edit(&scratch, "t_neg.json", |table| table["distances"][1][2] = json!(-4000));
    assert_refused(&scratch, "convert osrm_neg.json", &["distances[1][2]", "-4000"]);
}
