//! Why a multi-trip instance has no plan.

use itertools::Itertools;

use super::MultiTrip;
use super::instance::{Customer, WindowAppliesTo};
use crate::domain::reason::Chore;
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule, TOLERANCE};
use crate::solve::Diagnosis;

impl Diagnosis<MultiTrip> for MultiTrip {
    fn plain_causes(&self) -> Vec<Reason> {
        self.travel.confirmed(|travel| {
            let alone = |node| Some(unfit(self, travel, self.customer(node))?.at(self.name(node)));
            let causes = self.customer_nodes().filter_map(alone).collect_vec();
            if causes.is_empty() { too_much_for_the_fleet(self, travel) } else { causes }
        })
    }

    fn id(&self, customer: usize) -> &str {
        self.ids.name(customer)
    }

    fn relaxed_to(&self, customers: &[usize]) -> Option<MultiTrip> {
        Some(self.relaxed(customers, self.travel.quickest()?))
    }
}

fn latest_start(instance: &MultiTrip, customer: &Customer) -> f64 {
    let is_within = instance.window_applies_to == WindowAppliesTo::WholeService;
    customer.window.closes - if is_within { customer.service } else { 0.0 }
}

/// A trip for this customer alone, without its service.
fn round_trip(instance: &MultiTrip, travel: &Travel, customer: &Customer) -> f64 {
    let depot = &instance.depot;
    let there = customer.location;
    depot.load_time + travel.time(depot.location, there) + travel.time(there, depot.location) + depot.unload_time
}

fn unfit(instance: &MultiTrip, travel: &Travel, customer: &Customer) -> Option<Reason> {
    let (depot, fleet) = (&instance.depot, &instance.fleet);
    let orders = [("delivery", &customer.deliver), ("pickup", &customer.pickup)];
    let mut sizes = orders.into_iter().cartesian_product(instance.products.dimensions.iter().enumerate());
    let leaves = depot.window.opens.max(customer.release) + depot.load_time;
    let start = (leaves + travel.time(depot.location, customer.location)).max(customer.window.opens);
    let unloaded = start + customer.service + travel.time(customer.location, depot.location) + depot.unload_time;
    sizes
        .find_map(|((order, load), (at, name))| {
            Reason::too_large(&format!("{order}'s {name}"), load[at], fleet.capacity[at])
        })
        .or_else(|| Reason::too_late("service can start", start, latest_start(instance, customer)))
        .or_else(|| Reason::too_late("its vehicle can be back and unloaded", unloaded, depot.window.closes))
        .or_else(|| {
            Reason::too_long_alone(round_trip(instance, travel, customer) + customer.service, fleet.max_working_time)
        })
}

fn too_much_for_the_fleet(instance: &MultiTrip, travel: &Travel) -> Vec<Reason> {
    let depot = &instance.depot;
    let fleet = &instance.fleet;
    let customers = &instance.customers;
    let idle = Reason::beyond(Rule::Fleet, fleet.min_vehicles as f64, customers.len() as f64, |least, customers| {
        format!("at least {least} vehicles must be used, and there are only {customers} customers")
    });
    let vehicles = fleet.vehicles.filter(|_| fleet.extra_vehicle_cost.is_none()).unwrap_or(customers.len());
    if let Some(cause) = idle.or(Reason::without_vehicles(vehicles, customers.len())) {
        return vec![cause];
    }
    let stops = (0..=customers.len()).map(|node| instance.location(node)).collect_vec();
    let approaches = &travel.shortest_approaches(&stops)[1..];
    let trips = vehicles.saturating_mul(fleet.max_trips.unwrap_or(customers.len())).min(customers.len());
    let mut causes = Vec::new();
    let mut driving = approaches.iter().sum::<f64>();
    for ((at, name), is_pickup) in instance.products.dimensions.iter().enumerate().cartesian_product([false, true]) {
        let amount = |customer: &Customer| if is_pickup { customer.pickup[at] } else { customer.deliver[at] };
        let capacity = fleet.capacity[at];
        let orders = if is_pickup { "pickups" } else { "deliveries" };
        let what = format!("the {name} of all {orders}");
        let total = customers.iter().map(amount).sum();
        causes.extend(Reason::too_much_load(&what, total, trips, capacity));
        // A trip lasts at least its farthest customer's round trip. So each customer is charged its own round trip
        // times its share of the capacity.
        let share = |customer| amount(customer) / (capacity + TOLERANCE) * round_trip(instance, travel, customer);
        driving = driving.max(customers.iter().map(share).sum());
    }
    let work = driving + customers.iter().map(|customer| customer.service).sum::<f64>();
    let day = fleet.max_working_time.min(depot.window.closes - depot.window.opens);
    let chore = |(node, approach): (usize, &f64)| {
        let customer = instance.customer(node);
        Chore {
            stop: instance.name(node),
            from: (customer.window.opens - approach).max(depot.window.opens),
            until: (latest_start(instance, customer) + customer.service).min(depot.window.closes),
            work: approach + customer.service,
        }
    };
    causes.extend(Reason::too_much_work(work, vehicles as f64 * day, instance.customers.len()).or_else(|| {
        let chores = instance.customer_nodes().zip(approaches).map(chore).collect();
        Reason::overbooked(Rule::Fleet, "the fleet", vehicles, chores)
    }));
    causes
}
