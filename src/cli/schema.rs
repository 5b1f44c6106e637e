//! `routebound schema`

use anyhow::Result;
use clap::Args;

use super::{Answer, Exit};
use crate::api::ProblemEntry;

#[derive(Args)]
pub(super) struct Arguments {
    /// One of those that `list` shows
    problem: String,
    /// That of its plans, in place of its instances
    #[arg(long)]
    plan: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let json = ProblemEntry::named(&arguments.problem)?.published_schema(arguments.plan);
    Ok(Answer { exit: Exit::Done, lines: vec![format!("{json:#}")], json })
}
