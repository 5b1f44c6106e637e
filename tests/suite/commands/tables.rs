//! Lists and matrices in files of their own, as people save them.

use std::io::{Cursor, Read, Write};

use rand::{Rng, SeedableRng};
use routebound::formats::Document;
use routebound::problems::MultiTrip;
use routebound::search::Random;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::bad_input::{assert_refused, mutated};
use super::line;
use crate::support::{PROBLEMS, Scratch, repository};

const CLEAN: &str = "id,location,window opens,window closes,service,deliver skip\n\
                     Zoë,a,450,540,2.5,1\n\
                     b,b,,,,2\n";

fn customers() -> Value {
    json!([
        {"id": "Zoë", "location": "a", "window": [450, 540], "service": 2.5, "deliver": {"skip": 1}},
        {"id": "b", "location": "b", "deliver": {"skip": 2}},
    ])
}

/// With `i.json`, in which `key` is `value`, and the file of that name.
fn scratch_with(key: &str, value: Value, name: &str, content: &[u8]) -> Scratch {
    let (scratch, mut instance) = (Scratch::new(), line());
    (instance[key], instance["time_unit"]) = (value, json!("minutes"));
    std::fs::write(scratch.write("i.json", instance).path(name), content).unwrap();
    scratch
}

fn converted(key: &str, value: Value, name: &str, content: &[u8]) -> Value {
    let result = scratch_with(key, value, name, content).run("convert i.json --json").json();
    result.get(key).unwrap_or(&result["error"]).clone()
}

fn read_customers(content: &[u8]) -> Value {
    converted("customers", json!("c.csv"), "c.csv", content)
}

fn workbook() -> Vec<u8> {
    let (mut workbook, clock) = (Workbook::new(), Format::new().set_num_format("h:mm"));
    workbook.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Ring twice").unwrap();
    let sheet = workbook.add_worksheet().set_name("Orders").unwrap();
    sheet.write(0, 0, "Monday's orders").unwrap();
    sheet.write_row(2, 1, ["ID", "Location", "Opens", "Closes", "Service", "Deliver skip"]).unwrap();
    sheet.write_row(3, 1, ["Zoë", "a"]).unwrap().write_row(3, 5, [2.5, 1.0]).unwrap();
    for (column, hour, minute) in [(3, 7, 30), (4, 9, 0)] {
        sheet.write_with_format(3, column, ExcelDateTime::from_hms(hour, minute, 0).unwrap(), &clock).unwrap();
    }
    sheet.write_row(5, 1, ["b", "b"]).unwrap().write(5, 6, 2).unwrap();
    workbook.save_to_buffer().unwrap()
}

#[test]
fn files_as_people_save_them_read_as_the_clean_one() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let texts = [
        CLEAN.to_owned(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t"),
        CLEAN.replace("window opens,window closes", " Opens ,WINDOW_CLOSES").replace("deliver skip", "Deliver: Skip"),
        format!("Orders of Monday, 3 May\n\n{}", CLEAN.replace("\nb,", "\n,,,,,\n\nb,")),
        CLEAN.replace("450,540", "7:30,09:00").replace("2.5", "0:02:30"),
        CLEAN.replace("450,540", "7h30,9h"),
        CLEAN.replace("450,540", "7.30 a.m.,9am"),
        CLEAN.replace("450,540", "2026-03-02 07:30,2026-03-02T09:00:00"),
        CLEAN.replace("window opens,window closes,service", "Time window start,Time window end,Service time"),
        CLEAN.replace("service", "Service (sec)").replace("2.5", "150").replace("deliver skip", "Delivery (skip)"),
        CLEAN.replace("opens,window closes", "from [h],Window until in hours").replace("450,540", "7.5,9"),
        "id;location;window;service;deliver skip;# note\nZoë;a;7:30 - 9:00;2,5;1;ring, twice\nb;b;;;2".into(),
    ];
    let latin = CLEAN.chars().map(|sign| sign as u8).collect();
    for form in
        texts.map(String::into_bytes).into_iter().chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), latin])
    {
        assert_eq!(read_customers(&form), customers(), "{}", String::from_utf8_lossy(&form));
    }
    assert_eq!(converted("customers", json!("c.xlsx#orders"), "c.xlsx", &workbook()), customers());
    assert_eq!(converted("customers", json!("c.xlsm#orders"), "c.xlsm", &workbook()), customers());
    // Each of these has an empty sheet too.
    for name in ["clean.xls", "clean.ods"] {
        let content = std::fs::read(repository(&format!("tests/misreads/{name}"))).unwrap();
        assert_eq!(converted("customers", json!(name), name, &content), customers(), "{name}");
    }
}

