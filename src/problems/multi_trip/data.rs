//! The instance as searches and formulations read it: by node, with finite windows, and without what cannot bind.

use super::MultiTrip;
use super::instance::{PickupsCome, WindowAppliesTo};
use crate::domain::drives::{Closures, Drive, DriveMatrix};
use crate::domain::{TOLERANCE, Window};

#[derive(Debug)]
pub(super) struct ProblemData {
    pub drives: DriveMatrix,
    pub nodes: Vec<Node>,
    /// Only the dimensions that can bind.
    pub dimensions: Vec<Dimension>,
    /// Whether one of them has both deliveries and pickups.
    pub loads_mix: bool,
    pub load_time: f64,
    pub unload_time: f64,
    /// Whether a window can close on some plan. If none can, times do not matter.
    pub is_timed: bool,
    pub has_releases: bool,
    pub max_trips: usize,
    /// Infinite if the depot's window already says it.
    pub max_work: f64,
    pub least_vehicles: usize,
    pub most_vehicles: usize,
    pub included_vehicles: usize,
    pub vehicle_cost: f64,
    pub extra_vehicle_cost: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    /// For a customer's start of service; at the depot, for all work.
    pub window: Window,
    pub service: f64,
    /// At least the depot's opening.
    pub release: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Dimension {
    pub name: String,
    pub capacity: f64,
    /// By node.
    pub deliver: Vec<f64>,
    pub pickup: Vec<f64>,
}

impl ProblemData {
    pub fn new(instance: &MultiTrip) -> ProblemData {
        let depot = &instance.depot;
        let fleet = &instance.fleet;
        let customers = instance.customers.len();
        let opens = depot.window.opens;
        let mut nodes = vec![Node { window: depot.window, service: 0.0, release: opens }];
        nodes.extend(instance.customers.iter().map(|customer| {
            let within =
                if instance.window_applies_to == WindowAppliesTo::WholeService { customer.service } else { 0.0 };
            let window = Window { closes: customer.window.closes - within, ..customer.window };
            Node { window, service: customer.service, release: customer.release.max(opens) }
        }));

        // Nobody waits after the last opening, so the earliest timetable of any plan ends by the horizon.
        let last_opening = nodes.iter().map(|node| node.window.opens.max(node.release)).fold(opens, f64::max);
        let max_trips = instance.most_trips();
        let all_work = instance.all_work();
        let horizon = last_opening + all_work;
        let mut max_work = fleet.max_working_time;
        if last_opening == opens || max_work >= all_work.min(depot.window.closes - opens) {
            let ends = if last_opening == opens { opens + max_work } else { f64::INFINITY };
            nodes[0].window.closes = depot.window.closes.min(ends);
            max_work = f64::INFINITY;
        }
        let is_timed = nodes.iter().any(|node| node.window.closes < horizon);
        nodes.iter_mut().for_each(|node| node.window.closes = node.window.closes.min(horizon));

        let locations = (0..=customers).map(|node| instance.location(node)).collect();
        let included_vehicles = fleet.vehicles.unwrap_or(customers).min(customers);
        let dimensions = binding_dimensions(instance);
        let has_any = |amounts: &[f64]| amounts.iter().any(|&amount| amount > 0.0);
        ProblemData {
            drives: DriveMatrix::with_closures(&instance.travel, locations, fleet.rates, horizon, closures(instance)),
            least_vehicles: fleet.min_vehicles,
            loads_mix: dimensions.iter().any(|all| has_any(&all.deliver) && has_any(&all.pickup)),
            dimensions,
            load_time: depot.load_time,
            unload_time: depot.unload_time,
            most_vehicles: if fleet.extra_vehicle_cost.is_some() { customers } else { included_vehicles },
            vehicle_cost: fleet.vehicle_cost,
            extra_vehicle_cost: fleet.extra_vehicle_cost.unwrap_or(0.0),
            has_releases: nodes.iter().any(|node| node.release > opens),
            nodes,
            is_timed,
            max_trips,
            max_work,
            included_vehicles,
        }
    }

    pub fn customers(&self) -> usize {
        self.nodes.len() - 1
    }

    #[inline]
    pub fn drive(&self, from: usize, to: usize) -> Drive {
        self.drives.drive(from, to)
    }

    pub fn day(&self) -> Window {
        self.nodes[0].window
    }

    /// What this many vehicles cost, apart from their driving.
    pub fn fleet_cost(&self, vehicles: usize) -> f64 {
        let extra = vehicles.saturating_sub(self.included_vehicles);
        vehicles as f64 * self.vehicle_cost + extra as f64 * self.extra_vehicle_cost
    }
}

/// Backhauls as roads that do not exist, which every search and formulation already heeds.
fn closures(instance: &MultiTrip) -> Closures {
    let [depot, linehaul, backhaul] = [0, 1, 2];
    let customers = instance.customers.iter().map(|customer| if customer.has_pickup { backhaul } else { linehaul });
    let closed = match instance.pickups_come {
        PickupsCome::Anywhere => vec![],
        PickupsCome::Last => vec![(backhaul, linehaul)],
        PickupsCome::LastAndNeverAlone => vec![(backhaul, linehaul), (depot, backhaul)],
    };
    Closures { classes: [depot].into_iter().chain(customers).collect(), closed }
}

/// Leaves out a dimension in which everything fits at once, or which never fills up before another that is kept.
fn binding_dimensions(instance: &MultiTrip) -> Vec<Dimension> {
    let by_node = |amounts: &mut dyn Iterator<Item = f64>| [0.0].into_iter().chain(amounts).collect::<Vec<f64>>();
    let mut kept = Vec::<Dimension>::new();
    for (position, (name, &capacity)) in instance.products.dimensions.iter().zip(&instance.fleet.capacity).enumerate() {
        let deliver = by_node(&mut instance.customers.iter().map(|customer| customer.deliver[position]));
        let pickup = by_node(&mut instance.customers.iter().map(|customer| customer.pickup[position]));
        let can_fill = deliver.iter().zip(&pickup).map(|(a, b)| a.max(*b)).sum::<f64>() > capacity + TOLERANCE / 2.0;
        let dimension = Dimension { name: name.clone(), capacity, deliver, pickup };
        if can_fill && !kept.iter().any(|other| other.fills_before(&dimension)) {
            kept.retain(|other| !dimension.fills_before(other));
            kept.push(dimension);
        }
    }
    kept
}

impl Dimension {
    fn fills_before(&self, other: &Dimension) -> bool {
        let amounts = self.deliver.iter().zip(&other.deliver).chain(self.pickup.iter().zip(&other.pickup));
        self.capacity > 0.0 && amounts.into_iter().all(|(ours, theirs)| ours * other.capacity >= theirs * self.capacity)
    }
}
