//! The sets A1 to C2 of the two papers (sections 4.6 and 5.6.1).

use itertools::Itertools;
use rand::Rng;
use rand::seq::index::sample;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const SERVICE: i64 = 20;
const HANDLING: i64 = 30;
const OPEN_FOR: i64 = 100;

const BACKHAULS: Parameter = Parameter::new(
    "backhauls",
    0.0,
    0.0..=0.5,
    "the share of pickups among all customers; the paper has 0.1, 0.3 and 0.5",
);

pub(super) const GENERATOR: Generator = Generator {
    kinds: &["A1", "A2", "B1", "B2", "C1", "C2"],
    default_size: |kind| 400 * scale(kind).pow(2),
    parameters: &[BACKHAULS],
    generate,
};

/// The side of the map in hundreds.
fn scale(kind: &str) -> usize {
    ["A", "B", "C"].iter().position(|letter| kind.starts_with(letter)).unwrap_or(0) + 1
}

/// Without pickups, loading starts at the window's end, as in the first paper.
fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let scale = scale(recipe.kind);
    let share = recipe.parameters.get(&BACKHAULS);
    let stations = 4 * scale * scale;
    let pickups = (recipe.size as f64 * share / (1.0 - share)) as usize;
    let zones = stations * if recipe.kind.ends_with('2') { 2 } else { 1 };
    let mut locations = Vec::new();
    let mut place = |id: &str, random: &mut Random| {
        let [x, y] = [(); 2].map(|()| random.random_range(0..=100 * scale as i64));
        locations.push(json!({"id": id, "x": x, "y": y}));
        [x as f64, y as f64]
    };
    let apart = |a: [f64; 2], b: [f64; 2]| f64::hypot(a[0] - b[0], a[1] - b[1]).ceil() as i64;
    let ids = |letter: char, count: usize| (1..=count).map(move |number| format!("{letter}{number}"));

    place("garage", random);
    let closings = (0..zones).map(|_| random.random_range(1000..=15_400_i64)).sorted().collect_vec();
    let supplies = ids('s', zones).zip(closings).map(|(id, closes)| (place(&id, random), id, closes)).collect_vec();
    let waiting = ids('w', stations)
        .inspect(|id| _ = place(id, random))
        .map(|id| json!({"id": id, "location": id}))
        .collect_vec();
    let delivery = |(id, (there, supply, closes)): (String, &([f64; 2], String, i64))| {
        let opens = closes + HANDLING + apart(place(&id, random), *there) + random.random_range(0..=300);
        json!({
            "id": id, "location": id, "supply_point": supply, "demand": random.random_range(5..=25), "service": SERVICE,
            "window": [opens, opens + random.random_range(150..=450)],
        })
    };
    let deliveries = ids('d', recipe.size).zip(supplies.iter().cycle()).map(delivery).collect_vec();
    let pickup = |id: String| {
        let here = place(&id, random);
        let count = random.random_range(1..=scale + 1);
        let allowed = sample(random, zones, count).into_iter().sorted().map(|zone| &supplies[zone]).collect_vec();
        let [opens, closes] = [0, count - 1]
            .map(|at| allowed[at].2 - SERVICE - apart(here, allowed[at].0) - random.random_range(0..=300));
        json!({
            "id": id, "location": id, "supply_points": allowed.iter().map(|supply| &supply.1).collect_vec(),
            // The paper's recipe can reverse a window.
            "demand": random.random_range(5..=25), "service": SERVICE, "window": [opens.min(closes).max(0), opens.max(closes).max(425)],
        })
    };
    let pickups = ids('p', pickups).map(pickup).collect_vec();
    let supply = |(_, id, closes): &(_, String, i64)| json!({"id": id, "location": id, "window": [closes - OPEN_FOR, closes], "load_time": HANDLING, "unload_time": HANDLING});
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "none"},
        "depot": {"location": "garage"},
        "fleet": {"capacity": 100, "vehicle_cost": 500},
        "loading_starts": if share > 0.0 { "on_arrival" } else { "at_window_end" },
        "supply_points": supplies.iter().map(supply).collect_vec(),
        "waiting_stations": waiting,
        "deliveries": deliveries,
        "pickups": pickups,
    })
}
