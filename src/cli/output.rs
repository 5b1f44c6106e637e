//! Files and messages that commands write.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};

use super::{Answer, Exit};
use crate::formats::{Document, write_atomically, write_json};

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
    let (problem, json) = (document.problem().to_owned(), document.into_json());
    let Some(path) = path else { return shown(json) };
    write(path, |out| write_json(out, &json))?;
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
