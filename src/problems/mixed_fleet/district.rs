//! Some of a plan's routes, with the jobs that are left out near them: as an instance of their own, or as a part's scope.

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rustc_hash::FxHashMap;

use super::MixedFleet;
use super::plan::Plan;
use crate::columns::partition::Tour;
use crate::search::Random;
use crate::solve::{District, Districting, Part};

/// Of each job's nearest neighbours, this many join if they are left out.
const NEAR: usize = 6;

/// What some routes may be planned afresh with.
pub struct Scope {
    pub(super) jobs: Vec<usize>,
    /// By type: their own vehicles, and those that no route has.
    pub(super) counts: Vec<usize>,
}

impl Scope {
    /// Beside the routes' own jobs, it has those around them and around the `seed` that are left out.
    fn of(instance: &MixedFleet, plan: &Plan, tours: &[Tour], seed: Option<usize>) -> Scope {
        let is_served = plan.served(instance);
        let own = tours.iter().flat_map(|tour| jobs_on(instance, tour)).collect_vec();
        let near = own.iter().chain(&seed).flat_map(|&job| instance.near_jobs(job).iter().take(NEAR));
        let left_out = seed.iter().chain(near).copied().filter(|&job| !is_served[job]).unique().take(own.len() + NEAR);
        let mut counts = instance.types.iter().map(|vehicle| vehicle.count).collect_vec();
        tours.iter().for_each(|tour| counts[tour.group] += 1);
        plan.tours(instance).iter().for_each(|tour| counts[tour.group] = counts[tour.group].saturating_sub(1));
        Scope { jobs: own.iter().copied().chain(left_out).collect(), counts }
    }
}

fn jobs_on(instance: &MixedFleet, tour: &Tour) -> impl Iterator<Item = usize> {
    tour.nodes.iter().map(|&node| instance.nodes[node].job).filter(|&job| job != 0).unique()
}

/// The routes nearest to a random job, with about `size` jobs.
pub(super) fn free(instance: &MixedFleet, plan: &Plan, size: usize, random: &mut Random) -> Option<Part<MixedFleet>> {
    let seed = (!instance.jobs.is_empty()).then(|| random.random_range(instance.job_numbers()))?;
    let all = plan.tours(instance);
    let tour_of: FxHashMap<_, _> =
        all.iter().flat_map(|tour| jobs_on(instance, tour).map(move |job| (job, tour))).collect();
    let nearest = [seed]
        .iter()
        .chain(instance.near_jobs(seed))
        .filter_map(|job| tour_of.get(job).copied())
        .unique()
        .collect_vec();
    let mut freed = 0;
    let is_wanted = |tour: &&Tour| {
        freed += tour.nodes.len();
        freed - tour.nodes.len() < size
    };
    let tours = nearest.into_iter().take_while(is_wanted).cloned().collect_vec();
    Some(Part::new(Scope::of(instance, plan, &tours, Some(seed)), Plan::of(instance, tours)))
}

/// Here a customer is the first node of a job, as it is for the route-based bound.
impl Districting<MixedFleet> for MixedFleet {
    fn customers(&self, plan: &Plan) -> Vec<Vec<usize>> {
        plan.tours(self).iter().map(|tour| jobs_on(self, tour).map(|job| self.job(job).nodes.start).collect()).collect()
    }

    fn neighbours(&self, node: usize) -> Vec<usize> {
        self.near_jobs(self.nodes[node].job).iter().map(|&job| self.job(job).nodes.start).collect()
    }

    fn district(&self, plan: &Plan, routes: &[usize]) -> District<MixedFleet> {
        let all = plan.tours(self);
        let tours = routes.iter().map(|&route| all[route].clone()).collect_vec();
        let Scope { jobs, mut counts } = Scope::of(self, plan, &tours, None);
        let (mut instance, nodes) = self.only(&jobs);
        instance.types.iter_mut().zip(&counts).for_each(|(vehicle, &count)| vehicle.count = count);
        for vehicles in &mut instance.vehicles {
            vehicles.count = std::mem::take(&mut counts[vehicles.vehicle_type]);
        }
        let own: FxHashMap<_, _> = nodes.iter().copied().zip(0..).collect();
        let plan = Plan::of(&instance, renumbered(tours, |node| own[&node]));
        District { instance: Arc::new(instance), plan, nodes }
    }

    fn with_district(&self, whole: &Plan, district: &District<MixedFleet>, solved: &Plan) -> Option<Plan> {
        let restored = |plan: &Plan| renumbered(plan.tours(&district.instance), |node| district.nodes[node]);
        whole.with_routes(self, &restored(&district.plan), restored(solved))
    }
}

fn renumbered(mut tours: Vec<Tour>, number: impl Fn(usize) -> usize) -> Vec<Tour> {
    tours.iter_mut().flat_map(|tour| &mut tour.nodes).for_each(|node| *node = number(*node));
    tours
}
