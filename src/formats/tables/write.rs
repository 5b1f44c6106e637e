//! Tables that read back to what they were made of, and their text as CSV.

use encoding_rs::UTF_8_INIT;
use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::Value;

use super::cells::{Reading, lone_mark};
use super::clock::{self, Time};
use super::sheet::{Cell, Sheet, is_error};
use super::titles::ENDS;
use crate::domain::fields::number;
use crate::formats::shape::Shape;
use crate::formats::text::TextForm;

/// How a CSV file is written.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dialect {
    pub delimiter: u8,
    pub has_decimal_comma: bool,
    pub form: TextForm,
}

impl Dialect {
    /// For programs.
    pub const PLAIN: Dialect = Dialect {
        delimiter: b',',
        has_decimal_comma: false,
        form: TextForm { encoding: &UTF_8_INIT, has_mark: false, has_returns: false },
    };

    /// For a spreadsheet, which needs the mark to know UTF-8.
    pub const MARKED: Dialect = Dialect { form: TextForm { has_mark: true, ..Dialect::PLAIN.form }, ..Dialect::PLAIN };

    pub(super) fn of(sheet: &Sheet) -> Option<Dialect> {
        let csv = sheet.csv?;
        let has_decimal_comma = Reading::of(sheet, None).decimal_mark == Some(',');
        Some(Dialect { delimiter: csv.delimiter, has_decimal_comma, form: csv.form })
    }

    fn write(self, cell: &Cell) -> String {
        let Cell::Number(value) = cell else { return guarded(&cell.text()) };
        let mut text = number(*value).to_string();
        // Three decimals could be taken for thousands, unless commas part the cells.
        text.extend(
            (self.delimiter != b',' && lone_mark(&text).is_some_and(|(_, is_ambiguous)| is_ambiguous)).then_some('0'),
        );
        if self.has_decimal_comma { text.replace('.', ",") } else { text }
    }
}

/// Each cell by its title.
type Cells = IndexMap<String, Cell>;

pub(crate) struct Table {
    pub titles: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// Each with its heading and its number of rows.
    pages: Vec<(String, usize)>,
}

impl Table {
    pub(in crate::formats) fn of_entries(entries: &[Value], item: &Shape) -> Table {
        let cells = |entry: &Value| {
            let mut cells = IndexMap::new();
            flatten(if entry.is_object() { "" } else { "id" }, entry, item, &mut cells);
            cells
        };
        Table::of_pages(vec![(String::new(), entries.iter().map(cells).collect())])
    }

    /// It leaves out the columns that are empty throughout.
    pub fn of_pages(pages: Vec<(String, Vec<Cells>)>) -> Table {
        let rows = || pages.iter().flat_map(|(_, rows)| rows);
        // A title that earlier rows lack goes before the one that follows it in its own row.
        let mut titles = Vec::<String>::new();
        for row in rows() {
            row.keys().rfold(titles.len(), |next, title| {
                titles.iter().position(|known| known == title).unwrap_or_else(|| {
                    titles.insert(next, title.clone());
                    next
                })
            });
        }
        titles.retain(|title| rows().any(|row| row.get(title).is_some_and(|cell| *cell != Cell::Empty)));
        let cells = |row: &Cells| titles.iter().map(|title| row.get(title).cloned().unwrap_or(Cell::Empty)).collect();
        let rows = rows().map(cells).collect();
        Table { titles, rows, pages: pages.into_iter().map(|(heading, rows)| (heading, rows.len())).collect() }
    }

    /// With these titles if it has no rows, so that it still reads back.
    pub fn or_titled(self, titles: &[&str]) -> Table {
        if self.rows.is_empty() {
            Table { titles: titles.iter().map(|&title| title.into()).collect(), ..self }
        } else {
            self
        }
    }

    pub fn pages(&self) -> impl Iterator<Item = (&str, &[Vec<Cell>])> {
        let mut rest = &self.rows[..];
        self.pages.iter().filter_map(move |(heading, length)| Some((heading.as_str(), rest.split_off(..*length)?)))
    }

    pub fn as_csv(&self, dialect: Dialect) -> std::io::Result<Vec<u8>> {
        let terminator = if dialect.form.has_returns { csv::Terminator::CRLF } else { csv::Terminator::Any(b'\n') };
        let mut out =
            csv::WriterBuilder::new().delimiter(dialect.delimiter).terminator(terminator).from_writer(Vec::new());
        out.write_record(self.titles.iter().map(|title| guarded(title)))?;
        for row in &self.rows {
            out.write_record(row.iter().map(|cell| dialect.write(cell)))?;
        }
        let text = out.into_inner().map_err(|error| error.into_error())?;
        Ok(dialect.form.encode(&String::from_utf8_lossy(&text)))
    }
}

/// Whether a spreadsheet would take this text for a formula or an error, once any guards before it are gone.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(['=', '+', '-', '@', '\t', '\r']) || is_error(text)
}

fn flatten(title: &str, value: &Value, shape: &Shape, cells: &mut Cells) {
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
        (Value::Number(number), _) => cells.extend(number.as_f64().map(|number| (title.into(), Cell::Number(number)))),
        (Value::String(time), Shape::Number { .. }) if time.contains(':') => {
            if let Some(Time::Clock { seconds, .. }) = clock::parse(time) {
                cells.insert(title.into(), Cell::Clock(seconds));
            }
        }
        _ => _ = cells.insert(title.into(), Cell::Text(text(value).into())),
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

    #[test]
    fn text_that_a_spreadsheet_would_run_is_guarded_and_reads_back() {
        let ids = ["=1+1", "@home", "'=quoted", "'t Hoekje"];
        let written =
            String::from_utf8(Table::of_entries(&ids.map(Value::from), &Shape::Text).as_csv(Dialect::PLAIN).unwrap())
                .unwrap();
        assert_eq!(written, "id\n'=1+1\n'@home\n''=quoted\n't Hoekje\n");
        assert_eq!(written.lines().skip(1).map(|line| Cell::of(line).text()).collect_vec(), ids);
    }
}
