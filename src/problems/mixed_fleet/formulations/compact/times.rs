//! When a vehicle sets out for a spot, when its work there starts, and when that is done.

use itertools::Itertools;

use super::graph::{Graph, Way};
use super::rests::Rests;
use crate::domain::Window;
use crate::milp::arcs::{Arc, used, weighted};
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::mixed_fleet::itinerary::{Itinerary, releases};
use crate::problems::mixed_fleet::plan::Task;

/// All are by spot. Those of rules that the instance lacks are empty.
pub(super) struct Times {
    sets_out: Vec<Variable>,
    start: Vec<Variable>,
    done: Vec<Variable>,
    windows: Vec<Vec<(Window, Variable)>>,
    /// The latest release from there to the end of its trip.
    released: Vec<Variable>,
    /// When its route began.
    began: Vec<Variable>,
    rests: Rests,
}

/// Holds a time within the window that is chosen, if any is.
pub(super) fn within_the_chosen(
    model: &mut Model,
    family: &str,
    name: &str,
    time: Variable,
    choices: &[(Window, Variable)],
    horizon: f64,
) {
    let opens: Expression = choices.iter().map(|&(window, chosen)| window.opens * chosen).sum();
    let sooner: Expression =
        choices.iter().map(|&(window, chosen)| (horizon - window.closes.min(horizon)) * chosen).sum();
    model.row(&format!("{family}_opens"), name, constraint!(time >= opens));
    model.row(&format!("{family}_closes"), name, constraint!(time + sooner <= horizon));
}

/// The choice whose window a time misses least.
pub(super) fn nearest(choices: impl Iterator<Item = (Window, Variable)>, time: f64) -> Option<Variable> {
    let miss = |window: &Window| (window.opens - time).max(time - window.closes);
    choices.min_by(|a, b| miss(&a.0).total_cmp(&miss(&b.0))).map(|(_, chosen)| chosen)
}

impl Times {
    pub fn new(model: &mut Model, graph: &Graph) -> Times {
        let (instance, horizon) = (graph.instance, graph.instance.data().horizon);
        let hull = |spot: usize| {
            let Window { opens, closes } = instance.data().sites[graph.stop(spot).unwrap_or(0)].window;
            opens..=closes.max(opens)
        };
        let longest_work = |spot: usize| graph.arcs.entering(spot).map(|arc| arc.data.leg.work).fold(0.0, f64::max);
        let latest_done = (0..graph.spots().end).map(|spot| hull(spot).end() + longest_work(spot)).collect_vec();
        let all = |model: &mut Model, family: &str, range: &dyn Fn(usize) -> std::ops::RangeInclusive<f64>| {
            (0..graph.spots().end).map(|spot| model.continuous(family, graph.name(spot), range(spot))).collect_vec()
        };
        let sets_out = all(model, "sets_out", &|spot| 0.0..=*hull(spot).end());
        let start = all(model, "start", &hull);
        let done = all(model, "done", &|spot| *hull(spot).start()..=latest_done[spot]);
        let rests = Rests::new(model, graph, &sets_out, &start);
        graph.along(model, "sets_out_when_done", |from, to| Some((done[from] - sets_out[to], latest_done[from])));

        let mut windows = vec![Vec::new()];
        for spot in graph.spots() {
            let (name, arcs) = (graph.name(spot), || graph.arcs.entering(spot));
            let on_the_way = weighted(arcs(), |arc| arc.data.leg.time) + rests.time_before(spot);
            model.row("travel", name, constraint!(start[spot] >= sets_out[spot] + on_the_way));
            model.row("work", name, constraint!(done[spot] == start[spot] + weighted(arcs(), |arc| arc.data.leg.work)));
            let opens = weighted(graph.arcs.between(0, spot), |arc| graph.vehicle(arc).window.opens);
            model.row("shift_opens", name, constraint!(sets_out[spot] >= opens));
            if graph.is_end(spot) {
                let sooner = weighted(arcs(), |arc| horizon - graph.vehicle(arc).window.closes.min(horizon));
                model.row("shift_closes", name, constraint!(start[spot] + sooner <= horizon));
            }
            let several =
                graph.stop(spot).map(|node| &instance.nodes[node].windows).filter(|windows| windows.len() > 1);
            let choice = |(&window, number): (&Window, usize)| (window, model.binary("window", (name, number)));
            let choices = several.into_iter().flatten().zip(1..).map(choice).collect_vec();
            if !choices.is_empty() {
                let chosen: Expression = choices.iter().map(|choice| choice.1).sum();
                model.row("one_window", name, constraint!(chosen == graph.visits(spot)));
                within_the_chosen(model, "window", name, start[spot], &choices, horizon);
            }
            windows.push(choices);
        }

        let release = |spot: usize| graph.stop(spot).map_or(0.0, |node| instance.nodes[node].release);
        let last = graph.spots().map(release).fold(0.0, f64::max);
        let released = if last > 0.0 { all(model, "released", &|spot| release(spot)..=last) } else { Vec::new() };
        let is_limited = graph.arcs.all().iter().any(|arc| graph.vehicle(arc).max_duration < horizon);
        let began = if is_limited { all(model, "began", &|_| 0.0..=horizon) } else { Vec::new() };
        let times = Times { sets_out, start, done, windows, released, began, rests };
        times.wait_for_releases(model, graph, last);
        times.limit_the_duration(model, graph, horizon);
        times
    }

