use itertools::Itertools;
use rand::Rng;
use routebound::problems::SitePooling;
use routebound::search::Random;
use routebound::solve::Outcome;
use serde_json::{Value, json};

use super::travel::{any, location, map, window};
use super::{Sampler, property_tests};

struct Sites;

property_tests!(Sites, every_relaxation_bounds_the_optimum);

/// All times are whole, and the platform closes by then, so that every timetable can be tried.
const CLOSES: i64 = 55;

/// A site's position, `deliver` or `pickup`, and a product.
type Item<'a> = (usize, &'a str, &'a str);

fn whole(value: &Value) -> i64 {
    value.as_i64().unwrap_or(0)
}

fn drive(instance: &Value, from: Option<usize>, to: Option<usize>) -> i64 {
    let location = |site: Option<usize>| {
        site.map_or(0, |site| instance["sites"][site]["location"].as_str().unwrap()[1..].parse().unwrap())
    };
    whole(&instance["travel"]["time"][location(from)][location(to)])
}

/// The cheapest starts for a vehicle's trips, or the earliest if none keep the rules.
fn starts(instance: &Value, vehicle: usize, trips: &[Vec<usize>]) -> Vec<i64> {
    let (mut work, mut visits) = (-whole(&instance["platform"]["turnaround"]), Vec::new());
    for trip in trips {
        work += whole(&instance["platform"]["turnaround"]) + drive(instance, None, Some(trip[0]));
        for (position, &site) in trip.iter().enumerate() {
            visits.push((&instance["sites"][site], work));
            work += whole(&instance["sites"][site]["service"])
                + drive(instance, Some(site), trip.get(position + 1).copied());
        }
    }
    let margin = |site: &Value, start: i64| {
        let within = |window: &Value| {
            let early = (whole(&window["window"][0]) - start).max(0);
            let late = (start + whole(&site["service"]) - whole(&window["window"][1])).max(0);
            (early <= whole(&window["early_margin"]) && late <= whole(&window["late_margin"])).then_some(early + late)
        };
        site["windows"].as_array().unwrap().iter().filter_map(within).min()
    };
    let margins = visits
        .iter()
        .map(|(site, offset)| (0..=CLOSES).map(|shift| margin(site, shift + offset)).collect_vec())
        .collect_vec();
    let longest = instance["vehicles"][vehicle]["max_duration"].as_i64().unwrap_or(CLOSES);
    let rates = ["duration", "margin"].map(|rate| whole(&instance["costs"][rate]));
    let cost = |shifts: Vec<i64>| {
        let waited = Some(shifts.last()? - shifts[0]).filter(|waited| work + waited <= longest)?;
        let margins: i64 =
            shifts.iter().zip(&margins).map(|(&shift, margins)| margins[shift as usize]).sum::<Option<_>>()?;
        Some((rates[0] * waited + rates[1] * margins, shifts))
    };
    let shifts =
        (whole(&instance["platform"]["window"][0])..=CLOSES - work).combinations_with_replacement(visits.len());
    let shifts = shifts.filter_map(cost).min().map_or(vec![0; visits.len()], |(_, shifts)| shifts);
    shifts.iter().zip(&visits).map(|(shift, (_, offset))| shift + offset).collect()
}

/// Every route on which the trips carry these items.
fn routes(instance: &Value, vehicle: usize, loads: &[Vec<Item>]) -> Vec<Value> {
    let orders = |load: &Vec<Item>| {
        let sites = load.iter().map(|item| item.0).unique().collect_vec();
        sites.iter().copied().permutations(sites.len()).collect_vec()
    };
    let route = |trips: Vec<Vec<usize>>| {
        let mut starts = starts(instance, vehicle, &trips).into_iter();
        let mut visit = |site: usize, load: &[Item]| {
            let mut visit = json!({"id": format!("s{site}"), "start": starts.next()});
            for &(_, key, product) in load.iter().filter(|item| item.0 == site) {
                visit[key][product] = json!(whole(&visit[key][product]) + 1);
            }
            visit
        };
        let trips =
            trips.iter().zip(loads).map(|(trip, load)| trip.iter().map(|&site| visit(site, load)).collect::<Value>());
        json!({"vehicle": format!("v{vehicle}"), "trips": trips.collect::<Value>()})
    };
    loads.iter().map(orders).multi_cartesian_product().map(route).collect()
}

/// The pallets that a plan moves, and the requests that it serves in full.
fn served(instance: &Value, plan: &Value) -> [i64; 2] {
    let list = |value: &Value| value.as_array().unwrap().clone();
    let visits =
        list(&plan["routes"]).iter().flat_map(|route| list(&route["trips"])).flat_map(|trip| list(&trip)).collect_vec();
    let pallets = |items: &Value| whole(&items["a"]) + 2 * whole(&items["b"]);
    let requests = list(&instance["sites"]).into_iter().cartesian_product(["deliver", "pickup"]);
    requests.fold([0, 0], |[all, in_full], (site, key)| {
        let moved: i64 =
            visits.iter().filter(|visit| visit["id"] == site["id"]).map(|visit| pallets(&visit[key])).sum();
        [all + moved, in_full + i64::from(moved > 0 && moved == pallets(&site[key]))]
    })
}

