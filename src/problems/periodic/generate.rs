//! Instances in the manner of Cordeau, Laporte and Mercier's, on which the paper is tested: customers clustered on a
//! square of side 200, with narrow or wide windows.

use rand::Rng;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const DAYS: Parameter = Parameter::new("days", 4.0, 1.0..=28.0, "the length of the period");

pub(super) const GENERATOR: Generator =
    Generator { kinds: &["narrow", "wide"], default_size: |_| 48, parameters: &[DAYS], generate };

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let days = recipe.parameters.count(&DAYS);
    let intervals: Vec<usize> = (1..=days).filter(|&interval| days.is_multiple_of(interval)).collect();
    let centres: Vec<[f64; 2]> = (0..days).map(|_| [(); 2].map(|()| random.random_range(-50.0..50.0))).collect();
    let mut locations = vec![json!({"id": "depot", "x": 0, "y": 0})];
    let mut customers = Vec::new();
    while customers.len() < recipe.size {
        let [x, y] = [(); 2].map(|()| f64::from(random.random_range(-1000..=1000)) / 10.0);
        let nearest =
            centres.iter().map(|centre| f64::hypot(x - centre[0], y - centre[1])).fold(f64::INFINITY, f64::min);
        if !random.random_bool((-0.05 * nearest).exp()) {
            continue;
        }
        let id = format!("c{}", customers.len() + 1);
        let interval = intervals[customers.len() % intervals.len()];
        let (opens, width) = match recipe.kind {
            "narrow" => (random.random_range(60..=480), random.random_range(90..=180)),
            _ => (random.random_range(60..=300), random.random_range(180..=360)),
        };
        let patterns: Vec<Vec<usize>> =
            (1..=interval).map(|first| (first..=days).step_by(interval).collect()).collect();
        locations.push(json!({"id": id, "x": x, "y": y}));
        customers.push(json!({
            "id": id, "location": id, "demand": random.random_range(1..=25), "service": random.random_range(1..=25),
            "window": [opens, opens + width], "patterns": patterns,
        }));
    }
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "none"},
        "days": days,
        "depot": {"location": "depot", "window": [0, 1000]},
        "fleet": {"vehicles": 2 + recipe.size.div_ceil(14), "capacity": 200, "max_duration": 500},
        "customers": customers,
    })
}