#[test]
fn an_xls_sheet_that_claims_billions_of_rows_is_refused() {
    let mut content = std::fs::read(repository("tests/misreads/clean.xls")).unwrap();
    let dimensions = content.windows(4).rposition(|head| head == [0, 2, 14, 0]).unwrap();
    content[dimensions + 11] = 0x7f;
    let error = converted("customers", json!("c.xls"), "c.xls", &content);
    assert!(error.as_str().unwrap().ends_with("claims more rows or columns than xls has"), "{error}");
}

#[test]
fn times_with_dates_count_from_the_first_midnight() {
    let text = CLEAN.replace("450,540", "2028-02-28 22:00,2028-03-01");
    let converted = scratch_with("customers", json!("c.csv"), "c.csv", text.as_bytes()).run("convert i.json");
    assert_eq!(converted.json()["customers"][0]["window"], json!([1320, 2880]));
    assert!(converted.err.contains("from 2028-02-28 to 2028-03-01"), "{}", converted.err);
}

#[test]
fn an_unknown_column_is_kept_unless_it_is_a_near_miss() {
    let with = |titles: &str, cells: &str| {
        CLEAN.replace("skip\n", &format!("skip,{titles}\n")).replace(",1\n", &format!(",1,{cells}\n"))
    };
    let text = with("Delivery address,Notes,Notes", "Mill Lane,ring,twice");
    let converted = scratch_with("customers", json!("c.csv"), "c.csv", text.as_bytes()).run("convert i.json");
    let extra = json!({"Delivery address": "Mill Lane", "Notes": "ring", "Notes (I)": "twice"});
    assert_eq!((&converted.json()["customers"][0]["extra"], converted.err.lines().count()), (&extra, 1));
    assert_eq!(Scratch::new().write("i.json", &converted.out).run("convert i.json").out, converted.out);
    for title in ["Latitud", "Relase", "Release (days)", "Delivery window", "size", "Pikup skip"] {
        let error = read_customers(with(title, "1").as_bytes());
        assert!(error.as_str().is_some_and(|error| error.contains("; the nearest is")), "{title}: {error}");
    }
}

#[test]
fn stops_may_have_their_own_coordinates_and_plain_amounts() {
    let mut short = line();
    short["depot"] = json!({"location": "yard", "x": 0, "y": 0, "window": [0, 200], "load_time": 5, "unload_time": 5});
    short["customers"] = json!("c.csv");
    short.as_object_mut().unwrap().retain(|key, _| key != "locations" && key != "products");
    let text = "id,x,y,deliver size,window,service\na,10,0,1\nb,20,0,1,0-30\nc,30,0,1,,2\n";
    let scratch = Scratch::new();
    scratch
        .write("short.json", &short)
        .write("c.csv", text)
        .write("full.json", line().to_string().replace("skip", "size"));
    assert_eq!(scratch.run("convert short.json").json(), scratch.run("convert full.json").json());
    for (text, expected) in [
        (text.replace("20,0", "20,"), "c.csv, row 3: this metric needs x and y"),
        (text.replace("\nb,", "\nyard,"), "c.csv, row 3, column B (x): the location \"yard\" already has the x 0"),
        (text.replace("size", "sise"), "no product has this dimension"),
    ] {
        assert_refused(scratch.write("c.csv", text), "convert short.json", &[expected]);
    }
}

