//! Instances after section 6.2 of Grimault, Bostel and Lehuédé: a day of twelve hours, in minutes, on twenty sites.
//!
//! The fleet's make-up, the hours and the service times are the paper's. Its map, costs and demands are not public.

use rand::Rng;
use rand::seq::index::sample;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const DAY: usize = 720;
const SERVICE: usize = 10;

/// Table 4's kinds with their number at 85 requests, then our fixed cost, cost per distance and cost per time.
const FLEET: [(&str, usize, u32, f64, f64); 4] =
    [("TT", 18, 220, 0.55, 0.6), ("8x4", 9, 180, 0.5, 0.55), ("6x4", 13, 150, 0.45, 0.5), ("4x2", 5, 120, 0.4, 0.5)];

const SCHEDULED: Parameter = Parameter::new(
    "scheduled",
    0.25,
    0.0..=0.3,
    "for the kind `scheduled`: the share of loads that arrive back to back",
);

pub(super) const GENERATOR: Generator =
    Generator { kinds: &["scheduled", "unscheduled"], default_size: |_| 35, parameters: &[SCHEDULED], generate };

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let scale = recipe.size.div_ceil(85);
    let sites = 19 * scale;
    let place = |id: String| json!({"id": id, "x": random.random_range(0..=60), "y": random.random_range(0..=60)});
    let locations: Value =
        ["depot".into()].into_iter().chain((1..=sites).map(|site| format!("site{site}"))).map(place).collect();
    let trucks = FLEET.map(|(id, count, fixed, distance, time)| {
        json!({
            "id": id, "count": count * scale, "start": "depot", "end": "depot", "window": [0, DAY],
            "fixed_cost": fixed, "cost_per_distance": distance, "cost_per_time": time,
        })
    });

    let share = if recipe.kind == "scheduled" { recipe.parameters.get(&SCHEDULED) } else { 0.0 };
    let mut scheduled = (share * recipe.size as f64).round() as usize;
    let mut left = recipe.size;
    // Scheduled demands have sites to themselves, so that they never clash.
    let mut reserved = sample(random, sites, sites).into_iter();
    let mut requests = Vec::new();
    while left > 0 {
        let loads = random.random_range(3..=8).min(if scheduled > 0 { scheduled } else { left });
        let own = (scheduled > 0).then(|| reserved.next().zip(reserved.next())).flatten();
        let (from, to) = own.unwrap_or_else(|| {
            let pair = sample(random, sites, 2);
            (pair.index(0), pair.index(1))
        });
        let at = |site: usize, opens| {
            let (location, resource) = (format!("site{}", site + 1), format!("loader{}", site + 1));
            json!({"location": location, "window": [opens, DAY], "service": SERVICE, "resource": resource})
        };
        let allowed = [&["TT"][..], &["TT", "8x4"], &["8x4", "6x4"], &["8x4", "6x4", "4x2"]][random.random_range(0..4)];
        let opens = if own.is_some() { 10 * random.random_range(20..=52) } else { 0 };
        requests.push(json!({
            "id": format!("d{}", requests.len() + 1), "loads": loads, "back_to_back": own.is_some(),
            "trucks": allowed, "pickup": at(from, 0), "delivery": at(to, opens),
        }));
        scheduled = scheduled.saturating_sub(loads);
        left -= loads;
    }
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "nearest"},
        "trucks": trucks,
        "resources": (1..=sites).map(|site| format!("loader{site}")).collect::<Value>(),
        "requests": requests,
    })
}
