//! The methods of a batch, as in `mip:paper+start`.

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

use super::Arguments;
use crate::formats::quoted;

const OF_SOLVE: [&str; 5] = ["auto", "heuristic", "mip", "fix-and-optimise", "routes"];

pub(super) struct Method {
    pub name: String,
    pub solver: Solver,
}

pub(super) enum Solver {
    /// A command with its options, and the option that takes the user's plan if it gets one.
    Ours { words: Vec<String>, plan_option: Option<&'static str> },
    /// A shell command.
    Peer(String),
}

impl Method {
    pub fn all(arguments: &Arguments) -> Result<Vec<Method>> {
        let ours = if arguments.plans.is_some() { &["given", "auto+start", "auto"][..] } else { &["auto"] };
        let mut names = arguments.methods.iter().map(String::as_str).collect_vec();
        if names.is_empty() {
            names.extend(ours.iter().copied().chain(arguments.peers.iter().map(|(name, _)| name.as_str())));
        }
        names
            .into_iter()
            .unique()
            .map(|name| Ok(Method { name: name.into(), solver: solver(name, arguments)? }))
            .collect()
    }
}

fn solver(name: &str, arguments: &Arguments) -> Result<Solver> {
    if let Some((_, command)) = arguments.peers.iter().find(|(peer, _)| peer == name) {
        return Ok(Solver::Peer(command.clone()));
    }
    let (cold, is_started) = name.strip_suffix("+start").map_or((name, false), |cold| (cold, true));
    let (method, variant) = cold.split_once(':').map_or((cold, None), |(method, variant)| (method, Some(variant)));
    let (mut words, plan_option) = match method {
        "given" => (vec!["bound"], Some("--plan")),
        "bound" if !is_started => (vec!["bound"], None),
        _ if OF_SOLVE.contains(&method) => (vec!["solve", "--method", method], is_started.then_some("--start")),
        _ => {
            bail!("there is no method {}; there are {}, bound, given and the peers", quoted(name), OF_SOLVE.join(", "))
        }
    };
    ensure!(plan_option.is_none() || arguments.plans.is_some(), "the method {name} needs --plans");
    let option = if method == "heuristic" { "--heuristic" } else { "--formulation" };
    words.extend(variant.into_iter().flat_map(|variant| [option, variant]));
    Ok(Solver::Ours { words: words.into_iter().map(String::from).collect(), plan_option })
}
