//! All violated cuts on three items (Jepsen, Petersen, Spoorendonk and Pisinger): of three items that are visited once
//! each, at most one route visits two.

use itertools::Itertools;

use super::{LEAST_VIOLATION, Support, Violated};
use crate::columns::pricing::{Denominator, SubsetRow};
use crate::columns::routes::model::RouteModel;

pub(super) fn separate(model: &RouteModel, support: &Support) -> Vec<Violated> {
    // By item: each later item that it shares a route with, and how much.
    let partners = |(item, routes): (usize, &Vec<usize>)| {
        let routes = routes.iter().map(|&route| support.routes[route]);
        let pairs = routes.flat_map(|used| used.items.iter().map(|&other| (other, used.value)));
        crate::columns::merged(pairs.filter(|pair| pair.0 > item))
    };
    let shared = support.visits.iter().enumerate().map(partners).collect_vec();

    let mut found = Vec::new();
    let mut tally = vec![0_usize; support.routes.len()];
    let mut with_first = vec![0.0; shared.len()];
    for (first, partners) in shared.iter().enumerate() {
        partners.iter().for_each(|&(item, value)| with_first[item] = value);
        for &(second, one) in partners {
            for &(third, two) in &shared[second] {
                let members = [first, second, third];
                let at_most = one + two + with_first[third];
                if with_first[third] == 0.0 || at_most <= 1.0 {
                    continue;
                }
                let upper = model.most_pairs(members);
                if at_most < upper + LEAST_VIOLATION {
                    continue;
                }
                let routes = || members.iter().flat_map(|&item| &support.visits[item]);
                routes().for_each(|&route| tally[route] += 1);
                let pairs =
                    |&route: &usize| (std::mem::take(&mut tally[route]) / 2) as f64 * support.routes[route].value;
                let violation = routes().map(pairs).sum::<f64>() - upper;
                if violation > LEAST_VIOLATION {
                    let members = members.map(|item| (item, 2)).to_vec();
                    let row = SubsetRow { members, denominator: Denominator::Four, memory: None };
                    found.push(Violated { row, upper, violation });
                }
            }
        }
        partners.iter().for_each(|&(item, _)| with_first[item] = 0.0);
    }
    found
}
