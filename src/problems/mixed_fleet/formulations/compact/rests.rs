//! Drivers' breaks. Each is taken on the way to some spot.

use itertools::Itertools;

use super::graph::{Graph, Way};
use super::times::{nearest, within_the_chosen};
use crate::domain::Window;
use crate::milp::arcs::{Arc, used};
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::mixed_fleet::itinerary::Call;
use crate::problems::mixed_fleet::plan::Task;

/// By a break's position among its vehicle's, and by spot.
pub(super) struct Rests(Vec<Vec<Rest>>);

struct Rest {
    /// If it is not taken here, this lies anywhere between the breaks before it and after it.
    start: Variable,
    /// Whether the route has taken it before it sets out for the spot, and by the time that it gets there.
    before: Variable,
    after: Variable,
    choices: Vec<Choice>,
}

/// The break is taken here, by a vehicle of this type and in this window.
struct Choice {
    vehicle_type: usize,
    window: Window,
    duration: f64,
    chosen: Variable,
}

impl Rest {
    fn new(model: &mut Model, graph: &Graph, position: usize, spot: usize) -> Rest {
        let (instance, name) = (graph.instance, format!("{},{}", position + 1, graph.name(spot)));
        let (name, horizon) = (name.as_str(), instance.data().horizon);
        let mut choices = Vec::new();
        for arc in graph.arcs.entering(spot).unique_by(|arc| arc.data.vehicle_type) {
            let Some(pause) = graph.vehicle(arc).breaks.get(position) else { continue };
            let (vehicle_type, first) = (arc.data.vehicle_type, choices.len());
            choices.extend(pause.windows.iter().zip(1..).map(|(&window, number): (_, usize)| {
                let chosen = model.binary("break", (name, instance.type_name(vehicle_type), number));
                Choice { vehicle_type, window, duration: pause.duration, chosen }
            }));
            let taken: Expression = choices[first..].iter().map(|choice| choice.chosen).sum();
            let comes = used(graph.arcs.entering(spot).filter(|arc| arc.data.vehicle_type == vehicle_type));
            model.row("break_of_its_vehicle", (name, instance.type_name(vehicle_type)), constraint!(taken <= comes));
        }
        let start = model.continuous("break_start", name, 0.0..=horizon);
        let [before, after] = ["rested_before", "rested_after"].map(|family| model.continuous(family, name, 0.0..=1.0));
        let windows = choices.iter().map(|choice| (choice.window, choice.chosen)).collect_vec();
        within_the_chosen(model, "break", name, start, &windows, horizon);
        model.row(
            "rested",
            name,
            constraint!(after == before + choices.iter().map(|choice| choice.chosen).sum::<Expression>()),
        );
        model.row("unrested_at_first", name, constraint!(before + used(graph.arcs.between(0, spot)) <= 1));
        if graph.is_end(spot) {
            let due = used(graph.arcs.entering(spot).filter(|arc| position < graph.vehicle(arc).breaks.len()));
            model.row("rested_at_last", name, constraint!(after == due));
        }
        Rest { start, before, after, choices }
    }

    fn duration(&self) -> Expression {
        self.choices.iter().map(|choice| choice.duration * choice.chosen).sum()
    }
}

impl Rests {
    pub fn new(model: &mut Model, graph: &Graph, sets_out: &[Variable], start: &[Variable]) -> Rests {
        let most = graph.arcs.leaving(0).map(|arc| graph.vehicle(arc).breaks.len()).max().unwrap_or(0);
        let rests = (0..most)
            .map(|position| (0..graph.spots().end).map(|spot| Rest::new(model, graph, position, spot)).collect_vec())
            .collect_vec();
        for (rests, number) in rests.iter().zip(1..) {
            graph.along(model, &format!("rested_{number}_stays"), |from, to| {
                Some((rests[from].after - rests[to].before, 1.0))
            });
            graph.along(model, &format!("unrested_{number}_stays"), |from, to| {
                Some((rests[to].before - rests[from].after, 1.0))
            });
        }
        for spot in graph.spots().filter(|_| most > 0) {
            let mut free = Expression::from(sets_out[spot]);
            for (position, rest) in rests.iter().map(|rests| &rests[spot]).enumerate() {
                model.row("break_follows", (position + 1, graph.name(spot)), constraint!(rest.start >= free));
                free = rest.start + rest.duration();
                if let Some(next) = rests.get(position + 1) {
                    model.row(
                        "breaks_in_order",
                        (position + 1, graph.name(spot)),
                        constraint!(rest.after >= next[spot].after),
                    );
                }
            }
            model.row("work_follows_breaks", graph.name(spot), constraint!(start[spot] >= free));
        }
        Rests(rests)
    }

    /// Of the breaks on the way to a spot.
    pub fn time_before(&self, spot: usize) -> Expression {
        self.0.iter().map(|rests| rests[spot].duration()).sum()
    }

    /// `breaks` are those on this arc. The arcs before it have been encoded.
    pub fn encode(&self, arc: &Arc<Way>, sets_out: f64, breaks: &[&Call], point: &mut Point) {
        let mut free = sets_out;
        for (position, rests) in self.0.iter().enumerate() {
            let (rest, before) = (&rests[arc.to], point.get(rests[arc.from].after));
            let taken = breaks.iter().find(|call| call.task == Task::Break(position));
            point.set(rest.before, before);
            point.set(rest.after, before + f64::from(taken.is_some()));
            point.set(rest.start, taken.map_or(free, |call| call.start));
            if let Some(call) = taken {
                let own = rest.choices.iter().filter(|choice| choice.vehicle_type == arc.data.vehicle_type);
                nearest(own.map(|choice| (choice.window, choice.chosen)), call.start)
                    .into_iter()
                    .for_each(|chosen| point.set(chosen, 1.0));
                free = call.start + call.work;
            }
        }
    }
}
