//! `routebound generate`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::{Answer, input, output};
use crate::api::output::write_instance;
use crate::api::{GenerateOptions, ProblemEntry};

#[derive(Args)]
pub(super) struct Arguments {
    /// One of those that `list` shows
    problem: String,
    /// How many customers, requests or sites [default: the kind's own]
    #[arg(long, visible_alias = "customers", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=10_000))]
    size: Option<u16>,
    /// The paper's family of instances; `list` shows them [default: the first]
    #[arg(long)]
    kind: Option<String>,
    /// The same seed gives the same instance
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Set a parameter of the generator; `list` shows them
    #[arg(long, value_name = "NAME=VALUE", value_parser = input::setting)]
    set: Vec<(String, f64)>,
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let Arguments { problem, size, kind, seed, set, output: path } = arguments;
    let problem = ProblemEntry::named(problem)?;
    let options = GenerateOptions {
        kind: kind.clone(),
        size: size.map(usize::from),
        seed: *seed,
        parameters: input::parameters(set),
    };
    let document = problem.generate(&options)?;
    let Some(path) = path else { return output::shown(document.into_json()) };
    write_instance(document, path)?;
    Ok(output::written(problem.name, path))
}