#[test]
fn a_fault_names_file_row_and_column() {
    let faults = [
        (CLEAN.replace("2.5", "soon"), "c.csv, row 2, column E (service): expected a number, found \"soon\""),
        (CLEAN.replace("\nb,b", "\n\nb,z"), "c.csv, row 4, column B (location): there is no location \"z\""),
        (CLEAN.replace("540", "440"), "c.csv, row 2, column C (window opens): the window closes at 7:20"),
        (CLEAN.replace("\nb,b", "\nb,"), "c.csv, row 3, column B (location): is missing"),
        (CLEAN.replace("service", "servise"), "c.csv, row 1, column E: there is no column \"servise\""),
        (CLEAN.replace("service", "Opens"), "c.csv, row 1, column E: \"Opens\" repeats column C"),
        (CLEAN.replace(",2\n", ",2,5\n"), "c.csv, row 3, column G: \"5\" is in a column without a title"),
        (CLEAN.replace(",2\n", ",1:30\n"), "c.csv, row 3, column F (deliver skip): expected a number"),
        (CLEAN.replace(',', ";").replace("2.5", "2.500"), "in \"2.500\", the '.' could mark decimals or thousands"),
    ];
    for (text, expected) in faults {
        let error = read_customers(text.as_bytes());
        assert!(error.as_str().is_some_and(|error| error.contains(expected)), "{error}\nlacks {expected}");
    }
    let error = converted("customers", json!("c.xlsx"), "c.xlsx", &workbook());
    assert!(error.as_str().unwrap().ends_with(r#"it has "Notes", "Orders""#), "{error}");
}

#[test]
fn a_matrix_is_bare_or_labelled_or_from_osrm() {
    let time = json!([[0, 1, 2, 3], [4, 0, 5.5, null], [6, 7, 0, 8], [9, 10, 11, 0]]);
    let bare = "0,1,2,3\n4,0,5.5,-\n6,7,0,8\n9,10,11,0\n";
    let labelled = "Minutes\n;c;yard;a;b\nb;8;6;7;\nyard;3;;1;2\na;-;4;;5,5\nc;;0:09;10;11\n";
    for text in [bare, labelled] {
        assert_eq!(converted("travel", json!({"time": "t.csv"}), "t.csv", text.as_bytes()), json!({"time": time}));
    }
    let seconds = json!([[0, 60, 120, 180], [240, 0, 330.0, null], [360, 420, -0.1, 480], [540, 600, 660, 0]]);
    let osrm =
        |response: Value| converted("travel", json!({"osrm": "o.json"}), "o.json", response.to_string().as_bytes());
    assert_eq!(osrm(json!({"code": "Ok", "durations": seconds, "sources": []})), json!({"time": time}));
    assert_eq!(osrm(json!({"durations": seconds, "distances": time})), json!({"time": time, "distance": time}));
    assert!(osrm(json!({"durations": [[0]]})).as_str().unwrap().contains("o.json, durations: expected 4 rows of 4"));
}

#[test]
fn init_writes_the_example_as_tables_and_replaces_nothing() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        assert_eq!(scratch.run(&format!("init {problem} book --workbook")).code, 0);
        assert_eq!(scratch.run(&format!("init {problem} mine")).code, 0);
        assert!(scratch.read("mine/instance.json").contains(r#""locations": "locations.csv""#));
        scratch.write(
            "whole.json",
            std::fs::read_to_string(repository(&format!("instances/init/{problem}.json"))).unwrap(),
        );
        let model = |instance: &str| {
            let exported = scratch.run(&format!("export {instance} -o m.lp"));
            assert_eq!((exported.code, exported.err.as_str()), (0, ""));
            scratch.read("m.lp")
        };
        assert!(model("mine/instance.json") == model("whole.json"), "{problem}");
        assert!(model("book/instance.json") == model("whole.json"), "{problem}");

        let again = scratch.write("mine/locations.csv", "edited").run(&format!("init {problem} mine"));
        assert_eq!((again.code, scratch.read("mine/locations.csv").as_str()), (2, "edited"));
    }
}

#[test]
fn every_plan_goes_to_csv_and_back() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        scratch.run(&format!("init {problem} ."));
        let solved =
            scratch.run("solve instance.json --json --method heuristic --iterations 2000 --threads 1 -o p.csv").json();
        let back = scratch.run("convert instance.json --plan p.csv --json").json();
        // Arrivals are worked out again from the rounded starts, whichever file those come from.
        let expected = scratch.write("p.json", &solved).run("convert instance.json --plan p.json --json").json();
        assert_eq!(back, expected, "{problem}\n{}", scratch.read("p.csv"));
        assert_refused(&scratch, "solve instance.json -o locations.csv", &["it is an input"]);
    }
}

#[test]
fn a_plan_typed_into_a_sheet_is_read_with_faults_by_row() {
    let scratch = scratch_with(
        "name",
        json!("line"),
        "p.csv",
        b"My plan\n\nRoute;Trip;ID;Start\nvan;1;a;\nvan;2;c;2:00\nvan;1;b;27,5\n",
    );
    let trips = scratch.run("convert i.json --plan p.csv --json").json()["routes"][0]["trips"].take();
    let stop = |trip: usize, stop: usize| json!([trips[trip][stop]["id"], trips[trip][stop]["start"]]);
    assert_eq!(json!([stop(0, 0), stop(0, 1), stop(1, 0)]), json!([["a", 15], ["b", 27.5], ["c", 120]]));
    for (text, expected) in [
        ("route,id\n1,a\n2,x\n", "p.csv: row 3: there is no customer \"x\""),
        ("route,id\n1,a\n,b\n", "p.csv: row 3, column route: is missing"),
        ("route,id,start\n1,a,\n1,,5\n", "p.csv: row 3, column id: is missing"),
    ] {
        assert_refused(scratch.write("p.csv", text), "check i.json p.csv", &[expected]);
    }
}

#[test]
fn a_damaged_plan_table_is_checked_or_refused() {
    let mut random = Random::seed_from_u64(0);
    for problem in ["full-truckload", "concrete", "site-pooling"] {
        let scratch = Scratch::new();
        scratch.run(&format!("init {problem} ."));
        scratch.run("solve instance.json --method heuristic --iterations 100 --threads 1 -o p.csv");
        let (text, mut codes) = (scratch.read("p.csv"), Vec::new());
        for _ in 0..100 {
            codes.push(scratch.write("p.csv", mutated(&text, &mut random)).run("report instance.json p.csv").code);
        }
        assert!(
            codes.iter().all(|code| (0..=2).contains(code)) && codes.contains(&1) && codes.contains(&2),
            "{codes:?}"
        );
    }
}

