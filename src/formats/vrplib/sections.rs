//! A VRPLIB file as its keywords. Readers take those they know; whatever is left is refused by name.

use indexmap::IndexMap;

use crate::domain::fields::MOST_STOPS;
use crate::formats::lines::{Line, lines};
use crate::formats::{Faults, quoted};

pub(super) struct Sections<'a> {
    entries: IndexMap<String, Entry<'a>>,
    /// The number of nodes, the depot included.
    pub dimension: usize,
    /// The id of the first node: 1, except in JD's files.
    pub first_id: usize,
    pub faults: Faults,
}

pub(super) struct Entry<'a> {
    /// What follows the keyword on its own line.
    pub value: Line<'a>,
    pub rows: Vec<Line<'a>>,
}

/// A node's numbers in one section, without its id.
#[derive(Clone)]
pub(super) struct Row<'a> {
    pub line: Line<'a>,
    pub fields: Vec<f64>,
}

/// A line's keyword and what follows it.
pub(super) fn keyword(line: Line<'_>) -> (String, Line<'_>) {
    let (key, rest) = line.text.split_once(|c: char| c == ':' || c.is_whitespace()).unwrap_or((line.text, ""));
    (key.to_uppercase(), line.part(rest.trim_start().trim_start_matches(':')))
}

impl<'a> Sections<'a> {
    pub fn split(text: &'a str) -> Result<Self, Faults> {
        let mut entries = IndexMap::<String, Entry>::new();
        let mut faults = Faults::default();
        let mut open_section: Option<usize> = None;
        let mut rest = lines(text);
        for line in rest.by_ref().take_while(|line| !line.text.eq_ignore_ascii_case("EOF")) {
            if !line.starts_with_a_letter() {
                match open_section {
                    Some(section) => entries[section].rows.push(line),
                    None => faults.add(line, "numbers outside any section"),
                }
                continue;
            }
            let (key, value) = keyword(line);
            if key == "COMMENT" {
                continue;
            }
            let is_section = key.ends_with("_SECTION");
            let rows = if is_section && !value.text.is_empty() { vec![value] } else { Vec::new() };
            let (position, earlier) = entries.insert_full(key.clone(), Entry { value, rows });
            if let Some(earlier) = earlier {
                faults.add(line, format!("{key} was already given on {}", earlier.value));
            }
            open_section = is_section.then_some(position);
        }
        if let Some(line) = rest.next() {
            faults.add(line, "text after EOF");
        }
        let first_id = usize::from(!entries.contains_key("NODE_SECTION"));
        let mut file = Sections { entries, dimension: 0, first_id, faults };
        match file.count("DIMENSION") {
            Some(dimension @ 1..=MOST_STOPS) => file.dimension = dimension,
            _ => {
                file.faults.add("DIMENSION", format!("must be given, from 1 to {MOST_STOPS}"));
                return Err(file.faults);
            }
        }
        Ok(file)
    }

    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    pub fn peek(&self, key: &str) -> Option<&'a str> {
        self.entries.get(key).map(|entry| entry.value.text)
    }

    pub fn rows(&self, key: &str) -> &[Line<'a>] {
        self.entries.get(key).map_or(&[], |entry| &entry.rows)
    }

    pub fn require(&mut self, keys: &[&str]) {
        for key in keys.iter().filter(|&&key| !self.entries.contains_key(key)) {
            self.faults.add(key, "is missing");
        }
    }

    pub fn take(&mut self, key: &str) -> Option<Entry<'a>> {
        self.entries.shift_remove(key)
    }

    pub fn text(&mut self, key: &str) -> Option<Line<'a>> {
        self.take(key).map(|entry| entry.value)
    }

    pub fn amount(&mut self, key: &str) -> Option<f64> {
        Some(self.text(key)?.fields(&[&key.to_lowercase()], &mut self.faults)?[0])
    }

    pub fn count(&mut self, key: &str) -> Option<usize> {
        let line = self.text(key)?;
        let number = line.fields(&[key], &mut self.faults)?[0];
        line.whole(key, number, &mut self.faults)
    }

    /// The position of the node that `line` calls `id`.
    pub fn node(&mut self, line: Line, id: f64) -> Option<usize> {
        let position = line.whole("the node", id, &mut self.faults)?.wrapping_sub(self.first_id);
        if position >= self.dimension {
            self.faults.add(line, format!("there is no node {id}: DIMENSION is {}", self.dimension));
        }
        (position < self.dimension).then_some(position)
    }

    pub fn id(&self, node: usize) -> String {
        (node + self.first_id).to_string()
    }

    /// A section with one row for each node, in the order of the nodes.
    pub fn table(&mut self, key: &str, columns: &[&str]) -> Option<Vec<Row<'a>>> {
        let section = self.take(key)?;
        let columns = [&["id"], columns].concat();
        let mut table: Vec<Option<Row>> = (0..self.dimension).map(|_| None).collect();
        for &line in &section.rows {
            let Some(mut fields) = line.fields(&columns, &mut self.faults) else { continue };
            let Some(node) = self.node(line, fields.remove(0)) else { continue };
            if table[node].replace(Row { line, fields }).is_some() {
                self.faults.add(line, format!("node {} appears twice in {key}", self.id(node)));
            }
        }
        if section.rows.len() < self.dimension {
            let rows = section.rows.len();
            let dimension = self.dimension;
            self.faults.add(section.value, format!("{key} has {rows} rows, but DIMENSION is {dimension}"));
        }
        table.into_iter().collect()
    }

    /// What each of `count` vehicles has under `key`: the one value of that keyword, or its row of that section. A vehicle
    /// without a row has no numbers.
    pub fn by_vehicle(&mut self, key: &str, count: usize) -> Option<Vec<Row<'a>>> {
        let section_key = format!("{key}_SECTION");
        let Some(section) = self.take(&section_key) else {
            let line = self.text(key)?;
            let fields = line.fields(&[&key.to_lowercase()], &mut self.faults)?;
            return Some(vec![Row { line, fields }; count]);
        };
        let mut table = vec![None; count];
        for line in section.rows {
            let columns = [vec!["vehicle"], vec!["a value"; line.words().count().saturating_sub(1)]].concat();
            let Some(mut fields) = line.fields(&columns, &mut self.faults) else { continue };
            let Some(vehicle) = line.whole("the vehicle", fields.remove(0), &mut self.faults) else { continue };
            match table.get_mut(vehicle.wrapping_sub(1)) {
                Some(Some(_)) => self.faults.add(line, format!("vehicle {vehicle} appears twice in {section_key}")),
                Some(row) => *row = Some(Row { line, fields }),
                None => self.faults.add(line, format!("there is no vehicle {vehicle}: the fleet has {count}")),
            }
        }
        Some(table.into_iter().map(|row| row.unwrap_or(Row { line: section.value, fields: Vec::new() })).collect())
    }

    /// A section that lists nodes, up to a closing -1 that may be missing.
    pub fn nodes(&mut self, key: &str) -> Option<Vec<usize>> {
        let mut nodes = Vec::new();
        for line in self.take(key)?.rows {
            let ids = line.numbers(&mut self.faults).unwrap_or_default();
            nodes.extend(ids.into_iter().filter(|&id| id != -1.0).filter_map(|id| self.node(line, id)));
        }
        Some(nodes)
    }

    /// All faults, with one for each keyword that no reader took.
    pub fn finish(mut self) -> Faults {
        for (key, entry) in self.entries {
            self.faults.add(entry.value, format!("{} is not supported", quoted(&key)));
        }
        self.faults
    }
}
