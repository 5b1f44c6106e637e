//! A day in a town: vans and trucks at a few depots, on a square of side 100, in minutes.

use itertools::Itertools;
use rand::Rng;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const DEPOTS: Parameter = Parameter::new("depots", 2.0, 1.0..=20.0, "the number of depots");
const OPTIONAL: Parameter = Parameter::new("optional", 0.1, 0.0..=1.0, "the share of the jobs that have a penalty");
const BREAKS: Parameter = Parameter::new("breaks", 0.0, 0.0..=1.0, "1 gives each driver a lunch break");

/// A depot has one van, and one truck, for this many jobs of its share.
const JOBS_A_VEHICLE: usize = 8;

pub(super) const GENERATOR: Generator = Generator {
    kinds: &["customers", "shipments"],
    default_size: |_| 50,
    parameters: &[DEPOTS, OPTIONAL, BREAKS],
    generate,
};

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let depots = recipe.parameters.count(&DEPOTS);
    let mut locations = Vec::new();
    let mut locate = |id: &str, spread: i32, random: &mut Random| {
        let [x, y] = [(); 2].map(|()| random.random_range(-spread..=spread));
        locations.push(json!({"id": id, "x": x, "y": y}));
    };
    let lunch = json!({"id": "lunch", "windows": [[690, 810]], "duration": 30});
    let breaks = Vec::from_iter((recipe.parameters.count(&BREAKS) > 0).then_some(lunch));
    let mut vehicles = Vec::new();
    for depot in (1..=depots).map(|number| format!("depot{number}")) {
        locate(&depot, 25, random);
        for (kind, kg, fixed_cost, rate, skills) in
            [("van", 800, 60, 1.0, vec![]), ("truck", 2400, 120, 1.4, vec!["lift"])]
        {
            vehicles.push(json!({
                "id": format!("{depot}-{kind}"), "count": 1 + recipe.size / (JOBS_A_VEHICLE * depots), "start": depot, "end": depot,
                "window": [420, 1080], "capacity": {"kg": kg}, "skills": skills, "breaks": breaks,
                "fixed_cost": fixed_cost, "cost_per_time": rate, "max_duration": 540,
            }));
        }
    }
    let job = |number: usize| {
        let mut stop = |id: String, opens: i32, random: &mut Random| {
            locate(&id, 50, random);
            json!({"id": id, "location": id, "window": [opens, opens + 180], "service": random.random_range(5..=15)})
        };
        let (opens, kg) = (30 * random.random_range(16..=24), json!({"kg": 10 * random.random_range(2..=30)}));
        let mut job = if recipe.kind == "customers" {
            let mut customer = stop(format!("c{number}"), opens + 30 * random.random_range(0..=2), random);
            customer["deliver"] = kg;
            customer
        } else {
            let (pickup, delivery) =
                (stop(format!("p{number}"), opens, random), stop(format!("d{number}"), opens + 90, random));
            json!({"id": format!("s{number}"), "load": kg, "pickup": pickup, "delivery": delivery})
        };
        if random.random_ratio(1, 8) {
            job["skills"] = json!(["lift"]);
        }
        if random.random_bool(recipe.parameters.get(&OPTIONAL)) {
            job["penalty"] = json!(random.random_range(10..=60));
        }
        job
    };
    let jobs = (1..=recipe.size).map(job).collect_vec();
    json!({"locations": locations, "travel": {"metric": "euclidean", "rounding": "nearest"}, "vehicles": vehicles, recipe.kind: jobs})
}
