use serde_json::{Value, json};

use super::{PROBLEMS, assert_has, cases, edit, example};
use crate::commands::bad_input::assert_refused;
use crate::support::{Scratch, assert_close};

#[test]
fn haversine_times_are_in_the_instances_unit() {
    // 0.09 degrees are 10.0075 km, there and back at 60 km/h.
    let scratch = cases();
    let solved = scratch.run("solve haversine-minutes.json --json -o p.sol").json();
    assert_eq!(solved["status"], "optimal");
    assert_close(&solved["objective"], 20.015087);
    for (unit, cost) in [("hours", 20.015087 / 60.0), ("seconds", 20.015087 * 60.0)] {
        edit(&scratch, "haversine-minutes.json", |file| file["time_unit"] = json!(unit));
        assert_close(&scratch.run("check haversine-minutes.json p.sol --json").json()["objective"], cost);
    }
}

#[test]
fn every_problem_drives_as_far_in_a_minute_as_in_sixty_seconds() {
    for problem in PROBLEMS {
        let mut file = example(problem);
        for (location, step) in file["locations"].as_array_mut().unwrap().iter_mut().zip(0..) {
            *location = json!({"id": location["id"], "lat": 45.0 + 0.002 * f64::from(step), "lon": 4.8});
        }
        let mut model = |unit: &str, speed: f64| {
            file["time_unit"] = json!(unit);
            file["travel"] = json!({"metric": "haversine", "speed_kmh": speed, "rounding": "truncate-1"});
            let scratch = Scratch::new();
            assert_eq!(scratch.write("i.json", &file).run("export i.json -o m.lp").code, 0);
            scratch.read("m.lp")
        };
        let in_minutes = model("minutes", 36.0);
        assert!(in_minutes == model("seconds", 60.0 * 36.0), "{problem}");
        assert!(in_minutes != model("seconds", 36.0), "{problem}");
    }
}

#[test]
fn a_window_with_two_readings_is_refused() {
    let scratch = cases();
    assert_refused(&scratch, "convert window-pm.json", &["row 2, column C (window)", "1:00 could be AM or PM"]);
    assert_refused(
        &scratch,
        "convert window-hour.json",
        &["row 2, column C (window)", "8 could be minutes or an hour"],
    );
    assert_refused(
        &scratch,
        "convert window-hhmm.json",
        &["column C (opens): 0730", "write 07:30", "column D (closes)"],
    );

    scratch.write("window-pm.csv", "id,location,opens,closes\na,a,1:00,3:00 PM\nb,b,8:30,12\n");
    assert_refused(&scratch, "convert window-pm.json", &["row 2, column C (opens)", "row 3, column C (opens)"]);
    edit(&scratch, "space-id.json", |file| file["customers"][0]["window"] = json!(["1:00", "3:00 PM"]));
    assert_refused(&scratch, "convert space-id.json", &["customers[0].window: the opening at 1:00"]);
}

#[test]
fn a_window_with_one_reading_is_read_without_a_word() {
    let windows = [
        ("1:00 PM-3:00 PM", [780, 900]),
        ("9:00-5:00 PM", [540, 1020]),
        ("12:00-3:00 PM", [720, 900]),
        ("9am - 5pm", [540, 1020]),
        ("0-12:30", [0, 750]),
        ("480-12:30", [480, 750]),
        ("730-900", [730, 900]),
    ];
    let scratch = cases();
    for (text, expected) in windows {
        let converted =
            scratch.write("window-pm.csv", format!("id,location,window\na,a,{text}\n")).run("convert window-pm.json");
        assert_eq!(
            (&converted.json()["customers"][0]["window"], converted.err.as_str()),
            (&json!(expected), ""),
            "{text}"
        );
    }
}

#[test]
fn clock_times_written_as_numbers_get_a_warning() {
    let scratch = cases();
    let warning = scratch.run("convert window-dot.json").err;
    assert_has(&warning, "window-dot.csv, row 2, column C (opens): the window is read as 7.3 to 9 minutes");
    assert_has(&warning, "7:30 to 9:00");

    edit(&scratch, "window-dot.json", |file| file["time_unit"] = json!("hours"));
    assert_has(&scratch.run("convert window-dot.json").err, "7:30 to 9:00");

    scratch.write("window-hhmm.csv", "id,location,opens,closes\na,a,730,900\nb,b,1000,1200\nc,b,800,1030\n");
    assert_has(&scratch.run("convert window-hhmm.json").err, "row 3, column C (opens)");

    let mut fleet = example("mixed-fleet");
    fleet["customers"][0] = json!({"id": "bakery", "location": "bakery", "windows": [[7.3, 9], [600, 700]]});
    assert_has(&scratch.write("fleet.json", fleet).run("convert fleet.json").err, "7:30 to 9:00");
}

#[test]
fn the_examples_get_no_warning() {
    for problem in PROBLEMS {
        assert_eq!(Scratch::new().write("i.json", example(problem)).run("convert i.json").err, "", "{problem}");
    }
}

#[test]
fn a_fault_in_what_entries_refer_to_is_one_fault() {
    let scratch = cases();
    assert_eq!(
        scratch.run("convert days-65.json --json").json()["error"],
        "days-65.json: days: 65 is above the limit of 64"
    );
    for problem in PROBLEMS {
        let mut file = example(problem);
        file["locations"] = Value::Null;
        let error = scratch.write("i.json", file).run("convert i.json --json").json()["error"].take();
        assert_eq!(error, "i.json: locations: expected a list, found null");
    }
}

#[test]
fn scaled_distances_are_not_rounded_to_whole_numbers() {
    let solved = cases().run("solve scale.vrp --json");
    assert_close(&solved.json()["objective"], 2.0 + 2.0 * 2.0_f64.sqrt());
    assert_has(&solved.err, "SCALE 1000");
}
