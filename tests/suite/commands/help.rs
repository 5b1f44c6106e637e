//! What the command says of itself.

use serde_json::{Value, json};

use crate::support::{PROBLEMS, Scratch, repository};

#[test]
fn the_examples_in_the_help_run() {
    let scratch = Scratch::new();
    for command in
        ["init", "solve", "bound", "check", "report", "bench", "export", "convert", "generate", "schema", "completions"]
    {
        let help = scratch.run(&format!("{command} --help")).out;
        let examples = help.split_once("Examples:\n").unwrap().1;
        for example in examples.lines().map(|line| line.trim().strip_prefix("routebound ").unwrap()) {
            let finished = scratch.run(example);
            assert!(finished.code == 0 && !finished.out.is_empty(), "{example}: {}", finished.err);
        }
    }
    assert!(scratch.run("completions zsh").out.contains("--time-limit"));
}

#[test]
fn the_schemas_know_every_key_of_the_files_and_require_no_other() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        let text = std::fs::read_to_string(repository(&format!("instances/{problem}.json"))).unwrap();
        let mut instance: Value = serde_json::from_str(&text).unwrap();
        instance["$schema"] = json!("schema.json");
        let solved = scratch.write("i.json", &instance).run("solve i.json --json --method heuristic --iterations 2000");
        for (option, file) in [("", &instance), ("--plan", &solved.json()["plan"])] {
            let schema = scratch.run(&format!("schema {problem} {option}")).json();
            assert_eq!(schema["properties"]["problem"]["const"], problem);
            assert!(file.as_object().unwrap().keys().all(|key| schema["properties"].get(key).is_some()), "{problem}");
            assert!(schema["required"].as_array().unwrap().iter().all(|key| file.get(key.as_str().unwrap()).is_some()));
        }
    }
}
