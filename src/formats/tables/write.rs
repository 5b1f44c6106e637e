//! A list as a CSV file that reads back to it.

use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::Value;

use super::columns::ENDS;
use super::sheet::is_error;
use crate::formats::shape::Shape;

/// Whether a spreadsheet would take this text for a formula or an error, once any guards before it are gone.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) || is_error(text)
}

pub(crate) fn as_csv(entries: &[Value], item: &Shape, delimiter: u8) -> std::io::Result<Vec<u8>> {
    let cells = |entry: &Value| {
        let mut cells = IndexMap::new();
        flatten(if entry.is_object() { "" } else { "id" }, entry, item, &mut cells);
        cells
    };
    let rows = entries.iter().map(cells).collect_vec();
    // A title that earlier rows lack goes before the one that follows it in its own row.
    let mut titles = Vec::new();
    for row in &rows {
        row.keys().rfold(titles.len(), |next, title| {
            titles.iter().position(|&known| known == title).unwrap_or_else(|| {
                titles.insert(next, title);
                next
            })
        });
    }
    let mut out = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    out.write_record(titles.iter().map(|title| guarded(title)))?;
    for row in &rows {
        out.write_record(titles.iter().map(|&title| row.get(title).map_or("", String::as_str)))?;
    }
    out.into_inner().map_err(|error| error.into_error())
}

fn flatten(title: &str, value: &Value, shape: &Shape, cells: &mut IndexMap<String, String>) {
    let mut under = |name: &str, value: &Value, shape: &Shape| {
        let is_implied = name == "window" && title.starts_with("window");
        flatten(format!("{title} {}", if is_implied { "" } else { name }).trim(), value, shape, cells);
    };
    match (value, shape.first_branch()) {
        (Value::Null, _) => {}
        (Value::Object(object), Shape::Record { keys, .. }) => {
            object
                .iter()
                .filter_map(|(key, value)| Some((key, value, keys.get(key)?)))
                .for_each(|(key, value, shape)| under(key, value, shape));
        }
        (Value::Object(object), Shape::Dictionary(entry)) => {
            object.iter().for_each(|(key, value)| under(key, value, entry))
        }
        (Value::Array(ends), Shape::List { item, length: Some(2) }) => {
            ENDS.iter().zip(ends).for_each(|(name, end)| under(name, end, item))
        }
        (Value::Array(items), Shape::List { item, .. }) if items.iter().any(Value::is_object) => {
            (1..).zip(items).for_each(|(number, one): (usize, _)| under(&number.to_string(), one, item));
        }
        (Value::Number(number), _) => _ = cells.insert(title.into(), number.to_string()),
        _ => _ = cells.insert(title.into(), guarded(&text(value))),
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Array(items) => {
            items.iter().map(text).join(if items.iter().all(Value::is_number) { " " } else { " | " })
        }
        other => other.to_string(),
    }
}

/// This is how we, and other programs, keep a spreadsheet from running a cell.
pub(crate) fn guarded(text: &str) -> String {
    if is_formula(text) { format!("'{text}") } else { text.into() }
}

pub(crate) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::tables::sheet::Cell;

    #[test]
    fn text_that_a_spreadsheet_would_run_is_guarded_and_reads_back() {
        let ids = ["=1+1", "@home", "'=quoted", "'t Hoekje"];
        let written = String::from_utf8(as_csv(&ids.map(Value::from), &Shape::Text, b',').unwrap()).unwrap();
        assert_eq!(written, "id\n'=1+1\n'@home\n''=quoted\n't Hoekje\n");
        assert_eq!(written.lines().skip(1).map(|line| Cell::of(line).text()).collect_vec(), ids);
    }
}
