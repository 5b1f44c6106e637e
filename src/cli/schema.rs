//! `routebound schema`

use anyhow::Result;
use clap::Args;

use super::input::{ForProblem, for_problem};
use super::{Answer, Exit};
use crate::formats::published;
use crate::problems::Builtin;

#[derive(Args)]
pub(super) struct Arguments {
    /// One of those that `list` shows
    problem: String,
    /// That of its plans, in place of its instances
    #[arg(long)]
    plan: bool,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    for_problem(&arguments.problem, arguments)
}

impl ForProblem for &Arguments {
    fn run<P: Builtin>(self) -> Result<Answer> {
        let json = if self.plan { published::plan_schema::<P>() } else { published::instance_schema::<P>() };
        Ok(Answer { exit: Exit::Done, lines: vec![format!("{json:#}")], json })
    }
}
