//! Works out a lower bound from a certificate. It trusts nothing in that, and calls no code of the searches, the
//! formulations or the bounds. `docs/certificates.md` has the proof.

use itertools::{Itertools, iproduct};

use super::MixedFleet;
use super::instance::{Job, Node, Role, VehicleType};
use crate::domain::Faults;
use crate::domain::certificate::{Certificate, VehicleDuals};
use crate::problems::verifier::{Duals, Grid, Leg, Rules, cheapest_by_last_stop, earliest_of_use, least_bins, leeway};

/// What every trip of one vehicle type keeps to. Node 0 stands for the places at which trips begin and end, and the stops count
/// from 1.
struct Trips<'a> {
    instance: &'a MixedFleet,
    vehicle: &'a VehicleType,
    opens: Vec<f64>,
    closes: Vec<f64>,
}

impl MixedFleet {
    fn counted_stop(&self, number: usize) -> &Node {
        &self.nodes[self.stops().start + number - 1]
    }

    /// The numbers of a job's stops.
    fn counted_stops(&self, job: &Job) -> impl Iterator<Item = usize> + Clone {
        job.nodes.clone().map(|node| node + 1 - self.stops().start)
    }
}

impl<'a> Trips<'a> {
    fn new(instance: &'a MixedFleet, vehicle: &'a VehicleType) -> Trips<'a> {
        let shift = vehicle.window;
        let of_stop =
            |stop: &Node| (stop.hull().opens.max(stop.release).max(shift.opens), stop.hull().closes.min(shift.closes));
        let windows =
            [(shift.opens, shift.closes)].into_iter().chain(instance.nodes[instance.stops()].iter().map(of_stop));
        let (mut opens, closes): (Vec<_>, Vec<_>) =
            windows.map(|(opens, closes)| (opens, leeway(closes, instance.ids.len()))).unzip();
        let moments = opens.iter().filter(|&&opens| opens > shift.opens).chain(&closes);
        let begins = earliest_of_use(shift.opens, moments.copied(), instance.all_work());
        opens.iter_mut().for_each(|opens| *opens = opens.max(begins));
        Trips { instance, vehicle, opens, closes }
    }
}

impl Rules for Trips<'_> {
    fn windows(&self) -> [&[f64]; 2] {
        [&self.opens, &self.closes]
    }

    /// Its time has the service before it, and no setup. Its cost has no penalties of a group.
    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        let (instance, vehicle) = (self.instance, self.vehicle);
        let nodes = |number: usize, own: usize| {
            let reloads = vehicle.reloads.at.iter().copied().filter(move |_| number == 0 && vehicle.reloads.most > 0);
            reloads.chain([if number == 0 { own } else { instance.stops().start + number - 1 }])
        };
        let legs = iproduct!(nodes(from, vehicle.start), nodes(to, vehicle.end)).filter_map(|(tail, head)| {
            let (first, second) = (&instance.nodes[tail], &instance.nodes[head]);
            let is_in_order = first.job != second.job || (first.role, second.role) == (Role::Pickup, Role::Delivery);
            let leg = instance
                .leg(vehicle, tail, head)
                .filter(|_| is_in_order && vehicle.may_serve(first) && vehicle.may_serve(second))?;
            Some(Leg {
                cost: (leg.cost * (1.0 - 1e-15) - second.forgone).max(0.0),
                time: vehicle.work_at(first).service + leg.time,
            })
        });
        let best = legs.reduce(|a, b| Leg { cost: a.cost.min(b.cost), time: a.time.min(b.time) });
        best.filter(|leg| {
            self.opens[from] <= self.closes[from]
                && (self.opens[from] + leg.time).max(self.opens[to]) <= self.closes[to]
        })
    }

    fn day(&self) -> f64 {
        self.closes[0] - self.opens[0]
    }

    fn horizon(&self) -> f64 {
        self.opens.iter().copied().fold(0.0, f64::max) + self.instance.all_work()
    }

    fn dimensions(&self) -> Vec<(&str, f64)> {
        self.instance.dimensions.iter().map(String::as_str).zip(self.vehicle.capacity.iter().copied()).collect()
    }

    fn orders(&self, number: usize, dimension: usize) -> [f64; 2] {
        self.instance.counted_stop(number).orders(dimension)
    }
}

