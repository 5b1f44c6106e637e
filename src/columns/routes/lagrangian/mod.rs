//! A route-based bound without an LP, for any size: a smoothed Lagrangian dual over ng-routes on a few arcs, which
//! exact pricing over all arcs turns into a bound. See `models/lagrangian.md`.

mod ascent;
mod by_cell;
mod by_level;
mod duals;
mod exact;
mod grid;
mod lanes;
mod pricer;
mod proof;
mod smooth;
mod sparse;
mod states;
mod survey;
#[cfg(test)]
mod tests;

use itertools::{Itertools, izip};

use super::Host;
use super::model::RouteModel;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, Outline, SINK, SOURCE};
use crate::columns::smoothing::Centre;
use crate::milp::cutsets::Cutset;
use crate::search::{Budget, random};
use ascent::{Ascent, Setting};
use duals::Duals;
use exact::Search;
use grid::{Rounder, Shape};
use pricer::Pricer;
pub(crate) use proof::Proof;
use survey::Survey;

/// The [`Grid::work`] that there is time for in each second, and the most that there is memory for.
const WORK_A_SECOND: f64 = 5e4;
const MOST_WORK: f64 = 8e6;

/// Where several shapes of grid may be the best, each gets a trial of this share of the time.
const TRIAL_SHARE: f64 = 0.1;

/// The first steps are safe for routes this many times as long as a plan's.
const CAUTION: f64 = 2.0;

/// Column generation gets routes that visit each stop about this many times.
const SAMPLES: usize = 20;

/// What column generation can begin with.
pub(super) struct HeadStart {
    /// Its duals are those of the model's rows, and then of the cuts.
    pub centre: Centre,
    pub cuts: Vec<Cutset>,
    pub routes: Vec<Tour>,
    /// By network, tail and head: whether no solution within the incumbent's cost has that arc. It may be empty.
    pub is_useless: Vec<Vec<Vec<bool>>>,
}

/// Raises the bound within `budget`. If column generation is to follow, `afterwards` is the time for its head start.
pub(super) fn bound(
    model: &RouteModel<Outline>,
    host: &dyn Host,
    budget: &Budget,
    afterwards: Option<&Budget>,
) -> Option<HeadStart> {
    let links = (0..model.networks.len()).map(|network| move |tail, head| host.link(network, tail, head)).collect_vec();
    let survey = |(outline, links)| Survey::take(outline, links as &_, host.threads(false), budget);
    let surveys: Vec<_> = model.networks.iter().zip(&links).map(survey).collect::<Option<_>>()?;
    let rounders =
        model.networks.iter().zip(&surveys).map(|(outline, survey)| Rounder::new(outline, survey)).collect_vec();
    let threads = Some(host.most_threads()).filter(|&threads| threads > 1);
    let pool = threads.and_then(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok());

    let plan = host.incumbent();
    let stops = match plan.len() {
        0 => rounders.iter().map(|rounder| rounder.stops).max()? as f64,
        routes => (plan.iter().map(|tour| tour.nodes.len()).sum::<usize>() as f64 / routes as f64).max(1.0),
    };
    let cost = host.cost().unwrap_or_else(|| guess_cost(model, &surveys, host, stops));
    let visit_cost = Some(cost / model.visits()).filter(|cost| cost.is_normal())?;
    let setting = Setting { model, host, pool: pool.as_ref(), visit_cost, stops };
    let duals = first_duals(setting, &plan);

    let work = |budget: &Budget| (WORK_A_SECOND * budget.remaining().as_secs_f64()).min(MOST_WORK) / links.len() as f64;
    let ascend = |shape: Shape, budget: &Budget| {
        let pricer = |(outline, survey, links, rounder): (_, _, _, &Rounder)| {
            // The shape suits the network that the plan uses most, and another may lack it.
            let mut shapes = [shape, Shape::Time, Shape::Load].into_iter().take(if rounders.len() > 1 { 3 } else { 1 });
            let (shape, grid) = shapes.find_map(|shape| Some((shape, rounder.grid(shape, work(budget))?)))?;
            log::info!(
                "the shape of its grid is {shape:?}, with {} levels and {:.0} units of work",
                grid.levels(),
                grid.work()
            );
            Some(Pricer::new(outline, survey, links as &_, grid, rounder.stops))
        };
        let pricers = izip!(&model.networks, &surveys, &links, &rounders).map(pricer).collect::<Option<_>>()?;
        let mut ascent = Ascent::new(setting, pricers, duals.clone());
        ascent.run(budget);
        Some(ascent)
    };
    let tours_on =
        |network: usize| plan.iter().filter(|tour| tour.group == network).map(|tour| &tour.nodes[..]).collect_vec();
    let busiest = (0..rounders.len()).rev().max_by_key(|&network| tours_on(network).concat().len())?;
    let shapes = rounders[busiest].shapes(&tours_on(busiest), work(budget), host.wants_a_certificate());
    let trial = |shape| ascend(shape, &budget.share(TRIAL_SHARE)).map_or(f64::NEG_INFINITY, |ascent| ascent.bound());
    let shape = match shapes[..] {
        [only] => only,
        _ => shapes.iter().map(|&shape| (trial(shape), shape)).min_by(|a, b| b.0.total_cmp(&a.0))?.1,
    };
    let ascent = ascend(shape, budget)?;
    ascent.appraise();
    head_start(ascent, host, afterwards?)
}

