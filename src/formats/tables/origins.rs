//! Where each entry of an expanded list came from, so that a fault in it names a file, a row and a column.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Dialect;
use super::sheet::TableFile;
use crate::domain::fault::paths_overlap;
use crate::formats::Faults;

#[derive(Debug, Clone, Default)]
pub(crate) struct Origins {
    lists: Vec<Origin>,
    /// All that were read.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<String>,
    /// The JSON paths of entries that were made from others, each with that of the other.
    aliases: FxHashMap<String, String>,
    /// That of the longest list in a CSV file.
    pub(super) dialect: Option<Dialect>,
    /// The day from which times with a date count.
    pub(super) first_day: Option<i64>,
    /// Whether its distances are OSRM's.
    pub(super) has_metres: bool,
}

#[derive(Debug, Clone)]
struct Origin {
    key: String,
    file: String,
    /// By entry.
    rows: Vec<usize>,
    /// Each column's JSON path from an entry, with its name.
    columns: Vec<(String, String)>,
}

impl Origins {
    pub(super) fn open(&mut self, folder: &Path, name: &str) -> Result<TableFile, Faults> {
        let table = TableFile::open(folder, name, None)?;
        self.files.push(table.path.clone());
        self.warnings.extend(table.warning.clone());
        Ok(table)
    }

    pub(super) fn add(&mut self, key: &str, file: &str, rows: Vec<usize>, columns: Vec<(String, String)>) {
        self.lists.push(Origin { key: key.into(), file: file.into(), rows, columns });
    }

    pub fn add_alias(&mut self, entry: String, source: String) {
        self.aliases.insert(entry, source);
    }

    pub fn locate(&self, faults: Faults) -> Faults {
        faults.moved(|path| self.place(path))
    }

    /// The file, row and column of a JSON path, if it leads into a table; or the path that it was made from.
    pub fn place(&self, path: &str) -> Option<String> {
        let (entry, rest) = path.split_at(path.find(']').map_or(0, |end| end + 1));
        let source = self.aliases.get(entry).map(|source| format!("{source}{rest}"));
        self.lists.iter().find_map(|origin| origin.place(source.as_deref().unwrap_or(path))).or(source)
    }
}

impl Origin {
    fn place(&self, path: &str) -> Option<String> {
        let (entry, rest) = path.strip_prefix(&self.key)?.strip_prefix('[')?.split_once(']')?;
        let row = format!("{}, row {}", self.file, self.rows.get(entry.parse::<usize>().ok()?)?);
        let column = self.columns.iter().find(|(column, _)| !rest.is_empty() && paths_overlap(rest, column));
        Some(match column {
            Some((_, name)) => format!("{row}, {name}"),
            None if rest.is_empty() => row,
            None => format!("{row}, {}", rest.trim_start_matches('.').replace('.', " ")),
        })
    }
}
