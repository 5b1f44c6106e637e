//! From one sheet of orders to the drivers' sheets, and back.

use encoding_rs::WINDOWS_1252;
use itertools::Itertools;
use serde_json::{Value, json};

use super::bad_input::assert_refused;
use super::reasons::changed;
use super::{line, plan};
use crate::support::{PROBLEMS, Scratch, assert_close, repository};

/// The code blocks of the planner's page that are in this language.
fn blocks(language: &str) -> Vec<String> {
    let page = std::fs::read_to_string(repository("docs/planning.md")).unwrap();
    page.split("```").filter_map(|block| block.strip_prefix(&format!("{language}\n"))).map(String::from).collect()
}

/// With that page's `day.json`, whose orders are in this file.
pub fn orders(file: &str) -> Scratch {
    let scratch = Scratch::new();
    std::fs::copy(repository(&format!("tests/cases/orders/{file}")), scratch.path(file)).unwrap();
    scratch.write("day.json", blocks("json")[0].replace("orders.xlsx", file));
    scratch
}

fn rows(text: &str, delimiter: u8) -> Vec<Vec<String>> {
    let reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(text.as_bytes());
    reader.into_records().map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

fn text(rows: &[Vec<String>]) -> String {
    let mut out = csv::Writer::from_writer(Vec::new());
    rows.iter().for_each(|row| out.write_record(row).unwrap());
    String::from_utf8(out.into_inner().unwrap()).unwrap()
}

#[test]
fn the_planners_page_works_for_a_workbook_and_for_french_csv() {
    let [workbook, french] = ["orders.xlsx", "orders.csv"].map(orders);
    assert_eq!(workbook.run("convert day.json").json(), french.run("convert day.json").json());
    for scratch in [workbook, french] {
        for command in blocks("sh").iter().flat_map(|block| block.lines()) {
            let command = command.strip_prefix("routebound ").unwrap().replace("limit 20", "limit 2");
            let finished = scratch.run(&command);
            assert_eq!(finished.code, 0, "{command}: {}{}", finished.out, finished.err);
            assert!(finished.out.lines().all(|line| line.chars().count() <= 80), "{}", finished.out);
        }
    }
}

#[test]
fn a_csv_sheet_follows_its_input_and_is_checked_after_an_edit() {
    let scratch = orders("orders.csv");
    let solved = scratch.run("solve day.json --method heuristic --iterations 3000 --sheet d.csv --json").json();
    let bytes = std::fs::read(scratch.path("d.csv")).unwrap();
    let mut sheet = rows(&WINDOWS_1252.decode(&bytes).0, b';');
    let titles =
        "route activity id arrival start leave window deliver kg deliver pallets load kg load pallets km so far";
    assert_eq!(sheet[0].join(" "), format!("{titles} Order Address Notes"));
    let bakery = sheet.iter().find(|row| row[2] == "Boulangerie de la Gare").unwrap();
    let cells = [6, 7, 12, 14].map(|column| bakery[column].as_str());
    assert_eq!(cells, ["8:00 to 12:00", "226,5", "001001", "Hayon\nappeler avant"]);
    assert!(sheet.iter().any(|row| row[2] == "Épicerie de la Gare") && sheet.iter().any(|row| row[1] == "reload"));
    assert_eq!(sheet[1][1..3], ["departure", "yard"]);
    assert_close(
        &scratch.run("check day.json d.csv --json").json()["objective"],
        solved["objective"].as_f64().unwrap(),
    );

    // The first two stops change places.
    sheet.iter_mut().for_each(|row| row.truncate(7));
    sheet.swap(2, 3);
    sheet[2][3] = "about 7".into();
    let stale = scratch.write("d.csv", text(&sheet)).run("check day.json d.csv");
    assert!(
        stale.code == 1 && stale.out.contains("[travel]") && stale.err.contains("change or empty"),
        "{}",
        stale.out
    );
    sheet.iter_mut().skip(1).for_each(|row| row[4].clear());
    let retimed = scratch.write("d.csv", text(&sheet)).run("convert day.json --plan d.csv").json();
    assert_eq!(retimed["routes"][0]["trips"][0][0]["id"], sheet[2][2]);
    sheet.swap(1, 2);
    assert_refused(scratch.write("d.csv", text(&sheet)), "check day.json d.csv", &["row 3: is a departure"]);
}

#[test]
fn every_problems_sheet_and_rounded_table_is_its_plan() {
    let samples = PROBLEMS.map(|problem| format!("instances/{problem}.json"));
    for file in PROBLEMS.map(|problem| format!("instances/init/{problem}.json")).into_iter().chain(samples) {
        let scratch = Scratch::new();
        let mut instance: Value = serde_json::from_str(&std::fs::read_to_string(repository(&file)).unwrap()).unwrap();
        if instance["problem"] == "concrete" {
            instance["mixer_truck"] = json!({"depot": "plant", "may_wait": false});
        }
        let solved = scratch
            .write("i.json", &instance)
            .run("solve i.json --json --method heuristic --iterations 2000 -o p.csv --sheet d.xlsx");
        assert_eq!(scratch.run("convert i.json --plan p.csv --sheet d.csv").code, 0, "{file}: {}", solved.err);

        let mut tables = vec!["d.xlsx", "d.csv", "digits.csv"];
        let rewritten = |write: &dyn Fn(f64) -> String| {
            let mut table = rows(&scratch.read("p.csv"), b',');
            let starts = table[0].iter().positions(|title| title.ends_with("start")).collect_vec();
            for (row, &column) in (1..table.len()).cartesian_product(&starts) {
                table[row][column] = write(table[row][column].parse().unwrap());
            }
            text(&table)
        };
        scratch.write("digits.csv", rewritten(&|time| format!("{time:.9e}")));
        if instance["time_unit"] == "minutes" {
            scratch.write("cut.csv", rewritten(&|time| format!("{}:{:02}", time as u32 / 60, time as u32 % 60)));
            tables.push("cut.csv");
        }
        for table in tables {
            let checked = scratch.run(&format!("check i.json {table} --json")).json();
            assert_eq!(checked["feasible"], true, "{file}, {table}: {checked}");
            // A site-pooling plan pays for its times.
            if instance["problem"] != "site-pooling" {
                assert_close(&checked["objective"], solved.json()["objective"].as_f64().unwrap());
            }
        }
    }
}

#[test]
fn a_clock_time_is_as_exact_as_it_is_written_and_json_is_strict() {
    // b is reached at 0:25:45, and closes at 0:30.
    let instance = changed(line(), json!({"/time_unit": "minutes", "/depot/load_time": 5.75}));
    let scratch = Scratch::new();
    scratch.write("i.json", instance);
    for (start, code) in [("0:24", 1), ("0:25", 0), ("0:25:30", 1), ("0:25:45", 0), ("25", 1), ("0:30", 0), ("0:31", 1)]
    {
        scratch.write("p.csv", format!("route,trip,id,start\n1,1,b,{start}\n1,1,c,\n1,2,a,\n"));
        assert_eq!(scratch.run("check i.json p.csv").code, code, "{start}");
    }
    scratch.write("p.json", plan(&json!([[[{"id": "b", "start": 25}, "c"], ["a"]]])));
    let violation = scratch.run("check i.json p.json --json").json()["violations"][0].take();
    let message = "route 1: trip 1: at b, service starts at 0:25, 45 s before the vehicle can be there";
    assert_eq!((&violation["message"], &violation["amount"]), (&json!(message), &json!(0.75)));
}

#[test]
fn a_stop_that_is_left_out_is_on_the_sheet_and_own_titles_do_not_clash() {
    let instance = json!({
        "format": 1, "problem": "mixed-fleet", "travel": {"metric": "euclidean"},
        "locations": [{"id": "yard", "x": 0, "y": 0}],
        "vehicles": [{"id": "van", "start": "yard", "end": "yard", "extra": {"Driver": "A"}}],
        "customers": [
            {"id": "near", "x": 3, "y": 4, "extra": {"Start": "=soon"}},
            {"id": "far", "x": 900, "y": 0, "penalty": 7},
        ],
    });
    let scratch = Scratch::new();
    scratch.write("i.json", instance).run("solve i.json --sheet d.csv");
    let expected = "\u{feff}vehicle,activity,id,arrival,start,leave,distance so far,Driver,# Start\n\
                    van,departure,yard,,,0,0,A,\nvan,service,near,5,5,5,5,,'=soon\nvan,return,yard,10,,,10,,\n,left out,far,,,,,,\n";
    assert_eq!(scratch.read("d.csv"), expected);
    assert_close(&scratch.run("check i.json d.csv --json").json()["objective"], 17.0);
    assert_refused(&scratch, "solve i.json --sheet d.json", &["is written as .xlsx, .csv or .tsv"]);
}

#[test]
fn dimensions_whose_names_begin_with_load_get_a_column_each() {
    let mut instance = line();
    instance["products"][0]["load"] = json!({"load_kg": 100, "loading_metres": 2});
    instance["fleet"]["capacity"] = json!({"load_kg": 300, "loading_metres": 6});
    let scratch = Scratch::new();
    scratch.write("i.json", instance).write("p.json", plan(&json!([[["b", "c", "a"]]])));
    assert_eq!(scratch.run("convert i.json --plan p.json --sheet d.csv").code, 0);
    let sheet = rows(&scratch.read("d.csv"), b',');
    let loads = sheet[0].iter().zip(&sheet[1]).filter(|(title, _)| title.starts_with("load"));
    // The vehicle leaves with three skips.
    let loads = loads.map(|(title, cell)| format!("{title}: {cell}")).collect_vec();
    assert_eq!(loads, ["load load_kg: 300", "load loading_metres: 6"]);
    assert_eq!(scratch.run("check i.json d.csv").code, 0);
}

#[test]
fn the_summary_breaks_the_cost_down_and_keeps_names_apart_and_harmless() {
    let changes = json!({
        "/time_unit": "minutes", "/fleet/vehicle_cost": 7, "/customers/1/id": "Café Nord", "/customers/2/id": "c\u{1b}[2J\n",
    });
    let said = Scratch::new().write("i.json", changed(line(), changes)).run("solve i.json").out;
    for expected in [
        "80.00 for driving time, 7.00 for vehicles",
        "distance 80, driving 1 h 20 min, at stops 22 min",
        "Café Nord, c\\u{1b}[2J\\n | a",
    ] {
        assert!(said.contains(expected), "no {expected} in\n{said}");
    }
}
