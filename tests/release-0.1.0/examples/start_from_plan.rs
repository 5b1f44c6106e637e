//! Starts a MIP from a plan of your own, and says how far that plan was from optimal.
//!
//!     cargo run --release --example start_from_plan

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use routebound::formats::{Document, plan_from_json, plan_to_json};
use routebound::problems::MultiTrip;
use routebound::solve::{Method, Options, Problem, solve};
use serde_json::{Value, json};

/// Your heuristic goes here. This one gives each customer a vehicle.
fn my_routes(file: &Value) -> Value {
    let customers = file["customers"].as_array().into_iter().flatten();
    customers.map(|customer| json!({"trips": [[customer["id"]]]})).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let file: Value = serde_json::from_str(include_str!("../instances/multi-trip.json"))?;
    let mut document = Document::from_json(file.clone())?;
    document.set_vehicles(100);
    let instance: Arc<MultiTrip> = Arc::new(document.read()?);

    let mine = plan_from_json(&*instance, json!({"format": 1, "problem": "multi-trip", "routes": my_routes(&file)}))?;
    let verdict = instance.check(&mine);
    verdict.violations.iter().for_each(|violation| println!("my plan breaks a rule: {violation}"));

    let mut options = Options::default();
    (options.method, options.time_limit) = (Method::Mip, Duration::from_secs(5));
    let outcome = solve(&instance, Some(mine), &options)?;

    outcome.start.filter(|start| start.accepted).ok_or("the solver did not take the start")?;
    let (cost, bound) = outcome.objective.zip(outcome.lower_bound).ok_or("there was no time for a bound")?;
    println!("mine costs {:.2}, the best plan {cost:.2}, and none less than {bound:.2}", verdict.objective);
    outcome.plan.iter().for_each(|plan| println!("{}", plan_to_json(&*instance, plan)));
    Ok(())
}

#[test]
fn the_start_is_taken() {
    main().unwrap();
}