impl Sampler for Sites {
    type Problem = SitePooling;

    const RELAXATIONS: &[(&str, f64)] = &[("fleet time", 0.5), ("trips", 0.3), ("days", 0.05)];

    fn assert_reports<Plan>(instance: &Value, outcome: &Outcome<Plan>, plans: &[(f64, Value)]) {
        for ceiling in &outcome.ceilings {
            let measure = usize::from(ceiling.of != "pallets");
            let most = plans.iter().map(|(_, plan)| served(instance, plan)[measure]).max().unwrap();
            assert!(most as f64 <= ceiling.at_most && ceiling.at_most <= ceiling.asked, "{ceiling:?}\n{instance}");
        }
    }

    fn instance(random: &mut Random) -> Value {
        let count = random.random_range(1..=3);
        let (locations, travel) =
            std::iter::repeat_with(|| map(count + 1, random)).find(|(_, travel)| travel["time"].is_array()).unwrap();
        let site = |site: usize| {
            let opening = |_| json!({"window": window(35, random), "early_margin": any(json!([0, 4]), random), "late_margin": any(json!([0, 6]), random)});
            let windows: Value = (0..=site % 2).map(opening).collect();
            json!({
                "id": format!("s{site}"), "location": location(site + 1, random), "service": any(json!([0, 0, 3]), random),
                "windows": windows, "delivery_priority": random.random_bool(0.5), "deliver": {}, "pickup": {},
            })
        };
        let mut sites: Value = (0..count).map(site).collect();
        for item in 0..3 {
            let (key, product) =
                (["deliver", "pickup"][random.random_range(0..2)], ["a", "b"][random.random_range(0..2)]);
            let order = &mut sites[item % count][key];
            order[product] = json!(whole(&order[product]) + 1);
        }
        let vehicle = |vehicle: usize| {
            json!({
                "id": format!("v{vehicle}"), "max_trips": any(json!([null, null, 1, 2]), random),
                "capacity": any(json!([{}, {"pallets": 1}, {"pallets": 2}, {"pallets": 3, "weight": 4}]), random),
                "max_duration": any(json!([null, 12, 30]), random),
            })
        };
        let vehicles: Value = (0..2).map(vehicle).collect();
        json!({
            "format": 1, "problem": "site-pooling", "locations": locations, "travel": travel, "sites": sites, "vehicles": vehicles,
            "platform": {"location": "l0", "window": [any(json!([0, 8]), random), CLOSES], "turnaround": any(json!([0, 5]), random)},
            "products": [{"id": "a", "load": {"pallets": 1, "weight": 3}}, {"id": "b", "load": {"pallets": 2, "weight": 1}}],
            "costs": {
                "missed_pickup": any(json!([0, 40]), random), "missed_pallet": any(json!([0, 50]), random),
                "vehicle": any(json!([0, 20]), random), "duration": random.random_range(0..3), "margin": random.random_range(0..3),
            },
        })
    }

    fn all_plans(instance: &Value) -> Vec<Value> {
        let mut items = Vec::new();
        for ((position, site), key) in
            instance["sites"].as_array().unwrap().iter().enumerate().cartesian_product(["deliver", "pickup"])
        {
            for (product, count) in site[key].as_object().unwrap() {
                items.extend((0..whole(count)).map(|_| (position, key, product.as_str())));
            }
        }
        // Each item goes on one of the three trips of a vehicle, or is left.
        let days = items.iter().map(|_| 0..7).multi_cartesian_product().map(|slots| {
            let load = |slot: usize| {
                items.iter().zip(&slots).filter(|&(_, &on)| on == slot).map(|(&item, _)| item).collect_vec()
            };
            [0..3, 3..6].map(|slots| slots.map(load).filter(|load| !load.is_empty()).collect_vec())
        });
        let pairs = days.unique().flat_map(|[first, second]| {
            routes(instance, 0, &first).into_iter().cartesian_product(routes(instance, 1, &second))
        });
        pairs.map(|routes| json!({"format": 1, "problem": "site-pooling", "routes": routes})).collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(route) = plan["routes"].get_mut(0) else { return };
        let visit = &mut route["trips"][0][0];
        match random.random_range(0..6) {
            0 => visit["deliver"]["a"] = json!(whole(&visit["deliver"]["a"]) + 1),
            1 => (visit["deliver"], visit["pickup"]) = (json!({}), json!({})),
            2 => route["vehicle"] = json!("v1"),
            3 => route["trips"][0] = json!([visit.clone(), visit.clone()]),
            _ => visit["start"] = json!(whole(&visit["start"]) + random.random_range(-5..=5)),
        }
    }
}
