//! The keywords of the Python functions, which come as a JSON object, as the library's options.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use pyo3::PyResult;
use routebound::domain::Rounding;
use routebound::search::Parameters;
use routebound::solve::{Method, Options};
use routebound::{GenerateOptions, ReadOptions};
use serde::Deserialize;

use crate::bad_input;

const MOST_THREADS: usize = 1024;

/// An error names the keyword.
fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> PyResult<T> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(json)).map_err(|error| {
        let cause = error.inner().to_string();
        bad_input(format!("{}: {}", error.path(), cause.rsplit_once(" at line").map_or(&*cause, |(cause, _)| cause)))
    })
}

fn parameters(given: BTreeMap<String, f64>) -> Parameters {
    let mut parameters = Parameters::default();
    given.into_iter().for_each(|(name, value)| parameters.set(name, value));
    parameters
}

pub fn duration(seconds: f64) -> PyResult<Duration> {
    match seconds >= 0.0 {
        true => Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)),
        false => Err(bad_input("time_limit: expected a number of at least 0")),
    }
}

pub fn for_reading(json: &str) -> PyResult<ReadOptions> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Keywords {
        rounding: Option<Rounding>,
        vehicles: Option<usize>,
        problem: Option<String>,
        skip_penalty: Option<f64>,
        travel: Option<PathBuf>,
        speed_kmh: Option<f64>,
    }
    let given: Keywords = parse(json)?;
    let mut options = ReadOptions::default();
    options.rounding = given.rounding;
    options.vehicles = given.vehicles;
    options.problem = given.problem;
    options.skip_penalty = given.skip_penalty;
    options.travel = given.travel;
    options.speed_kmh = given.speed_kmh;
    Ok(options)
}

pub fn for_generating(json: &str) -> PyResult<GenerateOptions> {
    #[derive(Deserialize)]
    struct Keywords {
        kind: Option<String>,
        size: Option<usize>,
        seed: u64,
        parameters: BTreeMap<String, f64>,
    }
    let given: Keywords = parse(json)?;
    let mut options = GenerateOptions::default();
    options.kind = given.kind;
    options.size = given.size;
    options.seed = given.seed;
    options.parameters = parameters(given.parameters);
    Ok(options)
}

pub fn for_solving(json: &str) -> PyResult<Options> {
    #[derive(Deserialize)]
    struct Keywords {
        method: String,
        /// Infinity comes as null.
        time_limit: Option<f64>,
        threads: Option<usize>,
        seed: u64,
        gap: Option<f64>,
        formulation: Option<String>,
        heuristic: Option<String>,
        iterations: Option<u64>,
        #[serde(default)]
        parameters: BTreeMap<String, f64>,
        certifies: bool,
    }
    let given: Keywords = parse(json)?;
    let mut options = Options::default();
    options.method = match given.method.as_str() {
        "auto" => Method::Auto,
        "bound" => Method::Bound,
        "heuristic" => Method::Heuristic,
        "mip" => Method::Mip,
        "fix-and-optimise" | "fix-and-optimize" => Method::FixAndOptimise,
        "routes" => Method::Routes,
        other => {
            return Err(bad_input(format!(
                "method: there is no {other:?}; there are auto, heuristic, mip, fix-and-optimise and routes"
            )));
        }
    };
    options.time_limit = duration(given.time_limit.unwrap_or(f64::INFINITY))?;
    options.threads = given.threads.unwrap_or(options.threads);
    options.seed = given.seed;
    options.gap = given.gap.unwrap_or(f64::INFINITY);
    options.formulation = given.formulation;
    options.heuristic = given.heuristic;
    options.iterations = given.iterations;
    options.parameters = parameters(given.parameters);
    options.certifies = given.certifies;
    if !(1..=MOST_THREADS).contains(&options.threads) {
        return Err(bad_input(format!("threads: expected 1 to {MOST_THREADS}")));
    } else if options.gap < 0.0 {
        return Err(bad_input("gap: expected a number of at least 0"));
    }
    options.mismatch().map_or(Ok(options), |mismatch| Err(bad_input(mismatch.replace("--", ""))))
}
