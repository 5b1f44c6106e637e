//! What a node does with its gap: it drops the arcs and routes that lie beyond it, enumerates the rest, and solves
//! their MIP once they are few.
//!
//! Where the routes within the gap are too many, a node is *split* at a lower cost, its ceiling. One part has the
//! solutions up to the ceiling, whose routes can be enumerated, and is soon closed. The other has the ceiling for its bound.

use super::generation::{ColumnGeneration, Context, Halt, ProvenDuals};
use super::node::{Node, OpenNode, Successors};
use super::pricer::{EnumerationLimits, Pricer};
use crate::columns::pricing::{Route, ThreadsAndBudget};

/// Arcs are eliminated, and routes enumerated, only when the gap is small. With a wide one, nearly all would be left.
const ELIMINATION: Trigger = Trigger { widest_gap: 2.0, shrinkage: 0.8 };
const ENUMERATION: Trigger = Trigger { widest_gap: 1.0, shrinkage: 0.7 };

/// A node is split after each of these shares of the time, however well its cuts pay, as a split takes time too. Tests
/// split at once.
const SPLIT_BY: [f64; 2] = if cfg!(test) { [0.0; 2] } else { [0.25, 0.7] };

/// The first split has this many paths of one length for each second that is left, and a later one at most the second
/// number. More reach further, and leave a harder problem.
const WIDTH_A_SECOND: [f64; 2] = [1500.0, 9000.0];

/// The least and the most. Tests are narrow, so that their small instances are split and branched on.
const WIDTHS: (f64, f64) = if cfg!(test) { (12.0, 12.0) } else { (5_000.0, 400_000.0) };

/// A try between two rounds of cuts is this many times narrower than the first split, as most fail.
const NARROWER_TRY: f64 = 3.0;

/// An enumeration gets this much time for each path of its width.
const SECONDS_A_PATH: f64 = 6e-5;

/// Each split is this many times as wide as the one before, and is expected to reach this many times as far.
const WIDER: f64 = 3.0;
const FURTHER: f64 = 1.25;

/// The first split looks this many mean duals ahead at most.
const FIRST_REACH: f64 = 0.6;

/// A split must raise the node's bound by this share of the gap.
const LEAST_GAIN: f64 = 0.05;

/// At most this many enumerated routes go to the MIP solver. With more, cuts and branches are quicker.
const MOST_FOR_MIP: usize = if cfg!(test) { 10 } else { 100 };

#[derive(Clone, Copy)]
struct Trigger {
    /// In mean duals of a visit.
    widest_gap: f64,
    /// The gap must have shrunk to this share of that at the last try.
    shrinkage: f64,
}

/// What the tries at a node and its ancestors have shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Tries {
    /// The gap when arcs were last eliminated, and when enumeration was last tried.
    eliminated_at: Option<f64>,
    enumerated_at: Option<f64>,
    last_split: Option<Split>,
    /// The gap when a split last failed.
    failed_at: Option<f64>,
    /// The share of the time that was spent when a split was last tried.
    split_at: f64,
}

#[derive(Clone, Copy)]
struct Split {
    width: f64,
    /// The gap within which it could enumerate the routes.
    reach: f64,
}

impl Split {
    /// The width that is expected to reach a gap.
    fn width_for(self, gap: f64) -> f64 {
        self.width * WIDER.powf((gap / self.reach).log(FURTHER))
    }

    /// What a split of another width is expected to be.
    fn with_width(self, width: f64) -> Split {
        Split { width, reach: self.reach * FURTHER.powf((width / self.width).log(WIDER)) }
    }
}

