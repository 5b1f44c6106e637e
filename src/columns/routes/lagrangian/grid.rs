//! The resources of a network as small integers. All are rounded down, so every route stays feasible.
//!
//! A path's *level* is one of its loads. Its *cell* is its time, or the peak and the pickups of a hold that takes both
//! deliveries and pickups. Each arc leads to a later cell, or to a higher level if there is only one cell, so a dynamic
//! program can take them in order.

use std::ops::Range;

use itertools::Itertools;

use super::survey::Survey;
use crate::columns::pricing::{Outline, Resource, SINK, SLACK, SOURCE, Timing};
use crate::domain::certificate::Side;

/// Times are whole ticks, of which a cell has this many.
const TICKS: i64 = 256;

/// Finer grids than these gain nothing: levels of a load, values of a peak, and cells in a short arc.
const MOST_LEVELS: usize = 4096;
const MOST_PEAKS: usize = 64;
const CELLS_AN_ARC: f64 = 16.0;

/// This share of the vertices may be reached in less time than a cell lasts.
const QUICK_SHARE: f64 = 0.05;

/// Fewer levels are chosen if they need this share of the routes that the best number does.
const NEARLY: f64 = 0.999;

/// Time is cut finer than it must be only within this share of the work. The rest is better spent on neighbourhoods.
const REFINEMENT_SHARE: f64 = 0.2;

/// A load matters where a good plan's routes are this full on average, and binds more than time does from the second
/// on.
const MATTERS: f64 = 0.65;
const BINDS: f64 = 0.85;

/// Beside time, a load is worth having if it keeps this share of its tightness. Below the second share, a load that binds
/// may do better alone.
const TIGHT: f64 = 0.93;
const AS_TIGHT: f64 = 0.985;

/// Keeps an amount of exactly three steps from being rounded down to two. A capacity gets room for all the nudges.
const NUDGE: f64 = 1e-10;
const ALL_NUDGES: f64 = 1e-4;

/// What an arc takes for all levels of one cell, in the time of one level where there are no cells.
const WORK_OF_A_CELL: f64 = 4.0;
const WORK_OF_A_LEVEL_IN_A_CELL: f64 = 0.3;

/// The resources that a grid has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Load,
    Time,
    TimeAndLoad,
    Exchange,
    ExchangeAndLoad,
}

/// A sum over a route's vertices that is at most a capacity.
#[derive(Debug, Clone)]
pub(crate) struct Load {
    /// Its resource's position in the network, with the side of that. Without one, it counts stops or is always 0.
    pub of: Option<(usize, Side)>,
    /// Into how many steps the real capacity is cut.
    pub steps: usize,
    pub(super) amounts: Vec<usize>,
    pub(super) capacity: usize,
}

#[derive(Debug, Clone)]
pub(crate) enum Cells {
    One,
    /// Windows are in ticks from the source's opening.
    Time {
        step: f64,
        opens: Vec<i64>,
        closes: Vec<i64>,
    },
    /// A cell is `peak * width + pickups / unit`, as the pickups come in multiples of `unit`.
    Exchange {
        deliver: Load,
        pickup: Vec<usize>,
        unit: usize,
        width: usize,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub cells: Cells,
    pub load: Load,
}

/// What grids are made from.
pub(super) struct Rounder<'a> {
    outline: &'a Outline,
    survey: &'a Survey,
    /// Each sum with its capacity. There are none if a route can unload on its way.
    sums: Vec<((usize, Side), Vec<f64>, f64)>,
    /// No route has more stops.
    pub stops: usize,
}