#[test]
fn a_list_past_the_limit_is_refused_before_it_is_read_whole() {
    let error = read_customers(format!("id,location\n{}", "c,a\n".repeat(30_000)).as_bytes());
    assert!(error.as_str().unwrap().ends_with("c.csv: has more than the limit of 20000 rows"), "{error}");
    for (length, expected) in [(20_001, "customers: has 20001 entries"), (200_001, "longer than the limit of 200000")] {
        let error = converted("customers", json!(vec![0; length]), "unused", b"");
        assert!(error.as_str().unwrap().contains(expected), "{error}");
    }
}

/// A few bytes replaced, dropped or repeated.
fn damaged(content: &[u8], random: &mut Random) -> Vec<u8> {
    let mut damaged = content.to_vec();
    for _ in 0..random.random_range(1..4) {
        let (at, signs) = (random.random_range(0..damaged.len()), b",;\t\n\"-:.#e9 \xE9");
        let new = std::iter::repeat_n(signs[random.random_range(0..signs.len())], random.random_range(0..3));
        damaged.splice(at..at + random.random_range(0..2), new);
    }
    damaged
}

/// A sound archive, with one of its parts damaged.
fn damaged_within(workbook: &[u8], random: &mut Random) -> Vec<u8> {
    let (mut old, mut new) = (ZipArchive::new(Cursor::new(workbook)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    let parts = ["xl/worksheets/sheet2.xml", "xl/sharedStrings.xml", "xl/styles.xml", "xl/workbook.xml"];
    let chosen = old.index_for_name(parts[random.random_range(0..8_usize).saturating_sub(4)]).unwrap();
    for position in 0..old.len() {
        let (mut part, mut text) = (old.by_index(position).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        new.start_file(part.name().unwrap(), SimpleFileOptions::default()).unwrap();
        new.write_all(if position == chosen { mutated(&text.replace('ë', "e"), random) } else { text }.as_bytes())
            .unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[test]
fn a_damaged_table_is_read_or_refused() {
    let matrix = ",yard,a,b,c\nyard,0,1,2,3\na,4,0,5.5,-\nb,6,7,0,8\nc,9,10,11,0\n";
    let osrm = json!({"code": "Ok", "durations": [[0, 1, 2, 3], [4, 0, 5.5, null], [6, 7, 0, 8], [9, 10, 11, 0]]});
    let in_bytes: fn(&[u8], &mut Random) -> Vec<u8> = damaged;
    let files = [
        ("customers", json!("c.csv"), "c.csv", CLEAN.into(), in_bytes),
        ("customers", json!("c.xlsx#Orders"), "c.xlsx", workbook(), in_bytes),
        ("customers", json!("c.xlsx#Orders"), "c.xlsx", workbook(), damaged_within),
        (
            "customers",
            json!("c.xls"),
            "c.xls",
            std::fs::read(repository("tests/misreads/clean.xls")).unwrap(),
            in_bytes,
        ),
        ("travel", json!({"time": "t.csv"}), "t.csv", matrix.into(), in_bytes),
        ("travel", json!({"osrm": "o.json"}), "o.json", osrm.to_string().into(), in_bytes),
    ];
    let (mut random, mut ends) = (Random::seed_from_u64(0), [0, 0]);
    for (key, value, name, content, damage) in files {
        let scratch = scratch_with(key, value, name, &content);
        for _ in 0..1000 {
            std::fs::write(scratch.path(name), damage(&content, &mut random)).unwrap();
            let mut document = Document::parse(&scratch.read("i.json")).unwrap();
            let read = document.load_tables::<MultiTrip>(&scratch.path("")).and_then(|()| document.read::<MultiTrip>());
            ends[usize::from(read.is_ok())] += 1;
        }
    }
    assert!(ends.iter().all(|&count| count > 20), "{ends:?}");
}

#[test]
fn clock_times_in_json_are_the_same_as_numbers_and_ids_stay_text() {
    let scratch = Scratch::new();
    let truck = |window: Value| {
        json!({
            "format": 1, "problem": "full-truckload", "time_unit": "minutes", "travel": {"metric": "euclidean"},
            "locations": [{"id": "6:00", "x": 0, "y": 0}], "requests": [],
            "trucks": [{"id": "t", "start": "6:00", "end": "6:00", "window": window}],
        })
    };
    scratch.write("clock.json", truck(json!(["6:00", "5:30 PM"]))).write("plain.json", truck(json!([360, 1050])));
    assert_eq!(scratch.run("convert clock.json").json(), scratch.run("convert plain.json").json());
}
