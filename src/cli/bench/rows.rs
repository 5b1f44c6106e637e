//! The rows of a batch, and the file that they are added to as they come.

use std::fs::OpenOptions;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::cli::output;
use crate::formats::tables::{guarded, unguarded};

pub(super) const FAILED: &str = "failed";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Row {
    pub instance: String,
    pub method: String,
    pub seed: u64,
    pub time_limit: f64,
    pub threads: usize,
    pub options: String,
    pub status: String,
    pub cost: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub reference: Option<f64>,
    /// (cost - reference) / reference.
    pub excess: Option<f64>,
    pub seconds: f64,
    pub seconds_to_best: Option<f64>,
    pub peak_mb: f64,
    pub note: String,
    /// Of the instance's file and its tables. Rows of release 0.1.0 have none.
    #[serde(default)]
    pub checksum: String,
}

impl Row {
    /// Its instance's, by which plans and references are found. What `init` wrote is named after its folder.
    pub fn name(&self) -> String {
        let path = Path::new(&self.instance);
        let folder = path.parent().filter(|_| path.ends_with("instance.json")).and_then(Path::file_name);
        folder.or(path.file_stem()).unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn title(&self) -> String {
        format!("{}, {}, seed {}", self.instance, self.method, self.seed)
    }

    pub fn setting(&self) -> String {
        format!("{} s, threads {} {}", self.time_limit, self.threads, self.options).trim_end().into()
    }

    pub fn has_failed(&self) -> bool {
        self.status == FAILED
    }

    /// Whether the two are known to be of different versions of their instance.
    pub fn differs_in_instance(&self, other: &Row) -> bool {
        self.checksum != other.checksum && !self.checksum.is_empty() && !other.checksum.is_empty()
    }

    fn key(&self) -> (String, String) {
        (self.title(), self.setting())
    }

    fn with_texts(mut self, change: fn(&str) -> String) -> Row {
        for text in [&mut self.instance, &mut self.method, &mut self.options, &mut self.status, &mut self.note] {
            *text = change(text);
        }
        self
    }

    /// The header's line, and its own.
    fn lines(&self) -> Result<(Vec<u8>, Vec<u8>)> {
        let mut out = csv::Writer::from_writer(Vec::new());
        out.serialize(self.clone().with_texts(guarded))?;
        let mut header = out.into_inner()?;
        let own = header.split_off(header.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        Ok((header, own))
    }
}

/// A last row that was cut off when its batch was killed is left out.
fn parse(bytes: &[u8]) -> Result<Vec<Row>> {
    let (header, _) = Row::default().lines()?;
    let is_ours = bytes.is_empty() || bytes.starts_with(header.strip_suffix(b",checksum\n").unwrap_or(&header));
    ensure!(is_ours, "it is not a file of `bench`: its first line is not {}", String::from_utf8_lossy(&header).trim());
    let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let rows = csv::Reader::from_reader(&bytes[..whole]).into_deserialize::<Row>();
    rows.map(|row| Ok(row?.with_texts(|text| unguarded(text).into()))).collect()
}

pub(super) fn read(path: &Path) -> Result<Vec<Row>> {
    let read = || parse(&std::fs::read(path)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

pub(super) struct Journal {
    rows: IndexMap<(String, String), Row>,
    path: Option<PathBuf>,
}

impl Journal {
    pub fn open(path: Option<&Path>) -> Result<Journal> {
        let Some(path) = path else { return Ok(Journal { rows: IndexMap::new(), path: None }) };
        let open = || {
            ensure!(path.is_file() || !path.exists(), "it is not a file");
            let rows = if path.exists() { parse(&std::fs::read(path)?)? } else { Vec::new() };
            let journal =
                Journal { rows: rows.into_iter().map(|row| (row.key(), row)).collect(), path: Some(path.into()) };
            // That drops a row that was cut off, and brings an earlier release's columns up to date.
            journal.write_anew().map(|()| journal)
        };
        open().with_context(|| format!("cannot add to {}", path.display()))
    }

    fn write_anew(&self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let mut text = Row::default().lines()?.0;
        for row in self.rows.values() {
            text.extend(row.lines()?.1);
        }
        Ok(output::write(path, |out| out.write_all(&text))?)
    }

    pub fn find(&self, run: &Row) -> Option<&Row> {
        self.rows.get(&run.key())
    }

    /// In the place of any row that it has for that run.
    pub fn add(&mut self, row: Row) -> Result<()> {
        let line = row.lines()?.1;
        if self.rows.insert(row.key(), row).is_some() {
            return self.write_anew();
        }
        let append = |path| {
            let mut file = OpenOptions::new().append(true).open(path)?;
            file.write_all(&line).and_then(|()| file.sync_data())
        };
        self.path.iter().try_for_each(append).context("cannot add a row")
    }

    pub fn into_rows(self) -> impl Iterator<Item = Row> {
        self.rows.into_values()
    }
}
