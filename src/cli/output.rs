//! Files and messages that commands write.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};

use super::{Answer, Exit};
use crate::formats::{Document, write_atomically, write_json};

/// The extensions by which a reader would expect a certain format.
const FORMATS: &str = "json geojson csv tsv xlsx xlsm xls ods parquet sol tour res vrp tsp lp mps mst html pdf png svg jpg \
                       md tex xml yaml yml toml kml gpx docx zip gz";

/// A line on standard error. Unlike `eprintln!`, it does not panic when nobody listens.
pub(super) fn warn(kind: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

pub(super) fn write(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_atomically(path, content).with_context(|| format!("cannot write {}", path.display()))
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Refuses a path whose extension names a format that is not among those `offered` for `what`. Any other extension,
/// or none, stands for the first of them.
pub(super) fn check_extension(path: &Path, what: &str, offered: &[&str]) -> Result<()> {
    let named = FORMATS.split(' ').find(|format| has_extension(path, format));
    let named = named.or(has_extension(path, "htm").then_some("html"));
    if let Some(format) = named.filter(|format| !offered.contains(format)) {
        let offered = offered.iter().map(|format| format!(".{format}")).collect::<Vec<_>>().join(" or ");
        let hint = if ["html", "geojson"].contains(&format) { "; `report` draws a plan" } else { "" };
        bail!("{}: {what} is written as {offered}, not as .{format}{hint}", path.display());
    }
    Ok(())
}

/// Whether or not it exists yet.
pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolved(a).is_some_and(|a| resolved(b) == Some(a))
}

pub(super) fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot make {}", path.display()))
}

/// Refuses, before any work is done, an output that cannot be written.
pub(super) fn check_writable(path: &Path) -> Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.is_dir() {
        bail!("cannot write {}: it is a folder", path.display());
    } else if !path.exists() {
        tempfile::tempfile_in(folder).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

/// Writes an instance to a file, or without one makes it the answer.
pub(super) fn instance(document: Document, path: Option<&Path>) -> Result<Answer> {
    let Some(path) = path else { return shown(document.into_json()) };
    check_extension(path, "an instance", &["json"])?;
    let problem = document.problem().to_owned();
    write(path, |out| document.write(out))?;
    Ok(written(&problem, path))
}

pub(super) fn shown(json: Value) -> Result<Answer> {
    let mut text = Vec::new();
    write_json(&mut text, &json)?;
    Ok(Answer { exit: Exit::Done, json, lines: vec![String::from_utf8(text)?.trim_end().into()] })
}

pub(super) fn written(problem: &str, path: &Path) -> Answer {
    let path = path.display().to_string();
    Answer { exit: Exit::Done, lines: vec![format!("wrote {path}")], json: json!({"problem": problem, "file": path}) }
}
