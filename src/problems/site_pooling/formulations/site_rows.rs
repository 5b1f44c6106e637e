//! The rows that the masters over trips and over days share: what the columns do for each site.

use good_lp::{Constraint, constraint};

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

/// By node.
pub(super) fn site_rows(instance: &SitePooling, aim: Aim, most_visits: f64, model: &mut Model) -> Vec<SiteRows> {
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
