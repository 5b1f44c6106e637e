//! The rows that the masters over trips and over days share: the fleet, and what the columns do for each site.

use good_lp::{Constraint, Variable, constraint};

use super::requests::least_visits;
use crate::milp::Model;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, DIRECTIONS, PICKUP};

/// What a master minimises.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Cost,
    PalletsLeft,
    RequestsMissed,
}

/// The rows in which a site's visits count.
#[derive(Clone, Copy, Default)]
pub(super) struct SiteRows {
    pub visits: usize,
    pub pallets: [usize; 2],
}

/// A node, with the pallets that are moved there in each direction.
pub(super) type Call = (usize, [f64; 2]);

pub(super) fn terms(sites: &[SiteRows], calls: &[Call]) -> impl Iterator<Item = (usize, f64)> {
    calls.iter().flat_map(|&(node, moved)| {
        let SiteRows { visits, pallets } = sites[node];
        [(visits, -1.0), (pallets[DELIVERY], -moved[DELIVERY]), (pallets[PICKUP], -moved[PICKUP])]
    })
}

/// A row that is stated without the columns' terms.
pub(super) fn priced_row(model: &mut Model, constraint: Constraint) -> usize {
    model.row("of_columns", model.row_count(), constraint);
    model.row_count() - 1
}

/// The vehicles of a kind that are used, and their trips. A kind is a number of vehicles, and the first of them.
pub(super) fn fleet_variables(
    instance: &SitePooling,
    (count, vehicle): (usize, usize),
    model: &mut Model,
) -> [Variable; 2] {
    let (name, trips_each) = (instance.vehicle_ids.name(vehicle), instance.most_trips(vehicle) as f64);
    let used = model.integer("vehicles", name, 0.0..=count as f64);
    let trips = model.integer("trips", name, 0.0..=count as f64 * trips_each);
    model.row("trips_of_vehicles", name, constraint!(trips <= trips_each * used));
    [used, trips]
}

/// By node.
pub(super) fn site_rows(
    instance: &SitePooling,
    kinds: &[(usize, usize)],
    aim: Aim,
    model: &mut Model,
) -> Vec<SiteRows> {
    let most_visits: f64 = kinds.iter().map(|&(count, vehicle)| (count * instance.most_trips(vehicle)) as f64).sum();
    let asked = instance.asked();
    let mut rows = vec![SiteRows::default()];
    for node in instance.site_nodes() {
        let visits = model.integer("visits", instance.name(node), 0.0..=most_visits);
        let pallets = [DELIVERY, PICKUP].map(|direction| {
            let request = &instance.site(node).requests[direction];
            let at = (instance.name(node), DIRECTIONS[direction]);
            let pallets = instance.pallets(request, &asked);
            let moved = model.continuous("pallets", at, 0.0..=pallets);
            if !request.is_served(&asked) {
                let missed = model.binary("missed", at);
                let needed = least_visits(instance, request, &asked);
                let (for_the_request, for_a_pallet) = match aim {
                    Aim::Cost => (request.missed_cost, instance.costs.missed_pallet.0),
                    Aim::PalletsLeft => (0.0, 1.0),
                    Aim::RequestsMissed => (1.0, 0.0),
                };
                model.charge(for_the_request * missed + for_a_pallet * (pallets - moved));
                model.row("left_is_missed", at, constraint!(moved + pallets * missed >= pallets));
                model.row("enough_visits", at, constraint!(visits + needed * missed >= needed));
            }
            priced_row(model, constraint!(moved <= 0.0))
        });
        rows.push(SiteRows { visits: priced_row(model, constraint!(visits == 0.0)), pallets });
    }
    rows
}
