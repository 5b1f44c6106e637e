//! A first plan for long routes, from a search over clusters of customers. It lays out the routes as a whole, which steps
//! that move single customers would take far too long to change.

use itertools::Itertools;

use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::ProblemData;
use crate::problems::multi_trip::instance::PickupsCome;
use crate::problems::multi_trip::plan::Plan;
use crate::search::Search;

/// How many of its neighbours a customer may be joined to.
const NEIGHBOURS: usize = 10;

/// A vehicle holds at least this many clusters, so that it can still be filled well.
const LEAST_IN_A_LOAD: f64 = 6.0;

/// Clusters have at most this many customers on average. Those of a very large instance are clustered again.
const MEAN_SIZE: usize = 4;

/// `None` unless loads are all that limits a trip, and clusters make the instance much smaller.
pub(super) fn construct(instance: &MultiTrip, search: &Search<Plan>) -> Option<Plan> {
    let data = instance.data();
    if data.is_timed || data.loads_mix || data.max_work.is_finite() || instance.pickups_come != PickupsCome::Anywhere {
        return None;
    }
    let clusters = Some(clusters(data)).filter(|clusters| 3 * clusters.len() <= 2 * data.customers())?;
    log::info!("the first search has {} clusters", clusters.len());
    let coarse = merged(instance, &clusters);
    let routes = search.last_plan(|search| super::model::run(&coarse, search))?.routes;
    let members = |node: usize| if node == 0 { vec![0] } else { clusters[node - 1].clone() };
    Some(Plan::of(routes.iter().map(|route| route.nodes().into_iter().flat_map(members).collect_vec())))
}

/// Joins the nearest pairs first, as long as a cluster stays a small part of a load. Each has its centre first.
fn clusters(data: &ProblemData) -> Vec<Vec<usize>> {
    let customers = 1..data.nodes.len();
    let apart = |a: usize, b: usize| data.drive(a, b).cost.max(data.drive(b, a).cost);
    let fits = |members: &[usize]| {
        data.dimensions.iter().all(|all| {
            let load: f64 = members.iter().map(|&node| all.deliver[node] + all.pickup[node]).sum();
            load <= all.capacity / LEAST_IN_A_LOAD
        })
    };
    let near = |node: usize| {
        data.drives.neighbours(node).iter().take(NEIGHBOURS).map(move |&other| (apart(node, other), node, other))
    };
    let mut cluster_of = (0..data.nodes.len()).collect_vec();
    let mut clusters = cluster_of.iter().map(|&node| vec![node]).collect_vec();
    let mut joins = data.customers() - data.customers() / MEAN_SIZE;
    for (_, a, b) in customers.flat_map(near).sorted_by(|a, b| a.0.total_cmp(&b.0)) {
        let (a, b) = (cluster_of[a], cluster_of[b]);
        let joined = [&clusters[a][..], &clusters[b]].concat();
        if a != b && fits(&joined) && joins > 0 {
            joins -= 1;
            std::mem::take(&mut clusters[b]).into_iter().for_each(|node| cluster_of[node] = a);
            clusters[a] = joined;
        }
    }
    let centred = |members: Vec<usize>| {
        let spread = |&node: &usize| members.iter().map(|&other| apart(node, other)).sum::<f64>();
        members.iter().copied().sorted_by(|a, b| spread(a).total_cmp(&spread(b))).collect_vec()
    };
    clusters.into_iter().skip(1).filter(|members| !members.is_empty()).map(centred).collect()
}

/// The instance in which each cluster is one customer at its centre.
fn merged(instance: &MultiTrip, clusters: &[Vec<usize>]) -> MultiTrip {
    let mut merged =
        instance.relaxed(&clusters.iter().map(|members| members[0] - 1).collect_vec(), instance.travel.clone());
    merged.fleet.min_vehicles = instance.fleet.min_vehicles;
    for (centre, members) in merged.customers.iter_mut().zip(clusters) {
        for member in members[1..].iter().map(|&node| instance.customer(node)) {
            let amounts =
                centre.deliver.iter_mut().zip(&member.deliver).chain(centre.pickup.iter_mut().zip(&member.pickup));
            amounts.for_each(|(sum, amount)| *sum += amount);
        }
    }
    merged
}
