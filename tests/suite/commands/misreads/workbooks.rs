use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};
use serde_json::{Value, json};

use super::{assert_has, cases};
use crate::commands::bad_input::assert_refused;

fn customers(case: &str) -> Value {
    cases().run(&format!("convert {case}.json")).json()["customers"].take()
}

/// The customers, or the error, of a sheet with a header and two rows that `change` has its way with.
fn customers_of(change: impl FnOnce(&mut Worksheet)) -> Value {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(1, 0, ["id", "location", "opens", "closes", "deliver kg", "# note"]).unwrap();
    sheet.write_row(2, 0, ["a", "a"]).unwrap().write_row(4, 0, ["b", "b"]).unwrap();
    change(sheet);
    let scratch = cases();
    workbook.save(scratch.path("merged.xlsx")).unwrap();
    let result = scratch.run("convert merged.json --json").json();
    result.get("customers").unwrap_or(&result["error"]).clone()
}

#[test]
fn a_formula_needs_a_stored_value() {
    assert_refused(&cases(), "solve formula.json", &["row 2, column E (deliver kg): its formula has no stored value"]);
    // This library stores 0 for a formula that it has not worked out.
    let error = customers_of(|sheet| _ = sheet.write_formula(2, 4, "=2500*2").unwrap());
    assert_has(error.as_str().unwrap(), "row 3, column E (deliver kg): its formula has no stored value");

    let read = customers_of(|sheet| {
        sheet.write_formula(2, 4, Formula::new("=250*2").set_result("500")).unwrap();
        sheet.write_formula(2, 5, "=A3").unwrap();
    });
    assert_eq!(read[0]["deliver"], json!({"kg": 500}));
}

#[test]
fn an_error_cell_is_named_in_a_workbook_and_in_csv() {
    let scratch = cases();
    assert_refused(&scratch, "solve errhead.json", &["row 1, column F: the title", "#REF!"]);
    assert_refused(&scratch, "convert errid.json", &["row 2, column A (id): holds the spreadsheet error #N/A"]);
    assert_refused(scratch.write("window-pm.csv", "id,location,#REF!\na,a,6\n"), "convert window-pm.json", &["#REF!"]);
    scratch.write("window-pm.csv", "id,location,# note\na,a,#N/A\n#NV,b,\n");
    let error = scratch.run("convert window-pm.json --json").json()["error"].take();
    assert_eq!(error, "window-pm.json: window-pm.csv, row 3, column A (id): holds the spreadsheet error #NV");
}

#[test]
fn a_cell_merged_down_holds_for_each_row_and_one_merged_across_is_refused() {
    assert_eq!(customers("merged")[1]["window"], json!([420, 540]));
    let plain = Format::new();
    // A banner above the header, and an entry that is two rows high.
    let read = customers_of(|sheet| {
        sheet.merge_range(0, 0, 0, 4, "Monday", &plain).unwrap();
        sheet.merge_range(2, 0, 3, 0, "a", &plain).unwrap().merge_range(2, 4, 4, 4, "7", &plain).unwrap();
    });
    let entry = |id| json!({"id": id, "location": id, "deliver": {"kg": 7}});
    assert_eq!(read, json!([entry("a"), entry("b")]));

    let error = customers_of(|sheet| _ = sheet.merge_range(2, 2, 2, 3, "9:00", &plain).unwrap());
    assert_has(error.as_str().unwrap(), "row 3, column D (closes): is merged with column C");
}

#[test]
fn a_cell_is_read_as_the_sheet_shows_it() {
    assert_eq!(customers("leading-zeros")[0]["id"], "001001");
    assert_eq!(customers("dateid")[0]["id"], "2026-03-01");
    assert_eq!(customers("pandas_openpyxl")[0]["window"], json!([450, 540]));
    let read = customers_of(|sheet| {
        for (column, number, format) in [(2, 730.0, "00\\:00"), (3, 1.25, "[h]:mm"), (4, 5.0, "000 \"kg\"")] {
            sheet.write_with_format(2, column, number, &Format::new().set_num_format(format)).unwrap();
        }
    });
    assert_eq!(read[0], json!({"id": "a", "location": "a", "window": [450, 1800], "deliver": {"kg": 5}}));

    let date = Format::new().set_num_format("dd/mm/yyyy hh:mm");
    let read = customers_of(|sheet| _ = sheet.write_with_format(2, 2, 46082.3125, &date).unwrap());
    assert_eq!(read[0]["window"][0], 450);
    let error = customers_of(|sheet| _ = sheet.write_with_format(2, 2, 46082.0, &date).unwrap());
    assert_has(error.as_str().unwrap(), "(opens): expected a number, found \"2026-03-01\"");
}
