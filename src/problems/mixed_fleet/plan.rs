//! A mixed-fleet plan.

use itertools::Itertools;

use super::MixedFleet;
use super::instance::VehicleType;
use crate::columns::partition::Tour;
use crate::domain::counted;
use crate::problems::parts::replace_routes;

/// A plan for a [`MixedFleet`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// A route without any stop is not driven.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
    /// A position in the instance's `vehicles`, and which of those, from 1, if the plan says so.
    pub vehicles: usize,
    pub number: Option<usize>,
    pub steps: Vec<Step>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Step {
    pub task: Task,
    /// If the plan's author gave it.
    pub start: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Task {
    /// A stop, or a reload at a place.
    At(usize),
    /// By its position among the vehicle's.
    Break(usize),
}

impl Step {
    pub fn at(node: usize) -> Step {
        Step { task: Task::At(node), start: None }
    }

    pub fn node(&self) -> Option<usize> {
        if let Task::At(node) = self.task { Some(node) } else { None }
    }
}

impl Route {
    /// Its stops and reloads.
    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        self.steps.iter().filter_map(Step::node)
    }

    pub fn is_driven(&self, instance: &MixedFleet) -> bool {
        self.nodes().any(|node| instance.is_stop(node))
    }

    pub fn vehicle<'a>(&self, instance: &'a MixedFleet) -> &'a VehicleType {
        &instance.types[instance.vehicles[self.vehicles].vehicle_type]
    }

    pub fn name_of<'a>(&self, task: Task, instance: &'a MixedFleet) -> &'a str {
        match task {
            Task::At(node) => instance.name(node),
            Task::Break(position) => instance.vehicles[self.vehicles].break_ids.name(position),
        }
    }
}

impl Plan {
    /// A tour's group is its vehicle type. Each gets the next vehicle of that, or the last if there are too few.
    pub(super) fn of(instance: &MixedFleet, tours: impl IntoIterator<Item = Tour>) -> Plan {
        let mut left = vec![Vec::new(); instance.types.len()];
        for (position, vehicles) in instance.vehicles.iter().enumerate().rev() {
            left[vehicles.vehicle_type].push((position, vehicles.count));
        }
        let route = |Tour { group, nodes }: Tour| {
            let left = &mut left[group];
            while left.len() > 1 && left.pop_if(|(_, count)| *count == 0).is_some() {}
            let (vehicles, count) = left.last_mut()?;
            *count = count.saturating_sub(1);
            Some(Route { vehicles: *vehicles, number: None, steps: nodes.into_iter().map(Step::at).collect() })
        };
        let driven = tours.into_iter().filter(|tour| tour.nodes.iter().any(|&node| instance.is_stop(node)));
        Plan { routes: driven.filter_map(route).collect() }
    }

    pub(super) fn driven_routes(&self, instance: &MixedFleet) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.is_driven(instance))
    }

    /// The reverse of [`Plan::of`].
    pub(super) fn tours(&self, instance: &MixedFleet) -> Vec<Tour> {
        let tour = |route: &Route| Tour {
            group: instance.vehicles[route.vehicles].vehicle_type,
            nodes: route.nodes().collect(),
        };
        self.driven_routes(instance).map(tour).collect()
    }

    /// With `new` in the place of `old`, if those are still there.
    pub(super) fn with_routes(&self, instance: &MixedFleet, old: &[Tour], new: Vec<Tour>) -> Option<Plan> {
        Some(Plan::of(instance, replace_routes(&self.tours(instance), old, new)?))
    }

    /// The same vehicles and stops, with times and breaks left to the checker.
    pub(super) fn untimed(&self, instance: &MixedFleet) -> Plan {
        let untimed = |route: &Route| Route { steps: route.nodes().map(Step::at).collect(), ..*route };
        Plan { routes: self.driven_routes(instance).map(untimed).collect() }
    }

    /// By job.
    pub(super) fn served(&self, instance: &MixedFleet) -> Vec<bool> {
        let mut is_served = vec![false; instance.job_numbers().end];
        self.routes.iter().flat_map(Route::nodes).for_each(|node| is_served[instance.nodes[node].job] = true);
        is_served
    }

    /// By route: which of its `vehicles` drives it, from 1. Those that the plan leaves open are the first free ones.
    pub(super) fn numbers(&self) -> Vec<usize> {
        let named = self.routes.iter().filter_map(|route| Some((route.vehicles, route.number?))).counts();
        let mut last = rustc_hash::FxHashMap::<usize, usize>::default();
        let number = |route: &Route| {
            route.number.unwrap_or_else(|| {
                let last = last.entry(route.vehicles).or_default();
                *last =
                    (*last + 1..).find(|&number| !named.contains_key(&(route.vehicles, number))).unwrap_or_default();
                *last
            })
        };
        self.routes.iter().map(number).collect()
    }

    /// By route, as in `van#2`.
    pub(super) fn vehicle_names(&self, instance: &MixedFleet) -> Vec<String> {
        let name = |(route, number): (&Route, usize)| {
            let (id, count) = (instance.vehicle_ids.name(route.vehicles), instance.vehicles[route.vehicles].count);
            if count > 1 && number <= count { format!("{id}#{number}") } else { id.to_owned() }
        };
        self.routes.iter().zip(self.numbers()).map(name).collect()
    }

    pub(super) fn describe(&self, instance: &MixedFleet) -> Vec<String> {
        let is_served = self.served(instance);
        let left_out =
            instance.job_numbers().filter(|&job| !is_served[job]).map(|job| &instance.job(job).id).collect_vec();
        let totals = format!(
            "{}, {} of {} served",
            counted(self.driven_routes(instance).count(), "vehicle"),
            instance.jobs.len() - left_out.len(),
            counted(instance.jobs.len(), "job"),
        );
        let separator = instance.ids.separator();
        let line = |((route, vehicle), number): ((&Route, String), usize)| {
            let name = |node| {
                if instance.is_stop(node) { instance.name(node).into() } else { format!("|{}|", instance.name(node)) }
            };
            route
                .is_driven(instance)
                .then(|| format!("route {number}, {vehicle}: {}", route.nodes().map(name).join(separator)))
        };
        let routes = self.routes.iter().zip(self.vehicle_names(instance)).zip(1..).filter_map(line);
        let left_out = (!left_out.is_empty()).then(|| format!("left out: {}", left_out.iter().join(", ")));
        [totals].into_iter().chain(routes).chain(left_out).collect()
    }
}
