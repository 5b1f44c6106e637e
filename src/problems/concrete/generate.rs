//! Instances in the manner of the Euclidean PDTSP set that Hadjadj and Kheddouci use: a square of side 100, with as
//! many containers to collect as to deliver.

use rand::Rng;
use rand::seq::SliceRandom;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const CAPACITY: Parameter = Parameter::new("capacity", 10.0, 2.0..=1000.0, "containers that the truck holds");

pub(super) const GENERATOR: Generator =
    Generator { kinds: &["free", "timed"], default_size: |_| 25, parameters: &[CAPACITY], generate };

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let capacity = recipe.parameters.count(&CAPACITY);
    // Each delivery has a pickup of its size, so some tour always fits.
    let mut orders = Vec::new();
    while orders.len() < recipe.size {
        let containers = random.random_range(1..=capacity / 2);
        orders.extend([("deliver", containers), ("pickup", containers)]);
    }
    orders.truncate(recipe.size);
    orders.shuffle(random);

    let ids = || (1..=recipe.size).map(|number| format!("c{number}"));
    let place = |id: String| json!({"id": id, "x": random.random_range(0..=100), "y": random.random_range(0..=100)});
    let locations: Value = ["yard".into(), "plant".into()].into_iter().chain(ids()).map(place).collect();
    let mut mixer = json!({"depot": "plant"});
    if recipe.kind == "timed" {
        // A little over what a good container tour takes, which grows with the root of its stops.
        mixer["may_wait"] = json!(true);
        mixer["return_by"] = json!((200.0 + 100.0 * (recipe.size as f64).sqrt()).round() as u32);
    }
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "none"},
        "container_truck": {"depot": "yard", "capacity": capacity},
        "mixer_truck": mixer,
        "customers": ids().zip(orders).map(|(id, (key, containers))| json!({"id": id, "location": id, key: containers})).collect::<Value>(),
    })
}
