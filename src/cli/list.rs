//! `routebound list`

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Answer, Exit};
use crate::api::ProblemEntry;
use crate::search::Parameter;

pub(super) fn run() -> Answer {
    let mut answer = Answer { exit: Exit::Done, json: json!({}), lines: Vec::new() };
    ProblemEntry::ALL.iter().for_each(|problem| answer.list(problem));
    answer
}

impl Answer {
    fn list(&mut self, problem: &ProblemEntry) {
        let formulations = (problem.formulations)();
        let tunable = (problem.heuristics)();
        let heuristics = tunable.iter().map(|&(name, _)| name).collect_vec();
        let kinds = problem.generator.kinds;
        self.lines.push(problem.name.into());
        for (label, names) in
            [("formulations", &formulations[..]), ("heuristics", &heuristics), ("generate --kind", kinds)]
        {
            self.lines.push(format!("  {label:<16} {}", names.join(", ")));
        }

        let tunable = tunable.into_iter().chain([("generate", problem.generator.parameters)]);
        let tunable = tunable.filter(|(_, parameters)| !parameters.is_empty());
        let mut all = json!({});
        for (owner, parameters) in tunable {
            let defaults = parameters.iter().map(|Parameter { name, default, .. }| format!("{name}={default}"));
            self.lines.push(format!("  {:<16} {}", format!("--set ({owner})"), defaults.format(" ")));
            all[owner] = parameters.iter().map(describe).collect();
        }
        self.json[problem.name] =
            json!({"formulations": formulations, "heuristics": heuristics, "kinds": kinds, "parameters": all});
    }
}

fn describe(Parameter { name, default, range, meaning }: &Parameter) -> Value {
    json!({"name": name, "default": default, "range": [range.start(), range.end()], "meaning": meaning})
}