impl<'a> Rounder<'a> {
    pub fn new(outline: &'a Outline, survey: &'a Survey) -> Rounder<'a> {
        let has_breaks = survey.heads.iter().any(|head| head.has_break);
        let of_resource = |(position, resource): (usize, &Resource)| match resource {
            Resource::Freight { amounts, capacity } => vec![((position, Side::Deliveries), amounts.clone(), *capacity)],
            Resource::Exchange { deliver, pickup, capacity } => {
                let both = deliver.iter().zip(pickup).map(|(off, on)| (off + on) / 2.0).collect();
                let sides = [(Side::Deliveries, deliver.clone()), (Side::Pickups, pickup.clone()), (Side::Both, both)];
                sides.into_iter().map(|(side, amounts)| ((position, side), amounts, *capacity)).collect()
            }
            _ => Vec::new(),
        };
        let sums = outline.resources.iter().enumerate().filter(|_| !has_breaks).flat_map(of_resource).collect_vec();
        let mut rounder = Rounder { outline, survey, sums, stops: outline.most_stops };
        let by_loads = rounder.sums.iter().map(|(_, amounts, limit)| rounder.fitting(|at| amounts[at], *limit));
        let day = outline.vertices[SINK].window.closes - outline.vertices[SOURCE].window.opens;
        // The first stop is reached from the source.
        let by_time = rounder.is_timed().then(|| 1 + rounder.fitting(|at| survey.heads[at].least_time, day));
        rounder.stops = by_loads.chain(by_time).fold(rounder.stops, usize::min).max(1);
        rounder
    }

    fn is_timed(&self) -> bool {
        !matches!(self.outline.timing, Timing::Duration(limit) if limit.is_infinite())
    }

    /// The values of the stops that a route can make, from the least. A vertex that it can repeat comes many times.
    fn ascending(&self, value: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        let repeats = |at: usize| if self.outline.vertices[at].is_visited_once() { 1 } else { self.stops };
        let values = self.survey.order.iter().map(|&at| (value(at), repeats(at))).sorted_by(|a, b| a.0.total_cmp(&b.0));
        values.flat_map(|(value, repeats)| std::iter::repeat_n(value, repeats)).take(self.stops)
    }

    /// The most stops whose amounts fit within a limit.
    fn fitting(&self, amount: impl Fn(usize) -> f64, limit: f64) -> usize {
        let mut sum = 0.0;
        let fits = |&amount: &f64| {
            sum += amount;
            sum <= (limit + SLACK) * (1.0 + NUDGE)
        };
        self.ascending(amount).take_while(fits).count()
    }

    /// The most that the stops of one route add up to.
    fn largest_sum(&self, value: impl Fn(usize) -> usize) -> usize {
        -self.ascending(|at| -(value(at) as f64)).sum::<f64>() as usize
    }

    /// The finest grid of a shape whose [`Grid::work`] is about `work` at most, if the network has that shape.
    pub fn grid(&self, shape: Shape, work: f64) -> Option<Grid> {
        let vertices = self.survey.order.len();
        let with_load = |cells: Cells| {
            let bare = Grid { cells, load: self.no_load() };
            let levels = (work / bare.work() - 1.0) * WORK_OF_A_CELL / WORK_OF_A_LEVEL_IN_A_CELL;
            let load = self.best_load(levels as usize, &bare.cells).filter(|load| self.routes(load) > 1.0)?;
            Some(Grid { load, ..bare })
        };
        let grid = match shape {
            Shape::Load => {
                let load = self.best_load((work / vertices as f64) as usize, &Cells::One);
                let stops = self.strictly_rising(self.no_load(), |_| true);
                let load = load.filter(|load| self.routes(load) >= self.routes(&stops)).unwrap_or(stops);
                Some(Grid { cells: Cells::One, load })
            }
            Shape::Time => {
                let mut grids = self.times();
                let first = grids.next()?;
                Some(grids.take_while(|grid| grid.work() <= REFINEMENT_SHARE * work).last().unwrap_or(first))
            }
            Shape::TimeAndLoad => {
                let first = with_load(self.times().next()?.cells)?;
                let finer = self.times().map(|grid| Grid { load: first.load.clone(), ..grid });
                Some(finer.take_while(|grid| grid.work() <= REFINEMENT_SHARE * work).last().unwrap_or(first))
            }
            Shape::Exchange => self.exchange(work),
            Shape::ExchangeAndLoad => with_load(self.exchange(work)?.cells),
        };
        grid.filter(|grid| grid.work() <= 2.0 * work)
    }

    /// The shapes that are worth a try, where a good plan has routes through these vertices. Without any, they are taken to be full.
    /// A load beside time leaves little work for fine cells. So if the bound is `for_a_certificate`, which column generation
    /// cannot improve, it is left out unless it binds.
    pub fn shapes(&self, routes: &[&[usize]], work: f64, for_a_certificate: bool) -> Vec<Shape> {
        let fullness = |(_, amounts, capacity): &(_, Vec<f64>, f64)| match routes.len() {
            0 => 1.0,
            count => {
                routes.iter().copied().flatten().map(|&vertex| amounts[vertex]).sum::<f64>() / capacity / count as f64
            }
        };
        let fullness = self.sums.iter().map(fullness).fold(0.0, f64::max);
        let tightness = |shape| self.grid(shape, work).map(|grid| self.routes(&grid.load));
        let both = (fullness >= if for_a_certificate { BINDS } else { MATTERS })
            .then(|| tightness(Shape::TimeAndLoad))
            .flatten();
        let kept = both.map_or(0.0, |both| both / tightness(Shape::Load).unwrap_or(0.0));
        let alone = if fullness >= BINDS && (TIGHT..AS_TIGHT).contains(&kept) { vec![Shape::Load] } else { Vec::new() };
        let choices = match fullness {
            _ if kept >= TIGHT => vec![Shape::TimeAndLoad],
            BINDS.. => vec![Shape::Load, Shape::Time],
            _ => vec![Shape::Time, Shape::Load],
        };
        let exchanges = if fullness >= MATTERS { vec![Shape::ExchangeAndLoad, Shape::Exchange] } else { Vec::new() };
        [choices, alone, exchanges]
            .into_iter()
            .filter_map(|shapes| shapes.into_iter().find(|&shape| tightness(shape).is_some()))
            .collect()
    }

    fn no_load(&self) -> Load {
        Load { of: None, steps: 1, amounts: vec![0; self.outline.vertices.len()], capacity: 0 }
    }

    /// The routes that it takes to visit every vertex. A load that needs more is tighter.
    fn routes(&self, load: &Load) -> f64 {
        load.amounts.iter().sum::<usize>() as f64 / load.capacity.max(1) as f64
    }

    fn rounded(&self, (of, amounts, capacity): &((usize, Side), Vec<f64>, f64), steps: usize) -> Load {
        let step = capacity.max(SLACK) / steps as f64;
        let capacity = ((capacity + SLACK) / step + ALL_NUDGES) as usize;
        let amounts = amounts.iter().map(|amount| ((amount / step + NUDGE) as usize).min(capacity + 1)).collect();
        Load { of: Some(*of), steps, amounts, capacity }
    }

    /// Raises the amounts of 0 that `needs` it to 1, and the capacity by as many of them as a route can have.
    fn strictly_rising(&self, mut load: Load, needs: impl Fn(usize) -> bool) -> Load {
        let raised = self.survey.order.iter().copied().filter(|&at| load.amounts[at] == 0 && needs(at)).collect_vec();
        let can_repeat = raised.iter().any(|&at| !self.outline.vertices[at].is_visited_once());
        load.capacity += if can_repeat { self.stops } else { raised.len().min(self.stops) };
        raised.into_iter().for_each(|at| load.amounts[at] = 1);
        load
    }

    /// The fewest steps up to `most` whose `tightness` is nearly the best. Where amounts have a common unit, that is
    /// it.
    fn fewest_steps(most: usize, tightness: impl Fn(usize) -> f64) -> (usize, f64) {
        let tightness = (1..=most.max(1)).map(tightness).collect_vec();
        let enough = NEARLY * tightness.iter().copied().fold(0.0, f64::max);
        tightness.iter().find_position(|&&value| value >= enough).map_or((1, 0.0), |(at, &value)| (at + 1, value))
    }

    /// The tightest load in about this many levels, of those that the cells do not hold.
    fn best_load(&self, levels: usize, cells: &Cells) -> Option<Load> {
        let in_cells = if let Cells::Exchange { deliver, .. } = cells { deliver.of } else { None };
        let sums = self.sums.iter().filter(|sum| in_cells.is_none_or(|(resource, _)| resource != sum.0.0));
        let best = sums.map(|sum| {
            let load = |steps| self.strictly_rising(self.rounded(sum, steps), |_| matches!(cells, Cells::One));
            load(Self::fewest_steps(levels.min(MOST_LEVELS), |steps| self.routes(&load(steps))).0)
        });
        best.max_by(|a, b| self.routes(a).total_cmp(&self.routes(b)))
    }

    fn exchange(&self, work: f64) -> Option<Grid> {
        let holds = self.sums.iter().tuple_windows().filter(|(_, next)| next.0.1 == Side::Pickups);
        let grids = holds.filter_map(|(deliver, pickup)| {
            let grid = |steps: usize| {
                let pickup = self.rounded(pickup, steps).amounts;
                let deliver = self.strictly_rising(self.rounded(deliver, steps), |at| pickup[at] == 0);
                let unit = pickup.iter().copied().fold(0, gcd).max(1);
                let routes = self.routes(&deliver) + pickup.iter().sum::<usize>() as f64 / deliver.capacity as f64;
                let cells = Cells::Exchange { width: deliver.capacity / unit + 1, deliver, pickup, unit };
                Some((routes, Grid { cells, load: self.no_load() })).filter(|(_, grid)| grid.work() <= work)
            };
            grid(Self::fewest_steps(MOST_PEAKS, |steps| grid(steps).map_or(0.0, |(routes, _)| routes)).0)
        });
        grids.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, grid)| grid)
    }

    /// Grids of time, from the coarsest in which few arcs stay within a cell.
    fn times(&self) -> impl Iterator<Item = Grid> {
        let least_times = self.survey.order.iter().map(|&at| self.survey.heads[at].least_time);
        let times = least_times.filter(|&time| time > 0.0 && time.is_finite()).sorted_by(f64::total_cmp).collect_vec();
        let at_share =
            |share: f64| times.get((share * times.len() as f64) as usize).copied().filter(|_| self.is_timed());
        let finest = at_share(0.5).unwrap_or(0.0) / CELLS_AN_ARC;
        let coarsest = at_share(QUICK_SHARE).map(|step| step.max(finest));
        let steps = std::iter::successors(coarsest, move |step| Some(step / 1.5).filter(|&step| step >= finest));
        steps.map(|step| Grid { cells: self.time_cells(step), load: self.no_load() })
    }

    /// An arc within a cell is taken to last a whole one, and all windows close later by what a route can lose that
    /// way.
    fn time_cells(&self, step: f64) -> Cells {
        let origin = self.outline.vertices[SOURCE].window.opens;
        let least_lag = |at: usize| ticks(self.survey.heads[at].least_time, step);
        let grace = self.largest_sum(|at| (TICKS - least_lag(at)).max(0) as usize) as i64 + 1;
        let windows = self.outline.vertices.iter().map(|vertex| vertex.window);
        Cells::Time {
            step,
            opens: windows.clone().map(|window| ticks(window.opens - origin, step).max(0)).collect(),
            closes: windows.map(|window| ticks(window.closes + SLACK - origin, step).saturating_add(grace)).collect(),
        }
    }
}

fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// Far from overflow, however long the time is.
#[inline]
fn ticks(time: f64, step: f64) -> i64 {
    ((time * (TICKS as f64 / step)) as i64).min(1 << 50)
}

impl Grid {
    pub(super) fn levels(&self) -> usize {
        self.load.capacity + 1
    }

    /// What one arc into each vertex takes in a dynamic program.
    pub(super) fn work(&self) -> f64 {
        let vertices = SINK + 1..self.load.amounts.len();
        let last_cell = vertices.clone().map(|vertex| self.cells_of(vertex).end).max().unwrap_or(0);
        // Exact pricing has a table by cell and block, which counts where windows are short and far apart.
        let in_blocks = last_cell as f64 * (vertices.len() as f64).sqrt();
        let cells = vertices.map(|vertex| self.cells_of(vertex).len() as f64).sum::<f64>().max(in_blocks);
        let in_a_cell = WORK_OF_A_CELL + WORK_OF_A_LEVEL_IN_A_CELL * self.load.capacity as f64;
        match self.cells {
            Cells::One => cells * self.levels() as f64,
            Cells::Time { .. } => cells * in_a_cell,
            // The pickups are never above the peak.
            Cells::Exchange { .. } => cells * in_a_cell / 2.0,
        }
    }

    /// The cells that a path can be in at a vertex lie within these.
    #[inline]
    pub(super) fn cells_of(&self, vertex: usize) -> Range<usize> {
        match &self.cells {
            _ if vertex <= SINK => 0..0,
            Cells::One => 0..1,
            Cells::Time { opens, closes, .. } if closes[vertex] < opens[vertex] => 0..0,
            Cells::Time { opens, closes, .. } => {
                (opens[vertex] / TICKS) as usize..(closes[vertex] / TICKS) as usize + 1
            }
            Cells::Exchange { deliver, width, .. } => 0..(deliver.capacity + 1) * width,
        }
    }

