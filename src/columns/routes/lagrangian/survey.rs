//! One look at every arc of a network, which keeps far less than all of them: each vertex's nearest tails, and lower
//! bounds on the arcs from each block of vertices.

use itertools::Itertools;

use crate::columns::pricing::{Link, Outline, SINK, SOURCE};
use crate::domain::nearby::order_by_nearness;
use crate::search::{Budget, on_threads};

/// How many of its nearest tails a vertex begins with.
const NEAREST: usize = 6;

/// Waiting makes an arc less near, by this share of what driving for as long would.
const WAITING: f64 = 0.1;

/// The arcs of one network, by their tail and head.
pub(super) type Links<'a> = &'a (dyn Fn(usize, usize) -> Option<Link> + Sync);

/// A cost and a time that are at most an arc's. They are infinite for no arc.
#[derive(Clone, Copy)]
pub(super) struct ArcBound {
    pub cost: f32,
    pub time: f32,
}

impl ArcBound {
    pub const NONE: ArcBound = ArcBound { cost: f32::INFINITY, time: f32::INFINITY };

    pub fn of(link: Link) -> ArcBound {
        let below =
            |exact: f64| if f64::from(exact as f32) > exact { (exact as f32).next_down() } else { exact as f32 };
        ArcBound { cost: below(link.cost), time: below(link.time) }
    }
}

pub(super) struct Survey {
    /// The vertices but for source and sink, with near ones next to each other.
    pub order: Vec<usize>,
    /// Each run of this many in that order is a block.
    pub block_size: usize,
    /// By vertex.
    pub heads: Vec<Head>,
}

/// What is known of the arcs into a vertex, but for that from the source.
#[derive(Default)]
pub(super) struct Head {
    pub block: usize,
    /// The nearest first.
    pub nearest: Vec<usize>,
    /// By block.
    pub from_block: Vec<ArcBound>,
    pub least_time: f64,
    pub has_break: bool,
}

impl Survey {
    /// `None` if the time runs out.
    pub fn take(outline: &Outline, links: Links, threads: usize, budget: &Budget) -> Option<Survey> {
        let mut order = (SINK + 1..outline.vertices.len()).collect_vec();
        let block_size = (order.len().isqrt() / 2).max(4);
        let cost = |from, to| links(from, to).map(|link| link.cost);
        let by_the_depot = |a, b| cost(a, SINK).zip(cost(SOURCE, b)).map_or(0.0, |(there, onward)| there + onward);
        order_by_nearness(&mut order, block_size, &|a, b| cost(a, b).or_else(|| cost(b, a)), &by_the_depot);
        let look = |(position, &head): (usize, &usize)| {
            let block = position / block_size;
            (!budget.is_spent()).then(|| Head { block, ..Head::of(head, order.chunks(block_size), outline, links) })
        };
        let mut heads = outline.vertices.iter().map(|_| Head::default()).collect_vec();
        for (&vertex, head) in order.iter().zip(on_threads(threads, order.iter().enumerate(), look)) {
            heads[vertex] = head?;
        }
        Some(Survey { order, block_size, heads })
    }

    #[inline]
    pub fn block(&self, block: usize) -> &[usize] {
        &self.order[block * self.block_size..self.order.len().min((block + 1) * self.block_size)]
    }

    pub fn blocks(&self) -> std::slice::Chunks<'_, usize> {
        self.order.chunks(self.block_size)
    }
}

impl Head {
    fn of<'a>(head: usize, blocks: impl Iterator<Item = &'a [usize]>, outline: &Outline, links: Links) -> Head {
        let mut known = Head { least_time: f64::INFINITY, ..Head::default() };
        let mut nearest = Vec::<(f64, usize)>::new();
        for block in blocks {
            let mut least = Link { cost: f64::INFINITY, time: f64::INFINITY, is_break: false };
            for (tail, link) in block.iter().filter_map(|&tail| Some((tail, links(tail, head)?))) {
                least.cost = if link.cost < least.cost { link.cost } else { least.cost };
                least.time = if link.time < least.time { link.time } else { least.time };
                known.has_break |= link.is_break;
                let waiting = outline.vertices[head].window.opens - outline.vertices[tail].window.closes - link.time;
                let apart = link.cost * if waiting > 0.0 { 1.0 + WAITING * waiting / (link.time + 1e-9) } else { 1.0 };
                if nearest.get(NEAREST - 1).is_none_or(|last| apart < last.0) {
                    nearest.insert(nearest.partition_point(|other| other.0 <= apart), (apart, tail));
                    nearest.truncate(NEAREST);
                }
            }
            known.least_time = known.least_time.min(least.time);
            known.from_block.push(ArcBound::of(least));
        }
        Head { nearest: nearest.into_iter().map(|(_, tail)| tail).collect(), ..known }
    }
}
