//! No certificate verifies above the optimum, whether it is a solve's own, a damaged one or a random one.

use std::time::{Duration, Instant};

use rand::Rng;
use rand::seq::IndexedRandom;
use routebound::Instance;
use routebound::formats::{Document, Files};
use routebound::search::Random;
use routebound::solve::Method;
use serde_json::{Value, json};

use super::distortion::Distortion;
use super::mixed_fleet::Fleets;
use super::multi_trip::Days;
use super::numbers::{distorted_plans, is_at_most};
use super::travel::any;
use super::{Sampler, assert_sound, options, samples};
use crate::support::instance;

fn damage(certificate: &mut Value, optimum: f64, how: Distortion, random: &mut Random) {
    let ids: Vec<_> = certificate["customers"].as_array().unwrap().iter().map(|it| it["id"].clone()).collect();
    let some = |random: &mut Random| ids.iter().filter(|_| random.random_bool(0.6)).cloned().collect::<Value>();
    let scale = optimum * [1e-3, 0.1, 0.1, 1.0, 1e200].choose(random).unwrap();
    let noise = |random: &mut Random| scale * random.random_range(-1.0..1.5);
    let dimension = any(json!(["size", "weight"]), random);
    let steps = random.random_range(0..12);
    // A mixed fleet has some keys for each vehicle type.
    let types = certificate["vehicles"].as_array().map_or(0, Vec::len);
    let own = if types > 0 { format!("/vehicles/{}", random.random_range(0..types)) } else { String::new() };
    let own = certificate.pointer_mut(&own).unwrap();
    match random.random_range(0..7) {
        0 => own["trip_dual"] = noise(random).into(),
        1 => certificate["work_dual"] = (noise(random) / 100.0).into(),
        2 => certificate["cuts"] = (0..3).map(|_| json!({"customers": some(random), "dual": noise(random)})).collect(),
        3 => {
            let side = any(json!(["deliveries", "pickups", "both"]), random);
            own["load"] = any(json!([null, {"dimension": dimension, "side": side, "steps": steps}]), random);
        }
        4 => {
            let step = how.moment() * [0.0, 1.0, 7.5, 500.0].choose(random).unwrap();
            let time = json!({"origin": any(json!([0, -7, 40, 1.7e9]), random), "step": step});
            let exchange = json!({"dimension": dimension, "steps": steps});
            own["cells"] = any(json!([null, {"time": time}, {"exchange": exchange}]), random);
        }
        _ => {
            for customer in own["customers"].as_array_mut().unwrap() {
                customer["neighbours"] = some(random);
                customer["next"] = some(random);
            }
            for customer in certificate["customers"].as_array_mut().unwrap() {
                customer["dual"] = (customer["dual"].as_f64().unwrap() + noise(random)).into();
            }
        }
    }
}

#[test]
fn no_certificate_of_like_vehicles_verifies_above_the_optimum() {
    no_certificate_verifies_above_the_optimum::<Days, _>();
}

#[test]
fn no_certificate_of_a_mixed_fleet_verifies_above_the_optimum() {
    no_certificate_verifies_above_the_optimum::<Fleets, _>();
}

fn no_certificate_verifies_above_the_optimum<S: Sampler<Problem = P>, P: Files>() {
    let mut shares = Vec::new();
    for (file, mut random) in samples::<S>(150) {
        let how = Distortion::new(P::NAME, &mut random);
        let distorted = how.instance(&file, &mut random);
        let optimum = distorted_plans::<S, P>(&file, how, &*instance::<P>(&distorted)).pop().map(|it| it.0);
        let instance = Instance::from_document(Document::from_json(distorted.clone()).unwrap()).unwrap();
        let mut options = options(Method::Routes, None);
        options.certifies = true;
        options.time_limit = Duration::from_micros(*[300, 3000, 60_000, 60_000].choose(&mut random).unwrap());
        let outcome = instance.solve(None, &options).unwrap();
        assert_sound(&outcome, optimum, &distorted.to_string());
        let Some(optimum) = optimum.filter(|&optimum| optimum > 0.0) else { continue };
        // The verifier keeps roads that stand for "no road", and their times can be too long for its grid.
        assert!(outcome.certified_bound.is_some() || how.has_huge_roads(), "{:?}\n{distorted}", outcome.notes);
        let certified = outcome.certified_bound.unwrap_or(0.0);
        assert!(is_at_most(certified, optimum), "{certified} > {optimum}\n{distorted}");
        shares.push(certified / optimum);

        // A grid can have millions of cells, and then takes seconds each time.
        let began = Instant::now();
        for _ in (0..30).take_while(|_| began.elapsed() < Duration::from_millis(300)) {
            let mut certificate = json!(outcome.certificate);
            (0..random.random_range(1..4)).for_each(|_| damage(&mut certificate, optimum, how, &mut random));
            let bound = instance.verify(&serde_json::from_value(certificate.clone()).unwrap()).unwrap_or(0.0);
            assert!(is_at_most(bound, optimum), "{bound} > {optimum}\n{distorted}\n{certificate}");
        }
    }
    // A verifier that always said 0 would be sound too.
    assert!(shares.iter().filter(|&&share| share > 0.95).count() >= 10, "{shares:?}");
}