    fn wait_for_releases(&self, model: &mut Model, graph: &Graph, last: f64) {
        let (released, is_stop) = (&self.released, |spot: usize| graph.stop(spot).is_some());
        graph.along(model, "released_with_the_next", |from, to| {
            (last > 0.0 && is_stop(from) && is_stop(to)).then(|| (released[to] - released[from], last))
        });
        for spot in graph.spots().filter(|&spot| last > 0.0 && is_stop(spot)) {
            let is_first = used(graph.arcs.entering(spot).filter(|arc| !is_stop(arc.from)));
            model.row(
                "leaves_once_released",
                graph.name(spot),
                constraint!(released[spot] - self.sets_out[spot] + last * is_first <= last),
            );
        }
    }

    fn limit_the_duration(&self, model: &mut Model, graph: &Graph, horizon: f64) {
        let began = &self.began;
        graph.along(model, "began_no_later", |from, to| Some((*began.get(to)? - began[from], horizon)));
        for spot in graph.spots().filter(|_| !began.is_empty()) {
            let name = graph.name(spot);
            if graph.is_end(spot) {
                let shorter =
                    weighted(graph.arcs.entering(spot), |arc| horizon - graph.vehicle(arc).max_duration.min(horizon));
                model.row("duration", name, constraint!(self.start[spot] - began[spot] + shorter <= horizon));
            } else {
                let is_first = used(graph.arcs.between(0, spot));
                model.row(
                    "began_on_leaving",
                    name,
                    constraint!(began[spot] - self.sets_out[spot] + horizon * is_first <= horizon),
                );
            }
        }
    }

    pub fn encode(&self, graph: &Graph, walk: &[&Arc<Way>], itinerary: &Itinerary, point: &mut Point) {
        let nodes = [0].into_iter().chain(walk.iter().map(|arc| graph.node(arc.to).unwrap_or(0))).collect_vec();
        let calls = itinerary.all_calls().collect_vec();
        let stages = calls.split_inclusive(|call| matches!(call.task, Task::At(_)));
        let mut clock = itinerary.departure;
        for ((arc, calls), release) in walk.iter().zip(stages).zip(releases(graph.instance, &nodes)) {
            let Some((call, breaks)) = calls.split_last() else { continue };
            let (spot, sets_out) = (arc.to, clock.max(release));
            clock = call.start + call.work;
            for (variable, time) in
                [(self.sets_out[spot], sets_out), (self.start[spot], call.start), (self.done[spot], clock)]
            {
                point.set(variable, time);
            }
            nearest(self.windows[spot].iter().copied(), call.start)
                .into_iter()
                .for_each(|chosen| point.set(chosen, 1.0));
            self.began.get(spot).into_iter().for_each(|&began| point.set(began, itinerary.departure));
            self.rests.encode(arc, sets_out, breaks, point);
        }
        for arc in walk.iter().rev().filter(|arc| !self.released.is_empty() && graph.stop(arc.from).is_some()) {
            point
                .set(self.released[arc.from], point.get(self.released[arc.from]).max(point.get(self.released[arc.to])));
        }
    }
}