/// How many trips must enter a set of stops, for the jobs that must be served and lie within it.
fn least_trips(instance: &MixedFleet, set: &[usize]) -> i128 {
    let mut is_in = vec![false; instance.ids.len() + 1];
    set.iter().for_each(|&number| is_in[number] = true);
    let jobs = set.iter().map(|&number| instance.counted_stop(number).job).unique().map(|job| instance.job(job));
    let jobs = jobs
        .filter(|job| job.penalty.is_none() && instance.counted_stops(job).all(|number| is_in[number]))
        .collect_vec();
    let by_load = iproduct!(0..instance.dimensions.len(), 0..2).map(|(dimension, side)| {
        let least = |job: &&Job| {
            instance.nodes[job.nodes.clone()]
                .iter()
                .map(|stop| stop.orders(dimension)[side])
                .fold(f64::INFINITY, f64::min)
        };
        let capacities =
            instance.types.iter().filter(|vehicle| vehicle.count > 0).map(|vehicle| vehicle.capacity[dimension]);
        least_bins(jobs.iter().map(least).sum(), capacities.fold(0.0, f64::max))
    });
    by_load.fold(1, usize::max).min(jobs.len()) as i128
}

/// The least for at least this many trips. Each offer is a price for one, and how many there can be.
fn cheapest_trips(offers: impl Iterator<Item = (i128, i128)>, mut needed: i128) -> i128 {
    let cost = |(price, most): (i128, i128)| {
        let taken = if price < 0 { most } else { most.min(needed.max(0)) };
        needed -= taken;
        price * taken
    };
    offers.sorted().map(cost).sum()
}

pub(super) fn verify(instance: &MixedFleet, certificate: &Certificate) -> Result<f64, Faults> {
    let mut duals = Duals::read(certificate, &instance.ids, f64::INFINITY)?;
    let stops = (1..=instance.ids.len()).collect_vec();
    let none = VehicleDuals::default();
    // By stop: the least reduced cost of a trip that ends there, if that is negative. By type: what a trip is charged, the least
    // reduced cost of any, and the most trips.
    let mut ends = vec![0; stops.len() + 1];
    let mut offers = Vec::new();
    for (vehicle_type, vehicle) in instance.types.iter().enumerate().filter(|(_, vehicle)| vehicle.count > 0) {
        let own = certificate
            .vehicles
            .iter()
            .find(|own| own.ids.iter().any(|id| id.0 == instance.type_name(vehicle_type)))
            .unwrap_or(&none);
        duals.take_on(own, &instance.ids)?;
        let rules = Trips::new(instance, vehicle);
        let own_ends =
            cheapest_by_last_stop(&rules, &Grid::new(&rules, own.cells.as_ref(), own.load.as_ref())?, &duals)?;
        own_ends.iter().for_each(|&(stop, end)| ends[stop] = end.min(ends[stop]));
        let trips_each = vehicle.reloads.most.saturating_add(1).min(stops.len().max(1)) as i128;
        let for_a_trip = i128::from(duals.of_a_trip) + duals.units(vehicle.fixed_cost) / trips_each;
        let most = (vehicle.count as i128 * trips_each).min(stops.len() as i128);
        offers.extend(own_ends.iter().map(|end| end.1).min().map(|least| (for_a_trip, i128::from(least), most)));
    }
    let of_job = |job: &Job| {
        let earned =
            |number: usize| i128::from(duals.of_visits[number]) + duals.units(instance.counted_stop(number).forgone);
        let earned = instance.counted_stops(job).map(earned);
        let served = if instance.ends_of(job).is_some() { earned.sum() } else { earned.min().unwrap_or(0) };
        job.penalty.map_or(served, |penalty| served.min(duals.units(penalty)))
    };
    let for_cuts = duals.cuts.iter().map(|(set, dual)| i128::from(*dual) * least_trips(instance, set));
    let earned: i128 = for_cuts.chain(instance.jobs.iter().map(of_job)).sum();

    // At most one trip ends at each stop, and none is cheaper than the cheapest of its type.
    let needed = least_trips(instance, &stops);
    let by_ends = cheapest_trips(offers.iter().map(|&(price, _, most)| (price, most)), needed)
        + ends.iter().map(|&end| i128::from(end)).sum::<i128>();
    let by_least = cheapest_trips(offers.iter().map(|&(price, least, most)| (price + least, most)), needed);
    Ok(duals.cost(earned + by_ends.max(by_least)))
}
