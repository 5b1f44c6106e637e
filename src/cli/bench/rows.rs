//! The rows of a batch, and the file that they are added to as they come.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::formats::tables::{guarded, unguarded};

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

/// The rows, and how many bytes hold them. A last row that was cut off when its batch was killed is left out.
fn parse(bytes: &[u8]) -> Result<(Vec<Row>, usize)> {
    let (header, _) = Row::default().lines()?;
    let is_ours = bytes.is_empty() || bytes.starts_with(header.trim_ascii_end());
    ensure!(is_ours, "it is not a file of `bench`: its first line is not {}", String::from_utf8_lossy(&header).trim());
    let whole = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    let rows = csv::Reader::from_reader(&bytes[..whole]).into_deserialize::<Row>();
    Ok((rows.map(|row| Ok(row?.with_texts(|text| unguarded(text).into()))).collect::<Result<_>>()?, whole))
}

pub(super) fn read(path: &Path) -> Result<Vec<Row>> {
    let read = || anyhow::Ok(parse(&std::fs::read(path)?)?.0);
    read().with_context(|| format!("cannot read {}", path.display()))
}

pub(super) struct Journal {
    rows: IndexMap<(String, String), Row>,
    file: Option<File>,
}

impl Journal {
    pub fn open(path: Option<&Path>) -> Result<Journal> {
        let Some(path) = path else { return Ok(Journal { rows: IndexMap::new(), file: None }) };
        let open = || {
            let mut file = OpenOptions::new().append(true).create(true).open(path)?;
            ensure!(file.metadata()?.is_file(), "it is not a file");
            let (rows, whole) = parse(&std::fs::read(path)?)?;
            file.set_len(whole as u64)?;
            if whole == 0 {
                file.write_all(&Row::default().lines()?.0)?;
            }
            Ok(Journal { rows: rows.into_iter().map(|row| (row.key(), row)).collect(), file: Some(file) })
        };
        open().with_context(|| format!("cannot add to {}", path.display()))
    }

    pub fn find(&self, run: &Row) -> Option<&Row> {
        self.rows.get(&run.key())
    }

    /// Unless it has that run already.
    pub fn add(&mut self, row: Row) -> Result<()> {
        if let Some(file) = self.file.as_mut().filter(|_| !self.rows.contains_key(&row.key())) {
            file.write_all(&row.lines()?.1).and_then(|()| file.sync_data()).context("cannot add a row")?;
        }
        self.rows.entry(row.key()).or_insert(row);
        Ok(())
    }

    pub fn into_rows(self) -> impl Iterator<Item = Row> {
        self.rows.into_values()
    }
}