    /// Whether a path can be in one of a vertex's cells.
    pub(super) fn can_be_in(&self, vertex: usize, cell: usize) -> bool {
        let Cells::Exchange { deliver, pickup, unit, width } = &self.cells else { return true };
        let (peak, on_board) = (cell / width, cell % width * unit);
        deliver.amounts[vertex] <= peak && (pickup[vertex]..=peak).contains(&on_board)
    }

    /// Arcs lead to cells of a later wave, unless there is only one cell.
    pub(super) fn wave(&self, cell: usize) -> usize {
        match &self.cells {
            Cells::Exchange { width, .. } => cell / width + cell % width,
            _ => cell,
        }
    }

    /// The cell after an arc that takes `time`, if it can be driven. At the sink, any cell stands for all.
    pub(super) fn advance(&self, tail: usize, cell: usize, time: f64, head: usize) -> Option<usize> {
        match &self.cells {
            Cells::One => Some(0),
            Cells::Time { step, opens, closes } => {
                let lag = ticks(time, *step).max(if tail == SOURCE || head == SINK { 0 } else { TICKS });
                let start = ((cell as i64 * TICKS).max(opens[tail]) + lag).max(opens[head]);
                (start <= closes[head]).then_some((start / TICKS) as usize)
            }
            Cells::Exchange { deliver, pickup, unit, width } => {
                let on_board = cell % width * unit + pickup[head];
                let peak = (cell / width + deliver.amounts[head]).max(on_board);
                (peak <= deliver.capacity).then_some(peak * width + on_board / unit)
            }
        }
    }

