//! Plans in the public formats. They number locations, and route k belongs to vehicle k.

use itertools::Itertools;

use super::MixedFleet;
use super::plan::{Plan, Route, Step};
use crate::domain::Faults;
use crate::formats::public_plans::{Numbered, NumberedPlan};

impl MixedFleet {
    /// By location: its only stop, or else its place.
    fn numbered_nodes(&self) -> Vec<Option<usize>> {
        let at_locations =
            (0..self.nodes.len()).filter_map(|node| Some((self.nodes[node].location?, node))).into_group_map();
        let node = |location: usize| match at_locations.get(&location)?[..] {
            [only] => Some(only),
            _ => None,
        };
        (0..self.travel().locations.len()).map(node).collect()
    }
}

impl Plan {
    pub(super) fn from_numbers(instance: &MixedFleet, plan: &NumberedPlan) -> Result<Plan, Faults> {
        let nodes = instance.numbered_nodes();
        let mut faults = Faults::default();
        let mut node = |stop: &Numbered, location: usize| {
            let node = nodes.get(location).copied().flatten();
            if node.is_none() {
                faults.add(
                    format!("line {}", stop.line),
                    format!("there is no one stop or depot with the number {}", stop.number),
                );
            }
            node
        };
        let routes: Vec<Vec<usize>> = match plan {
            NumberedPlan::Res(_) => return Err(plan.unsuited_to("mixed-fleet")),
            NumberedPlan::Sol(routes) => {
                routes.iter().map(|route| route.iter().filter_map(|stop| node(stop, stop.number)).collect()).collect()
            }
            NumberedPlan::Tour(tour) => {
                // A tour counts from 1, and numbers past the last location are copies of the depot.
                let known = |stop: &Numbered| {
                    if stop.number > nodes.len() { Some(0) } else { node(stop, stop.number.wrapping_sub(1)) }
                };
                let mut all = tour.iter().filter_map(known).collect_vec();
                let first_depot = all.iter().position(|&node| !instance.is_stop(node)).unwrap_or(0);
                all.rotate_left(first_depot);
                all.split(|&node| !instance.is_stop(node))
                    .filter(|route| !route.is_empty())
                    .map(<[usize]>::to_vec)
                    .collect()
            }
        };
        let fleet = instance
            .vehicles
            .iter()
            .enumerate()
            .flat_map(|(at, vehicles)| (1..=vehicles.count).map(move |number| (at, Some(number))));
        // Routes beyond the fleet are a matter for the checker.
        let beyond = instance.vehicles.len().checked_sub(1).map(|last| (last, None)).into_iter().cycle();
        let route = |(nodes, (vehicles, number)): (Vec<usize>, _)| Route {
            vehicles,
            number,
            steps: nodes.into_iter().map(Step::at).collect(),
        };
        faults.or(Plan { routes: routes.into_iter().zip(fleet.chain(beyond)).map(route).collect() })
    }

    /// `None` if its stops share locations, or it has more routes than vehicles.
    pub(super) fn sol_routes(&self, instance: &MixedFleet) -> Option<Vec<Vec<usize>>> {
        const MOST_ROUTES: usize = 1_000_000;
        let nodes = instance.numbered_nodes();
        let mut routes = Vec::<Vec<usize>>::new();
        for (route, number) in self.routes.iter().zip(self.numbers()).filter(|(route, _)| route.is_driven(instance)) {
            let before: usize = instance.vehicles[..route.vehicles].iter().map(|vehicles| vehicles.count).sum();
            let is_in_fleet = number <= instance.vehicles[route.vehicles].count && before + number <= MOST_ROUTES;
            routes.resize(routes.len().max(is_in_fleet.then_some(before + number)?), Vec::new());
            let location =
                |node: usize| instance.nodes[node].location.filter(|&location| nodes[location] == Some(node));
            let own = Some(&mut routes[before + number - 1]).filter(|own| own.is_empty())?;
            *own = route.nodes().map(location).collect::<Option<_>>()?;
        }
        Some(routes)
    }
}
