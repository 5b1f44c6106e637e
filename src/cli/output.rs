//! Files and messages that commands write.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use serde_json::{Value, json};

use super::{Answer, Exit};
use crate::api::Instance;
pub(super) use crate::api::output::{check_extension, check_writable, has_extension, is_same_file, write};
use crate::domain::printable;
use crate::formats::write_json;

/// A line on standard error. Unlike `eprintln!`, it does not panic when nobody listens.
pub(super) fn warn(kind: &str, message: impl Display) {
    let _ = writeln!(io::stderr(), "{kind}: {}", message.to_string().lines().map(printable).join("\n"));
}

/// Refuses the paths for a plan and its drivers' sheet before any work is done.
pub(super) fn check_plan_targets(instance: &Instance, plan: &Option<PathBuf>, sheet: &Option<PathBuf>) -> Result<()> {
    plan.iter().try_for_each(|path| instance.check_plan_target(path))?;
    sheet.iter().try_for_each(|path| instance.check_sheet_target(path))?;
    ensure!(
        !plan.iter().zip(sheet).any(|(plan, sheet)| is_same_file(plan, sheet)),
        "-o and --sheet name the same file"
    );
    Ok(())
}

pub(super) fn make_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).with_context(|| format!("cannot make {}", path.display()))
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