impl<'a> OpenNode<'a, '_> {
    fn affordable_width(&self, splits_before: usize) -> f64 {
        let seconds = self.worker.budget().remaining().as_secs_f64();
        (WIDTH_A_SECOND[splits_before.min(1)] * seconds).clamp(WIDTHS.0, WIDTHS.1)
    }

    fn could_reach(&self, last: Split, gap: f64) -> bool {
        last.width_for(gap) < self.affordable_width(1)
    }

    /// The gap that the node's solutions of interest lie within.
    fn gap(&self, proven: &ProvenDuals) -> f64 {
        self.worker.host().gap_share() * (self.worker.cutoff() - proven.bound)
    }

    /// Narrows a pricer to a gap. Returns the gap within which it has then enumerated the routes, if it has.
    fn narrow(
        &self,
        pricer: &mut Pricer,
        proven: &ProvenDuals,
        gap: f64,
        wanted: Option<EnumerationLimits>,
    ) -> Option<f64> {
        let worker = self.worker;
        let for_arcs = (8.0 * self.generation.exact_seconds()).max(2.0 * worker.slow_pricing());
        let budget =
            worker.budget().at_most(for_arcs + wanted.map_or(0.0, |wanted| SECONDS_A_PATH * wanted.width as f64));
        let limits = ThreadsAndBudget { threads: worker.threads(), budget: &budget };
        let reach = pricer.eliminate(&self.generation.master, proven, gap, wanted, limits);
        let arcs: usize = pricer.graphs.iter().map(|graph| graph.arcs().count()).sum();
        match pricer.enumerated.as_ref().zip(reach) {
            Some((routes, reach)) => log::info!("within a gap of {reach:.4} there are {} routes", routes.len()),
            None => log::info!("within a gap of {gap:.4} there are {arcs} arcs"),
        }
        reach
    }

    pub fn eliminate(&mut self, proven: &ProvenDuals) -> Result<(), Halt> {
        let was_enumerated = self.generation.pricer.enumerated.is_some();
        let (gap, mean_dual) = (self.worker.cutoff() - proven.bound, self.generation.master.mean_dual());
        let is_due = |Trigger { widest_gap, shrinkage }, last: &mut Option<f64>| {
            let is_due = gap < widest_gap * mean_dual && last.is_none_or(|last| gap < shrinkage * last);
            *last = if is_due { Some(gap) } else { *last };
            is_due
        };
        let tries = &mut self.progress.tries;
        if !is_due(ELIMINATION, &mut tries.eliminated_at) && !was_enumerated {
            return Ok(());
        }
        self.worker.narrow();
        let may_reach = tries.last_split.is_none_or(|last| gap < last.reach);
        let enumerates = may_reach && is_due(ENUMERATION, &mut tries.enumerated_at);
        let gap = self.gap(proven);
        let mut pricer = self.generation.pricer.clone();
        self.narrow(
            &mut pricer,
            proven,
            gap,
            enumerates.then(|| EnumerationLimits {
                width: (self.affordable_width(0) / NARROWER_TRY) as usize,
                least_gap: gap,
            }),
        );
        self.adopt(pricer)
    }

    fn adopt(&mut self, pricer: Pricer<'a>) -> Result<(), Halt> {
        let is_newly_enumerated = pricer.enumerated.is_some() && self.generation.pricer.enumerated.is_none();
        self.generation.master.lp.retain_columns(|route| pricer.allows(route))?;
        self.generation.pricer = pricer;
        if is_newly_enumerated {
            self.generation.master.lift_cuts()?;
            self.progress.weak_rounds = 0;
        }
        Ok(())
    }

    pub fn is_split_due(&self) -> bool {
        SPLIT_BY.iter().any(|share| (self.progress.tries.split_at..self.worker.share_spent()).contains(share))
    }

    /// The two parts of the node, or itself if all routes within the gap could be enumerated. `None` if a split would
    /// gain too little.
    pub fn split(&mut self, proven: &ProvenDuals) -> Result<Option<Successors<'a>>, Halt> {
        let ColumnGeneration { master, pricer, .. } = &self.generation;
        let Tries { last_split, failed_at, .. } = self.progress.tries;
        let gap = self.gap(proven);
        let has_failed = failed_at.is_some_and(|then| gap > ENUMERATION.shrinkage * then);
        let least_gap = gap.min(self.worker.bound() - proven.bound + LEAST_GAIN * gap);
        let Split { width, reach: expected } = match last_split {
            None => Split { width: self.affordable_width(0), reach: FIRST_REACH * master.mean_dual() },
            Some(last) if self.could_reach(last, gap) => last.with_width(self.affordable_width(1)),
            Some(last) => last.with_width((WIDER * last.width).min(self.affordable_width(1))),
        };
        if has_failed || expected < least_gap || !pricer.can_enumerate(master.model) {
            return Ok(None);
        }
        self.progress.tries.split_at = self.worker.share_spent();
        let mut narrowed = pricer.clone();
        let wanted = EnumerationLimits { width: width as usize, least_gap };
        let Some(reach) = self.narrow(&mut narrowed, proven, gap.min(FURTHER * expected), Some(wanted)) else {
            self.progress.tries.failed_at = Some(gap);
            return Ok(None);
        };
        self.progress.tries.last_split = Some(Split { width, reach });
        // The part would have to be searched again within the whole.
        if last_split.is_none()
            && reach < gap
            && self.could_reach(Split { width, reach }, gap)
            && let Some(parts) = self.split(proven)?
        {
            return Ok(Some(parts));
        }

        self.worker.narrow();
        let rest = self.save();
        self.adopt(narrowed)?;
        let within = self.save();
        if reach >= gap {
            return Ok(Some(vec![within]));
        }
        let ceiling = proven.bound + reach;
        let rest = Node { bound: rest.bound.max(ceiling), is_root: false, ..rest };
        Ok(Some(vec![rest, Node { ceiling, is_root: false, ..within }]))
    }

    pub fn is_closed_as_a_mip(&mut self, start: &[Route]) -> Result<bool, Halt> {
        let worker = self.worker;
        let ColumnGeneration { master, pricer, .. } = &self.generation;
        let Some(routes) = pricer.enumerated.as_ref().filter(|routes| routes.len() <= MOST_FOR_MIP) else {
            return Ok(false);
        };
        loop {
            let cutoff = worker.cutoff();
            let (bound, best) = master.solve_as_mip(routes, start, cutoff, worker.budget())?;
            log::info!("the MIP over {} enumerated routes gives a bound of {bound:.4}", routes.len());
            best.iter().for_each(|routes| worker.offer(routes));
            worker.proven(bound);
            // A far better plan than the cutoff calls for a finer unit of cost.
            if worker.is_closed() || worker.cutoff() >= cutoff / 2.0 {
                return if worker.is_closed() { Ok(true) } else { Err(Halt::Stopped) };
            }
        }
    }
}