    /// The worst cell from which an arc of at least this `time` leads to `cell` or a better one. It is one of the
    /// tail's cells, if the tail is given.
    #[inline(always)]
    pub(super) fn retreat(&self, head: usize, cell: usize, time: f64, tail: Option<usize>) -> Option<usize> {
        match &self.cells {
            Cells::One => Some(0),
            Cells::Time { step, opens, closes } => {
                let latest = ((cell as i64 + 1) * TICKS - 1).min(closes[head]) - ticks(time, *step).max(TICKS);
                let (first, last) = tail.map_or((0, latest), |tail| (opens[tail], closes[tail].min(latest)));
                (first <= last).then_some((last / TICKS) as usize)
            }
            Cells::Exchange { deliver, pickup, unit, width } => {
                let peak = cell / width - deliver.amounts[head];
                Some(peak * width + (cell % width - pickup[head] / unit).min(peak / unit))
            }
        }
    }

    /// The cells that are better than this one by one step.
    pub(super) fn just_better(&self, cell: usize) -> impl Iterator<Item = usize> {
        let cells = match &self.cells {
            Cells::One | Cells::Time { .. } => [cell.checked_sub(1), None],
            Cells::Exchange { unit, width, .. } => {
                let lower = (cell / width).checked_sub(1).map(|peak| peak * width + (cell % width).min(peak / unit));
                [lower, (!cell.is_multiple_of(*width)).then(|| cell - 1)]
            }
        };
        cells.into_iter().flatten()
    }
}
