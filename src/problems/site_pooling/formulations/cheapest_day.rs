//! The cheapest day of a shift, by dynamic programming over site, time and load. A day may come back to a site.

use std::ops::Range;

use itertools::{Itertools, iproduct};

use super::bundles::Bundle;
use super::grid::{Grid, Leg, Shift};
use super::site_rows::Call;
use crate::problems::site_pooling::instance::{DELIVERY, PICKUP};

/// What a day pays beyond its costs. Any of these may be negative.
pub(super) struct Prices {
    pub trip: f64,
    /// For a unit of time that is spent driving, serving or turning round; and for one between departure and return.
    pub work: f64,
    pub duration: f64,
    /// By node.
    pub visits: Vec<f64>,
    /// By node and direction.
    pub pallets: Vec<[f64; 2]>,
}

#[derive(Debug, Default)]
pub(super) struct Day {
    pub visits: Vec<Call>,
    pub trips: f64,
    pub work: f64,
    /// Every real day that rounds to this one lasts at least so long.
    pub duration: f64,
    pub cost: f64,
}

/// Single precision doubles the speed. [`Table::rounding`] says what it can lose.
pub(super) struct Table {
    cells: usize,
    /// The number of states in a cell, and of those among them with the same units picked up.
    width: usize,
    row: usize,
    /// By node, cell, units picked up and units delivered: the least price of starting a service there by then, with no
    /// more than those on the trip. For the platform, of being ready to leave.
    least: Vec<f32>,
}

impl Prices {
    fn leg(&self, leg: &Leg) -> f32 {
        (leg.cost + self.work * leg.work + if leg.from == 0 { self.trip } else { 0.0 }) as f32
    }

    fn bundle(&self, node: usize, direction: usize, bundle: &Bundle) -> f32 {
        (self.pallets[node][direction] * bundle.pallets) as f32
    }

    /// The bundles that are cheaper than all smaller ones, with their units and prices.
    fn bundles(&self, grid: &Grid, node: usize, direction: usize) -> impl Iterator<Item = (usize, f32)> {
        let bundles = grid.bundles[direction].worthwhile(node, self.pallets[node][direction]);
        bundles.map(|(bundle, price)| (bundle.units, price))
    }

    fn until(&self, cell: usize, grid: &Grid) -> f32 {
        (self.duration * grid.step * cell as f64) as f32
    }
}

/// Unlike `min`, which minds NaN, this is vectorised.
#[inline]
pub(super) fn lower(least: &mut [f32], others: &[f32], extra: f32) {
    for (least, other) in least.iter_mut().zip(others) {
        *least = if other + extra < *least { other + extra } else { *least };
    }
}

impl Table {
    pub fn new(grid: &Grid) -> Table {
        let [row, rows] = grid.bundles.each_ref().map(|bundles| bundles.room + 1);
        let cells = grid.cells;
        let width = row * rows;
        Table { cells, width, row, least: vec![f32::INFINITY; grid.legs.len() * cells * width] }
    }

    fn span(&self, node: usize, cells: Range<usize>) -> Range<usize> {
        (node * self.cells + cells.start) * self.width..(node * self.cells + cells.end) * self.width
    }

    /// The price of being at the end of a leg by a cell.
    fn after(&self, leg: &Leg, cell: usize, units: usize, prices: &Prices) -> f32 {
        let before = cell.checked_sub(leg.cells).map(|cell| self.least[self.span(leg.from, cell..cell).start + units]);
        before.unwrap_or(f32::INFINITY) + prices.leg(leg)
    }

    /// The most by which the price of a day can be too high.
    pub fn rounding(grid: &Grid, prices: &Prices) -> f64 {
        let largest =
            |prices: &mut dyn Iterator<Item = f32>| prices.map(|price| f64::from(price.abs())).fold(0.0, f64::max);
        let leg = largest(&mut grid.legs.iter().flatten().chain(&grid.reloads).map(|leg| prices.leg(leg)));
        let visit = largest(&mut (1..grid.legs.len()).map(|node| {
            let dearest = |direction| prices.bundles(grid, node, direction).last().map_or(0.0, |bundle| bundle.1.abs());
            prices.visits[node].abs() as f32 + dearest(DELIVERY) + dearest(PICKUP)
        }));
        let margin =
            largest(&mut grid.margins.iter().flatten().filter(|cost| cost.is_finite()).map(|&cost| cost as f32));
        let stops = (grid.cells / grid.stride + 2) as f64;
        let size = stops * (2.0 * leg + visit + margin) + f64::from(prices.until(grid.cells, grid).abs());
        // A stop adds six terms at most, and each sum loses at most half an epsilon. So do the terms, all together.
        (3.0 * stops + 1.0) * f64::from(f32::EPSILON) * size
    }

