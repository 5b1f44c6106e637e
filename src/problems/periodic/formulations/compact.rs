//! Arcs by day, and a choice of patterns. See `models/periodic-compact.md`.

use itertools::Itertools;

use super::day::Day;
use super::network::Network;
use crate::columns::arc_relaxation::ArcProblem;
use crate::columns::routes::sample_pairs;
use crate::milp::arcs::used;
use crate::milp::{Constraint, Expression, Model, Point, Variable, constraint};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::instance::Days;
use crate::problems::periodic::parts::{DayScope, Scope};
use crate::problems::periodic::plan::Plan;
use crate::solve::{Encoding, Formulation};

pub(crate) struct Compact;

struct Variables<'a> {
    instance: &'a Periodic,
    network: Network<'a>,
    /// Each customer that chooses, with a variable for each of its patterns.
    choices: Vec<(usize, Vec<(Days, Variable)>)>,
    days: Vec<Day>,
}

impl Formulation<Periodic> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &Periodic) -> f64 {
        let network = Network::new(instance);
        let data = instance.data();
        let arcs = sample_pairs(data.nodes.len(), |from, to| {
            let shared = Days(data.nodes[from].possible.0 & data.nodes[to].possible.0);
            if network.allows(from, to) { shared.count().min(data.days) } else { 0 }
        });
        let for_each_arc =
            8.0 + if data.is_timed { 5.0 } else { 0.0 } + if data.max_duration.is_finite() { 5.0 } else { 0.0 };
        arcs as f64 * for_each_arc
    }

    fn build<'a>(
        &self,
        instance: &'a Periodic,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<Periodic> + 'a> {
        // Narrowing looks at all pairs, which would be most of a part's time.
        let network = if scope.is_some() { Network::new(instance) } else { Network::narrowed(instance) };
        let choosing = scope.map_or_else(|| instance.customer_nodes().collect(), |scope| scope.choosing.clone());
        let choices = choosing.into_iter().map(|node| (node, choose_one_pattern(model, instance, node))).collect_vec();
        let whole_day = DayScope::default();
        let day = |day: usize| {
            let scope = scope.map_or(&whole_day, |scope| &scope.days[day]);
            let possible = choices.iter().filter(|(node, _)| network.data.nodes[*node].possible.has(day));
            let chosen = possible.map(|(node, patterns)| {
                (*node, patterns.iter().filter(|(days, _)| days.has(day)).map(|&(_, chosen)| chosen).sum())
            });
            let visits = scope.staying.iter().map(|&node| (node, Expression::from(1))).chain(chosen).collect();
            Day::new(model, instance, &network, day + 1, visits, scope)
        };
        let days = (0..instance.days).map(day).collect();
        Box::new(Variables { instance, network, choices, days })
    }
}

fn choose_one_pattern(model: &mut Model, instance: &Periodic, node: usize) -> Vec<(Days, Variable)> {
    let name = instance.name(node);
    let patterns = instance
        .customer(node)
        .patterns
        .iter()
        .zip(1..)
        .map(|(&days, number): (_, usize)| (days, model.binary("pattern", (name, number))))
        .collect_vec();
    model.row("one_pattern", name, constraint!(patterns.iter().map(|&(_, chosen)| chosen).sum::<Expression>() == 1));
    patterns
}

impl Encoding<Periodic> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let visit_days = plan.visit_days(self.instance);
        for (node, patterns) in &self.choices {
            patterns.iter().for_each(|&(days, chosen)| point.set(chosen, f64::from(days == visit_days[*node])));
        }
        for (position, day) in self.days.iter().enumerate() {
            day.encode(self.instance, &self.network, plan.driven_routes().filter(|route| route.day == position), point);
        }
    }

    fn moves(&self) -> Vec<(usize, usize, Variable)> {
        let arcs = self.days.iter().flat_map(|day| day.arcs.all().iter().map(move |arc| (day, arc)));
        arcs.map(|(day, arc)| (day.nodes[arc.from], day.nodes[arc.to], arc.used)).collect()
    }

    fn decode(&self, point: &Point) -> Plan {
        let routes = self.days.iter().enumerate().flat_map(|(position, day)| {
            day.arcs.walks(point).into_iter().map(move |walk| (position, walk.into_iter().map(|arc| day.nodes[arc.to])))
        });
        Plan::of(routes)
    }

    /// Capacity cuts over the sum of the days. They hold in a part too, as its arcs are among a whole plan's.
    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let arcs = self.days.iter().flat_map(|day| {
            day.arcs.all().iter().map(|arc| (day.nodes[arc.from], day.nodes[arc.to], point.get(arc.used)))
        });
        let sets = self.network.separate(&arcs.filter(|flow| flow.2 > 1e-6).collect_vec());
        let within = |day: &Day, set: &[usize]| {
            used(day.arcs.within(&day.nodes.iter().positions(|node| set.contains(node)).collect_vec()))
        };
        sets.iter()
            .map(|set| {
                constraint!(
                    self.days.iter().map(|day| within(day, &set.nodes)).sum::<Expression>() <= set.most_within()
                )
            })
            .collect()
    }
}
