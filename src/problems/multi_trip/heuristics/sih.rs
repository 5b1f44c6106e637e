//! The solution initialisation heuristic: trips by cheapest insertion (Algorithm 1), then vehicles (Algorithm 2).

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};

use super::insertion::Measure;
use super::route::Route;
use super::routes::{Routes, VEHICLE_TYPE};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::ProblemData;
use crate::problems::multi_trip::plan::Plan;
use crate::search::{Budget, Parameter, Random, Search};

pub(super) const ALPHA: Parameter =
    Parameter::new("alpha", 0.9, 0.0..=1.0, "the weight of time, against distance, in an insertion");

/// Like the paper, it opens as many vehicles as it needs, whatever the fleet.
pub(super) fn construct<'a>(instance: &'a MultiTrip, search: &Search<Plan>, random: &mut Random) -> Routes<'a> {
    let data = instance.data();
    let measure = Measure::new(instance, search.parameters.get(&ALPHA));
    let trips = build_trips(data, &measure, &search.budget, random);
    chain_trips(data, trips, random)
}

/// A trip that takes no more customers never will, so only the latest one is open.
fn build_trips(data: &ProblemData, measure: &Measure, budget: &Budget, random: &mut Random) -> Vec<Route> {
    let mut unrouted = (1..=data.customers()).collect_vec();
    unrouted.shuffle(random);
    // Without the triangle inequality, a customer may be reachable only by way of another.
    unrouted.sort_by_cached_key(|&node| Route::new(data, VEHICLE_TYPE, [node]).score.is_feasible());
    let mut trips = Vec::new();
    while let Some(seed) = unrouted.pop() {
        let mut trip = Route::new(data, VEHICLE_TYPE, [seed]);
        while !budget.is_spent() {
            let options = unrouted.iter().enumerate().flat_map(|(position, &node)| {
                measure.feasible_gaps(&trip, node).map(move |(cost, gap)| (cost, gap, position))
            });
            let Some((_, gap, position)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            trip.nodes.insert(gap + 1, unrouted.remove(position));
            trip.refresh(data);
        }
        trips.push(trip);
    }
    trips
}

/// Each vehicle begins with one of the trips that must leave first, and takes the longest trips that still fit.
fn chain_trips<'a>(data: &'a ProblemData, mut trips: Vec<Route>, random: &mut Random) -> Routes<'a> {
    // The latest start that makes no trip end later.
    let begins = |trip: &Route| {
        let waiting = data.nodes[trip.nodes[1]].window.opens - trip.timing.drives[0].time;
        trip.timing.schedule.gaps.first().map_or(0.0, |first| first.departure.max(waiting))
    };
    let duration =
        |trip: &Route| trip.timing.schedule.docks.last().map_or(trip.timing.work, |end| end.departure - begins(trip));
    trips.sort_by(|a, b| duration(b).total_cmp(&duration(a)));

    let mut routes = Routes::empty(data);
    while let Some(&first) =
        (0..trips.len()).min_set_by(|&a, &b| begins(&trips[a]).total_cmp(&begins(&trips[b]))).choose(random)
    {
        let mut route = trips.remove(first);
        while route.trip_count() < data.max_trips {
            let extended =
                |trip: &Route| Route::new(data, VEHICLE_TYPE, route.nodes.iter().chain(&trip.nodes).copied());
            let Some((position, longer)) =
                trips.iter().map(extended).find_position(|longer| longer.score.is_feasible())
            else {
                break;
            };
            trips.remove(position);
            route = longer;
        }
        routes.add(VEHICLE_TYPE, route.nodes);
    }
    routes
}