    /// The least price of a day, and that day. `None` if the shift has no day.
    pub fn cheapest(&mut self, grid: &Grid, shift: &Shift, prices: &Prices) -> Option<(f64, Day)> {
        self.fill(grid, shift, prices);
        let returns = grid.legs[0].iter().cartesian_product(shift.departures.start..shift.end);
        let price = |leg, cell| self.after(leg, cell, self.width - 1, prices) + prices.until(cell, grid);
        let (price, leg, cell) =
            returns.map(|(leg, cell)| (price(leg, cell), leg, cell)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        // The cells of departure and return can be up to one further apart than the times.
        price
            .is_finite()
            .then(|| (f64::from(price) - prices.duration * grid.step, self.trace(grid, shift, prices, leg, cell)))
    }

    /// The cells of one stride depend only on earlier ones, so they are worked out together.
    fn fill(&mut self, grid: &Grid, shift: &Shift, prices: &Prices) {
        let nodes = grid.legs.len();
        let width = self.width;
        let first = shift.departures.start;
        self.least.fill(f32::INFINITY);
        // By node: the cell after the last one whose price fell. Then the last cell up to which its arrivals are worked
        // out, and those arrivals.
        let (mut changed, mut known) = (vec![0; nodes], vec![0; nodes]);
        let mut arrivals = vec![f32::INFINITY; nodes * width];
        let mut block = Vec::new();
        for begin in (first..shift.end).step_by(grid.stride) {
            let stride = begin..(begin + grid.stride).min(shift.end);
            for cell in stride.clone() {
                let reloads = grid.reloads.iter().map(|leg| self.after(leg, cell, width - 1, prices));
                let fresh = shift.departures.contains(&cell).then(|| -prices.until(cell, grid));
                let span = self.span(0, cell..cell + 1);
                let least = reloads.chain(fresh).fold(f32::INFINITY, f32::min);
                self.least[span].fill(least);
            }
            self.wait(0, stride.clone(), &mut changed);
            for node in 1..nodes {
                let mut open = stride.clone().filter(|&cell| grid.margins[node][cell].is_finite());
                if let Some(opens) = open.next() {
                    let cells = opens..open.next_back().unwrap_or(opens) + 1;
                    let earlier = &mut arrivals[node * width..][..width];
                    block.clear();
                    cells.clone().for_each(|_| block.extend_from_slice(earlier));
                    for leg in grid.legs[node].iter().filter(|leg| changed[leg.from] + leg.cells > known[node]) {
                        let reached = cells.start.max(leg.cells).min(cells.end);
                        let before = reached.saturating_sub(leg.cells)..cells.end.saturating_sub(leg.cells);
                        let others = &self.least[self.span(leg.from, before)];
                        lower(&mut block[(reached - cells.start) * width..], others, prices.leg(leg));
                    }
                    earlier.copy_from_slice(&block[block.len() - width..]);
                    known[node] = cells.end;
                    self.serve(grid, node, cells, &mut block, prices);
                }
                self.wait(node, stride.clone(), &mut changed);
            }
        }
    }

    fn serve(&mut self, grid: &Grid, node: usize, cells: Range<usize>, arrivals: &mut Vec<f32>, prices: &Prices) {
        let span = self.span(node, cells.clone());
        let width = self.width;
        let row = self.row;
        arrivals.resize(2 * span.len(), f32::INFINITY);
        let (arrivals, delivered) = arrivals.split_at_mut(span.len());
        for (units, price) in prices.bundles(grid, node, DELIVERY) {
            for (delivered, arrivals) in delivered.chunks_exact_mut(row).zip(arrivals.chunks_exact(row)) {
                lower(&mut delivered[units..], arrivals, price);
            }
        }
        for (units, price) in prices.bundles(grid, node, PICKUP) {
            let states = self.least[span.clone()].chunks_exact_mut(width).zip(delivered.chunks_exact(width));
            for ((least, delivered), margin) in states.zip(&grid.margins[node][cells.clone()]) {
                lower(&mut least[units * row..], delivered, price + (prices.visits[node] + margin) as f32);
            }
        }
    }

    /// Waiting is allowed, so no cell is dearer than the one before it.
    fn wait(&mut self, node: usize, cells: Range<usize>, changed: &mut [usize]) {
        if cells.start == 0 {
            changed[node] = 1;
        }
        for cell in cells.start.max(1)..cells.end {
            let span = self.span(node, cell - 1..cell + 1);
            let (before, now) = self.least[span].split_at_mut(self.width);
            lower(now, before, 0.0);
            if now != before {
                changed[node] = cell + 1;
            }
        }
    }

    /// Follows the cheapest steps backwards from the last leg.
    fn trace<'a>(&self, grid: &'a Grid, shift: &Shift, prices: &Prices, mut leg: &'a Leg, back: usize) -> Day {
        let mut day = Day::default();
        let mut cell = back;
        let mut units = self.width - 1;
        loop {
            day.work += leg.work;
            day.cost += leg.cost;
            cell -= leg.cells;
            let node = leg.from;
            let at = |cell: usize| self.least[self.span(leg.from, cell..cell).start + units];
            cell = (0..cell).rfind(|&earlier| at(earlier) != at(cell)).map_or(0, |earlier| earlier + 1);
            if node == 0 {
                day.trips += 1.0;
                units = self.width - 1;
                let reloads = grid.reloads.iter().map(|leg| (self.after(leg, cell, units, prices), Some(leg)));
                let fresh = shift.departures.contains(&cell).then(|| (-prices.until(cell, grid), None));
                let Some((_, Some(reload))) = fresh.into_iter().chain(reloads).min_by(|a, b| a.0.total_cmp(&b.0))
                else {
                    return Day { duration: grid.step * (back as f64 - cell as f64 - 1.0), ..day };
                };
                leg = reload;
                continue;
            }
            let [deliveries, pickups] =
                [(DELIVERY, units % self.row), (PICKUP, units / self.row)].map(|(direction, room)| {
                    grid.bundles[direction].at[node].iter().filter(move |bundle| bundle.units <= room)
                });
            let steps = iproduct!(deliveries, pickups, &grid.legs[node]).map(|(off, on, leg)| {
                let before = units - off.units - on.units * self.row;
                let price = prices.bundle(node, DELIVERY, off) + prices.bundle(node, PICKUP, on);
                (self.after(leg, cell, before, prices) + price, [off.pallets, on.pallets], before, leg)
            });
            let Some((_, pallets, before, earlier)) = steps.min_by(|a, b| a.0.total_cmp(&b.0)) else { return day };
            day.visits.push((node, pallets));
            day.cost += grid.margins[node][cell];
            units = before;
            leg = earlier;
        }
    }
}
