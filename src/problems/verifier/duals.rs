//! A certificate's duals and memories by node, with costs as integers.

use itertools::Itertools;

use crate::domain::Faults;
use crate::domain::certificate::{Certificate, VehicleDuals};
use crate::domain::fields::{Id, Ids};

/// Costs count in units that make the largest dual about two to this power.
const DUAL_BITS: i32 = 22;

const MOST_NEIGHBOURS: usize = 16;

pub(crate) struct Duals {
    /// A power of two, so that dividing by it is exact.
    unit: f64,
    pub of_visits: Vec<i64>,
    pub of_a_trip: i64,
    /// In the instance's own units. It is not negative.
    pub of_work: f64,
    /// Sets of nodes, with duals that are not negative.
    pub cuts: Vec<(Vec<usize>, i64)>,
    pub(super) neighbours: Vec<Vec<usize>>,
    pub(super) next: Vec<Vec<usize>>,
}

fn nodes(ids: &Ids, named: &[Id], place: &str, faults: &mut Faults) -> Vec<usize> {
    named.iter().filter_map(|id| Some(ids.find(&id.0, place, faults)? + 1)).unique().collect()
}

impl Duals {
    /// `ids` are those of the customers, and a vehicle works for a `day` at most.
    pub fn read(certificate: &Certificate, ids: &Ids, day: f64) -> Result<Duals, Faults> {
        let all = certificate.customers.iter().map(|it| it.dual).chain(certificate.cuts.iter().map(|it| it.dual));
        let all = all.chain(certificate.vehicles.iter().map(|it| it.trip_dual));
        let largest = all.fold(certificate.trip_dual.abs(), |largest, dual| largest.max(dual.abs()));
        let unit = 2.0_f64.powi(largest.clamp(1e-30, 1e30).log2() as i32 - DUAL_BITS);
        let mut duals = Duals {
            unit,
            of_visits: vec![0; ids.len() + 1],
            of_a_trip: 0,
            of_work: if day.is_finite() { certificate.work_dual.clamp(0.0, unit * 1e18 / day) } else { 0.0 },
            cuts: Vec::new(),
            neighbours: vec![Vec::new(); ids.len() + 1],
            next: vec![Vec::new(); ids.len() + 1],
        };
        duals.of_a_trip = duals.whole(certificate.trip_dual);
        let mut faults = Faults::default();
        for (position, customer) in certificate.customers.iter().enumerate() {
            let memory = (&customer.id, &customer.neighbours[..], &customer.next[..]);
            if let Some(node) = duals.remember(ids, memory, &format!("customers[{position}]"), &mut faults) {
                duals.of_visits[node] = duals.whole(customer.dual);
            }
        }
        for (position, cut) in certificate.cuts.iter().enumerate() {
            let set = nodes(ids, &cut.customers, &format!("cuts[{position}].customers"), &mut faults);
            duals.cuts.push((set, duals.whole(cut.dual).max(0)));
        }
        faults.or(duals)
    }

    /// Takes what is given for one vehicle type in the place of what held so far.
    pub fn take_on(&mut self, own: &VehicleDuals, ids: &Ids) -> Result<(), Faults> {
        self.of_a_trip = self.whole(own.trip_dual);
        self.neighbours.iter_mut().chain(&mut self.next).for_each(Vec::clear);
        let mut faults = Faults::default();
        for (position, memory) in own.customers.iter().enumerate() {
            let place = format!("vehicles.customers[{position}]");
            self.remember(ids, (&memory.id, &memory.neighbours, &memory.next), &place, &mut faults);
        }
        faults.or(())
    }

    /// Sets a customer's neighbours and the legs that keep a memory. Returns its node.
    fn remember(
        &mut self,
        ids: &Ids,
        (id, neighbours, next): (&Id, &[Id], &[Id]),
        place: &str,
        faults: &mut Faults,
    ) -> Option<usize> {
        let node = ids.find(&id.0, format_args!("{place}.id"), faults)? + 1;
        self.next[node] = nodes(ids, next, &format!("{place}.next"), faults);
        self.neighbours[node] = nodes(ids, neighbours, &format!("{place}.neighbours"), faults);
        self.neighbours[node].truncate(MOST_NEIGHBOURS);
        Some(node)
    }

    fn whole(&self, dual: f64) -> i64 {
        i64::from((dual / self.unit) as i32)
    }

    /// Rounded down.
    pub fn units(&self, cost: f64) -> i128 {
        ((cost / self.unit) as i128).min(1 << 90)
    }

    /// A bound in the instance's own units, rounded down.
    pub fn cost(&self, units: i128) -> f64 {
        ((units as f64).next_down() * self.unit).max(0.0)
    }
}