fn first_duals<'a>(Setting { model, host, stops, .. }: Setting<'a>, plan: &[Tour]) -> Duals<'a> {
    let mut duals = Duals::new(model, CAUTION * stops);
    let mut activity = duals.no_activity();
    for Tour { group, nodes } in plan {
        for (&tail, &head) in [SOURCE].iter().chain(nodes).chain(&[SINK]).tuple_windows() {
            let time = host.link(*group, tail, head).map_or(0.0, |link| link.time);
            duals.count(&model.networks[*group], (tail, head, time), 1.0, &mut activity);
        }
    }
    if !plan.is_empty() || model.networks.len() > 1 {
        // The routes of a network that the plan does without must pay for their vehicles from the start too.
        let unused =
            model.networks.iter().enumerate().filter(|&(network, _)| plan.iter().all(|tour| tour.group != network));
        unused.for_each(|(_, outline)| duals.count(outline, (SOURCE, SINK, 0.0), 0.5, &mut activity));
        duals.begin_beside(&activity);
    }
    duals
}

/// Without a plan: each stop's nearest arc, and its share of the way from the source and to the sink.
fn guess_cost(model: &RouteModel<Outline>, surveys: &[Survey], host: &dyn Host, stops: f64) -> f64 {
    let of_network = |(network, survey): (usize, &Survey)| {
        let cost = move |tail, head| host.link(network, tail, head).map_or(0.0, |link: Link| link.cost);
        let of_stop = |&stop: &usize| {
            let nearest = survey.heads[stop].nearest.first().map_or(0.0, |&tail| cost(tail, stop));
            nearest + (cost(SOURCE, stop) + cost(stop, SINK)) / stops
        };
        survey.order.iter().map(of_stop).collect_vec()
    };
    let costs = surveys.iter().enumerate().flat_map(of_network).sorted_by(f64::total_cmp).collect_vec();
    costs.get(costs.len() / 2).map_or(0.0, |median| median * model.visits())
}

fn head_start(mut ascent: Ascent, host: &dyn Host, budget: &Budget) -> Option<HeadStart> {
    if budget.is_spent() {
        return None;
    }
    let samples = ascent.pricers.iter().map(|pricer| pricer.sample(SAMPLES, &mut random(0, 0))).enumerate();
    let routes =
        samples.flat_map(|(group, routes)| routes.into_iter().map(move |nodes| Tour { group, nodes })).collect();
    let (bound, duals) = ascent.best.take()?;
    let useless = |(network, pricer): (usize, &mut Pricer)| {
        let gap = (host.cost()? - bound).max(0.0) + 1e-7 * bound.abs();
        let (vertices, graph) = (pricer.outline.vertices.len(), pricer.graph.clone());
        pricer.with_labels(&duals, Search::Full, budget, |labels| {
            let is_useless = |tail: usize, head: usize| {
                let link = host.link(network, tail, head).filter(|_| tail.min(head) > SINK && !graph.has(tail, head));
                link.is_some_and(|link| !labels.may_be_within(tail, head, link, gap))
            };
            let in_time = (0..vertices).take_while(|_| !budget.is_spent());
            in_time.map(|tail| (0..vertices).map(|head| is_useless(tail, head)).collect()).collect()
        })
    };
    let is_useless = ascent.pricers.iter_mut().enumerate().map(useless).map(Option::unwrap_or_default).collect();
    Some(HeadStart { centre: Centre { duals: duals.current, value: bound }, cuts: duals.cuts, routes, is_useless })
}
