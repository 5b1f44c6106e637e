//! Instances after the paper's description of its groups DILC10, DILC20 and DILC100. Times are minutes of the day.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, index};
use serde_json::{Map, Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const PRIORITY: Parameter = Parameter::new("priority", 0.3, 0.0..=1.0, "the share of deliveries with priority");
const RANDOM_WINDOWS: Parameter =
    Parameter::new("random_windows", 0.3, 0.0..=1.0, "the share of windows at random times, without margins");

pub(super) const GENERATOR: Generator = Generator {
    kinds: &["DILC10", "DILC20", "DILC100"],
    default_size: |kind| group(kind).0,
    parameters: &[PRIORITY, RANDOM_WINDOWS],
    generate,
};

/// Each with its pallets and weight. The paper names no products.
const KITS: [(&str, u32, u32); 4] = [("kit-1", 1, 500), ("kit-2", 2, 1600), ("kit-3", 3, 2000), ("kit-4", 4, 3200)];
const BAGS: [(&str, u32, u32); 2] = [("wood", 1, 400), ("plaster", 1, 700)];

/// Its sites and vehicles.
fn group(kind: &str) -> (usize, usize) {
    match kind {
        "DILC10" => (10, 3),
        "DILC20" => (20, 5),
        _ => (100, 10),
    }
}

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let priority_count = (recipe.parameters.get(&PRIORITY) * recipe.size as f64).round() as usize;
    let priorities = index::sample(random, recipe.size, priority_count).into_vec();
    let mut locations = vec![json!({"id": "platform", "x": 53, "y": 53})];
    let mut sites = Vec::new();
    for position in 0..recipe.size {
        let id = format!("site{}", position + 1);
        locations.push(json!({"id": id, "x": random.random_range(0..=106), "y": random.random_range(0..=106)}));
        let pallets = [1..=5, 6..=16, 6..=16, 6..=16, 17..=48][random.random_range(0..5)].clone();
        sites.push(json!({
            "id": id, "location": id, "service": 20, "windows": windows(recipe.parameters.get(&RANDOM_WINDOWS), random),
            "deliver": order(random.random_range(pallets), &KITS, random),
            "pickup": order(random.random_range(1..=5), &BAGS, random),
            "delivery_priority": priorities.contains(&position), "pickup_priority": random.random_bool(0.5),
        }));
    }
    let fleet = group(recipe.kind).1;
    let vehicle = |number: usize| {
        let (pallets, weight) = if 10 * number <= 7 * fleet + 5 { (16, 12_000) } else { (4, 3500) };
        json!({"id": format!("v{number}"), "capacity": {"pallets": pallets, "weight": weight}, "max_duration": 720})
    };
    let product =
        |&(id, pallets, weight): &(&str, u32, u32)| json!({"id": id, "load": {"pallets": pallets, "weight": weight}});
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "nearest"},
        "platform": {"location": "platform", "window": [300, 1260], "turnaround": 30},
        "products": KITS.iter().chain(&BAGS).map(product).collect_vec(),
        "vehicles": (1..=fleet).map(vehicle).collect_vec(),
        "sites": sites,
    })
}

/// Whole items that come to exactly `pallets`.
fn order(mut pallets: u32, products: &[(&str, u32, u32)], random: &mut Random) -> Map<String, Value> {
    let mut items = Vec::new();
    while let Some(&&(id, size, _)) = products.iter().filter(|item| item.1 <= pallets).collect_vec().choose(random) {
        items.push(id);
        pallets -= size;
    }
    items.into_iter().sorted().dedup_with_count().map(|(count, id)| (id.into(), count.into())).collect()
}

/// One to three of morning, midday and evening.
fn windows(random_share: f64, random: &mut Random) -> Vec<Value> {
    let count = random.random_range(1..=3);
    let periods = index::sample(random, 3, count).into_iter().sorted();
    let window = |period: usize| match period {
        _ if random.random_bool(random_share) => {
            let opens = 360 + 280 * period + random.random_range(0..=100);
            json!({"window": [opens, opens + random.random_range(120..=180)]})
        }
        0 => json!({"window": [360, 480], "late_margin": 30}),
        1 => json!({"window": [660, 840], "early_margin": 30}),
        _ => json!({"window": [1020, 1200], "early_margin": 30}),
    };
    periods.map(window).collect()
}
