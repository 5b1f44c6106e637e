//! `routebound init`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::{Answer, Exit, output};
use crate::api::ProblemEntry;
use crate::formats::tables::{Dialect, as_workbook};
use crate::formats::{Document, write_json};

const INSTANCE: &str = "instance.json";
const WORKBOOK: &str = "tables.xlsx";

#[derive(Args)]
pub(super) struct Arguments {
    /// One of those that `list` shows
    problem: String,
    /// Made if it is missing. No file in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Write the lists as the sheets of one workbook, and not as CSV files
    #[arg(long)]
    workbook: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let problem = ProblemEntry::named(&arguments.problem)?;
    let mut document = Document::parse(problem.example)?;
    let name = |key: &str| if arguments.workbook { format!("{WORKBOOK}#{key}") } else { format!("{key}.csv") };
    let lists = document.take_tables(&(problem.schema)(), name);
    let tables = match arguments.workbook {
        true => vec![(WORKBOOK.into(), as_workbook(&lists.iter().map(|(key, list)| (&**key, list)).collect_vec())?)],
        false => {
            lists.iter().map(|(key, list)| list.as_csv(Dialect::PLAIN).map(|text| (name(key), text))).try_collect()?
        }
    };
    let mut instance = Vec::new();
    write_json(&mut instance, &document.into_json())?;
    let files = [(INSTANCE.into(), instance)].into_iter().chain(tables);
    let files = files.map(|(name, content): (String, _)| (arguments.folder.join(name), content)).collect_vec();
    for (path, _) in &files {
        ensure!(path.symlink_metadata().is_err(), "will not replace {}", path.display());
    }
    output::make_folder(&arguments.folder)?;
    files.iter().try_for_each(|(path, content)| output::write(path, |out| out.write_all(content)))?;

    let paths = files.iter().map(|(path, _)| path.display().to_string()).collect_vec();
    let next = format!("edit them, and then run: routebound solve {}", paths[0]);
    let lines = paths.iter().map(|path| format!("wrote {path}")).chain([next]).collect();
    Ok(Answer { exit: Exit::Done, json: json!({"problem": problem.name, "files": paths}), lines })
}
