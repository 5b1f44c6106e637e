//! Instances after section 4 of den Hertog: a working day of container orders, with times in seconds.
//!
//! The paper's addresses and orders are not public. Its containers, trucks, service times and hours are used; the
//! map, the windows and the mix of orders are our own.

use rand::Rng;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::problems::generator::{Generator, Recipe};
use crate::search::{Parameter, Random};

const DAY: u32 = 8 * 3600;
const AT_THE_DEPOT: u32 = 15 * 60;
const FOR_EACH_CONTAINER: u32 = 10 * 60;

const RADIUS: Parameter =
    Parameter::new("radius", 1300.0, 1.0..=3000.0, "half the side of the map, in seconds of driving");

pub(super) const GENERATOR: Generator =
    Generator { kinds: &["big", "small"], default_size: |_| 50, parameters: &[RADIUS], generate };

struct Containers {
    products: Value,
    capacity: Value,
    /// What may be delivered. Pickups are always `full`.
    deliveries: [&'static str; 2],
    most_in_an_order: u32,
    orders_a_vehicle: usize,
}

fn containers(kind: &str) -> Containers {
    let product = |id: &str, size: Value, weight: u32| json!({"id": id, "load": {"size": size, "weight": weight}});
    match kind {
        "big" => Containers {
            products: json!([
                product("empty-6m3", json!(1), 900),
                product("empty-10m3", json!("5/3"), 1100),
                product("full", json!(5), 12000),
            ]),
            capacity: json!({"size": 5, "weight": 12000}),
            deliveries: ["empty-6m3", "empty-10m3"],
            most_in_an_order: 1,
            orders_a_vehicle: 8,
        },
        _ => Containers {
            products: json!([
                product("soil-1m3", json!("1/2"), 1500),
                product("empty-2.5m3", json!("1/3"), 300),
                product("full", json!(1), 3000),
            ]),
            capacity: json!({"size": 6, "weight": 15000}),
            deliveries: ["soil-1m3", "empty-2.5m3"],
            most_in_an_order: 2,
            orders_a_vehicle: 12,
        },
    }
}

fn generate(recipe: &Recipe, random: &mut Random) -> Value {
    let containers = containers(recipe.kind);
    let radius = recipe.parameters.count(&RADIUS);
    let mut locations = vec![json!({"id": "yard", "x": radius, "y": radius})];
    let mut customers = Vec::new();
    for id in (1..=recipe.size).map(|number| format!("c{number}")) {
        let [x, y] = [(); 2].map(|()| random.random_range(0..=2 * radius));
        locations.push(json!({"id": id, "x": x, "y": y}));
        let mut customer = json!({"id": id, "location": id, "window": window(random), "service": 0});
        // Two in five only receive, two in five only hand in, and one in five exchanges.
        let order = random.random_range(0..5);
        let mut handled = 0;
        let delivered = containers.deliveries[random.random_range(0..2)];
        for (key, product, is_ordered) in [("deliver", delivered, order <= 2), ("pickup", "full", order >= 2)] {
            if is_ordered {
                let count = random.random_range(1..=containers.most_in_an_order);
                customer[key] = json!({product: count});
                handled += count;
            }
        }
        customer["service"] = json!(handled * FOR_EACH_CONTAINER);
        customers.push(customer);
    }
    json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "nearest"},
        "depot": {"location": "yard", "window": [0, DAY], "load_time": AT_THE_DEPOT, "unload_time": AT_THE_DEPOT},
        "fleet": {
            "vehicles": recipe.size.div_ceil(containers.orders_a_vehicle),
            "extra_vehicle_cost": 3600,
            "capacity": containers.capacity,
        },
        "products": containers.products,
        "customers": customers,
    })
}

/// All day, before noon, from eleven, or a slot of two hours. Each can be met from the depot on the largest map.
fn window(random: &mut Random) -> [u32; 2] {
    let slot = 900 * random.random_range(0..=20);
    *[[0, DAY], [0, 5 * 3600], [4 * 3600, DAY], [slot, slot + 7200]].choose(random).unwrap_or(&[0, DAY])
}
