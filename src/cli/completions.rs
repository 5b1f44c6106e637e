//! `routebound completions`

use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;
use serde_json::json;

use super::{Answer, Cli, Exit};

#[derive(Args)]
pub(super) struct Arguments {
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "routebound", &mut script);
    let script = String::from_utf8(script)?;
    Ok(Answer { exit: Exit::Done, json: json!({"script": script}), lines: vec![script] })
}
