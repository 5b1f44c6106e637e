//! `routebound verify`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::InstanceArguments;
use super::{Answer, Exit, summary};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// What --certificate has written
    certificate: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let began = Instant::now();
    let instance = arguments.instance.open(None)?;
    let lower_bound = instance.verify_file(&arguments.certificate)?;
    let seconds = began.elapsed().as_secs_f64();
    let lines = vec![
        format!("{}: verified, after {seconds:.1} s", instance.title()),
        format!("bound  {}", summary::bound(Some(lower_bound))),
    ];
    Ok(Answer { exit: Exit::Done, json: json!({"lower_bound": lower_bound, "seconds": seconds}), lines })
}
