//! The paper's two crossovers and its mutation (section 3.3.5).

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::construct::{insert_by_regret, strict};
use super::period::Period;
use crate::domain::Days;
use crate::search::Random;
use crate::search::penalty::Weights;

/// Keeps a stretch of the first parent's routes, and takes the rest of each pattern from the second where it can.
pub(super) fn explore<'a>(first: &Period<'a>, second: &Period, random: &mut Random) -> Period<'a> {
    let data = first.model;
    let mut child = Period::empty(data);
    let visits: usize = first.used_routes().map(|route| route.stops().len()).sum();
    let (a, b) = (random.random_range(0..=visits), random.random_range(0..=visits));
    let mut numbers = 0..;
    for route in first.used_routes().sorted_by_key(|route| route.vehicle_type) {
        let numbered = route.stops().iter().zip(&mut numbers);
        child.open(
            route.vehicle_type,
            numbered.filter(|(_, number)| (a.min(b)..a.max(b)).contains(number)).map(|(&node, _)| node).collect_vec(),
        );
    }

    let mut due = vec![Vec::new(); data.days];
    for node in 1..=data.customers() {
        let holding =
            |days: Days| data.nodes[node].patterns.iter().copied().filter(move |&pattern| pattern.contains(days));
        let inherit =
            |days: Days, day: usize| if holding(days.with(day)).next().is_some() { days.with(day) } else { days };
        let days = second.days_of(node).iter().fold(child.days_of(node), inherit);
        let pattern =
            holding(days).find(|&pattern| pattern == days).or_else(|| holding(days).choose(random)).unwrap_or(days);
        pattern.without(child.days_of(node)).iter().for_each(|day| due[day].push(node));
    }
    due.into_iter().enumerate().for_each(|(day, due)| insert_by_regret(&mut child, day, due));
    child
}

/// Takes each day whole from one parent or the other, and then mends the patterns. The visits that are lacking go in by
/// Potvin and Rousseau's insertion.
pub(super) fn exploit<'a>(first: &Period<'a>, second: &Period<'a>, random: &mut Random) -> Period<'a> {
    let mut child = Period::empty(first.model);
    for day in 0..first.model.days {
        let parent = if random.random_bool(0.5) { first } else { second };
        parent.used_on(day).for_each(|route| child.open(day, parent.customers_in(route)));
    }
    let mut due = vec![Vec::new(); first.model.days];
    for node in 1..=first.model.customers() {
        let (now, pattern) = (child.days_of(node), child.nearest_pattern(node, &strict(first.model)));
        now.without(pattern).iter().for_each(|day| child.remove(node, day));
        pattern.without(now).iter().for_each(|day| due[day].push(node));
    }
    due.into_iter().enumerate().for_each(|(day, due)| insert_by_regret(&mut child, day, due));
    child
}

/// Gives a few customers a pattern that nobody in the population has for them, or else any other.
pub(super) fn mutate(child: &mut Period, population: &[Period], chance: f64, weights: &Weights, random: &mut Random) {
    for node in 1..=child.model.customers() {
        if random.random_bool(chance) {
            let others = child.model.nodes[node]
                .patterns
                .iter()
                .copied()
                .filter(|&pattern| pattern != child.days_of(node))
                .collect_vec();
            let unseen = others
                .iter()
                .filter(|&&pattern| population.iter().all(|other| other.days_of(node) != pattern))
                .choose(random);
            unseen
                .or_else(|| others.choose(random))
                .into_iter()
                .for_each(|&pattern| child.set_days(node, pattern, weights));
        }
    }
}
