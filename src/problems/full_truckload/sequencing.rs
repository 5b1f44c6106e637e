//! Decides exactly whether chains of tasks can be ordered on their resources. It is a job shop, so NP-complete.
//!
//! A depth-first search orders one overlapping pair at a time, the tightest first, and propagates earliest and latest
//! starts. It restarts with a growing limit, and then prefers the tasks at which it has failed.

use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::domain::TOLERANCE;

#[derive(Debug, Clone, Copy)]
pub(super) struct Task {
    pub earliest: f64,
    pub latest: f64,
    pub duration: f64,
    pub resource: Option<usize>,
    /// The least time from its start to that of the next task in the list, if that follows it.
    pub lag_to_next: Option<f64>,
}

pub(super) enum Sequenced {
    /// A start for each task, such that none overlap on a resource.
    Fits(Vec<f64>),
    NoOrder,
    /// The deadline passed first.
    Undecided,
}

/// An interval in which a resource has more work than time.
pub(super) struct Overload {
    pub resource: usize,
    /// The tasks that must be done within it, the one that may end last at the end.
    pub tasks: Vec<usize>,
    pub from: f64,
    /// The latest start of the last task.
    pub latest: f64,
    pub work: f64,
    pub excess: f64,
}

pub(super) fn sequence(tasks: &[Task], deadline: Option<Instant>) -> Sequenced {
    if let Some(starts) = first_come_first_served(tasks) {
        return Sequenced::Fits(starts);
    }
    let queues = queues(tasks);
    let mut blame = vec![1.0; tasks.len()];
    let mut limit = 50;
    loop {
        let Some(search) = Search::new(tasks, &queues, deadline) else { return Sequenced::NoOrder };
        if let Some(sequenced) = search.run(&mut blame, limit) {
            return sequenced;
        }
        limit += limit / 2;
    }
}

/// The worst interval of each resource that has too much work whatever the order.
pub(super) fn overloads(tasks: &[Task]) -> Vec<Overload> {
    let queues = queues(tasks);
    let Some(search) = Search::new(tasks, &queues, None) else { return Vec::new() };
    let worst = |queue: &Vec<usize>| {
        let by_deadline = search.by_deadline(queue);
        let Interval { from, last, .. } =
            search.overfull_intervals(&by_deadline).max_by(|a, b| a.excess.total_cmp(&b.excess))?;
        let within = by_deadline[..=last].iter().copied().filter(|&task| search.earliest(task) >= from).collect_vec();
        let work = within.iter().map(|&task| tasks[task].duration).sum();
        let last = by_deadline[last];
        let excess = from + work - search.latest_end(last);
        Some(Overload {
            resource: tasks[last].resource?,
            tasks: within,
            from,
            latest: search.latest(last),
            work,
            excess,
        })
    };
    queues.iter().filter_map(worst).sorted_by_key(|overload| overload.resource).collect()
}

/// The tasks of each resource.
fn queues(tasks: &[Task]) -> Vec<Vec<usize>> {
    let on_resources = tasks.iter().enumerate().filter_map(|(position, task)| Some((task.resource?, position)));
    on_resources.into_group_map().into_values().sorted().collect()
}

/// Most plans fit in this order, and the search would take long over a large one.
fn first_come_first_served(tasks: &[Task]) -> Option<Vec<f64>> {
    let heads = (0..tasks.len()).filter(|&task| task == 0 || tasks[task - 1].lag_to_next.is_none());
    let mut waiting = heads.map(|task| (tasks[task].earliest, task)).collect_vec();
    let mut starts = vec![0.0; tasks.len()];
    let mut free_from = FxHashMap::default();
    while let Some(first) = waiting.iter().position_min_by(|a, b| a.0.total_cmp(&b.0)) {
        let (mut start, task) = waiting.swap_remove(first);
        if let Some(resource) = tasks[task].resource {
            start = free_from.get(&resource).map_or(start, |&free| start.max(free));
            free_from.insert(resource, start + tasks[task].duration);
        }
        starts[task] = (start <= tasks[task].latest).then_some(start)?;
        waiting.extend(tasks[task].lag_to_next.map(|lag| (tasks[task + 1].earliest.max(start + lag), task + 1)));
    }
    Some(starts)
}

struct Search<'a> {
    tasks: &'a [Task],
    queues: &'a [Vec<usize>],
    /// Earliest starts, and latest starts negated, so that both only rise.
    bounds: [Vec<f64>; 2],
    /// Successors and predecessors, each with its lag.
    arcs: [Vec<Vec<(usize, f64)>>; 2],
    trail: Vec<Change>,
    deadline: Option<Instant>,
}

enum Change {
    Bound { side: usize, task: usize, was: f64 },
    Arc(usize, usize),
}

/// An interval that holds more work than time.
struct Interval {
    from: f64,
    /// The position of the task that ends it, in the order of the deadlines.
    last: usize,
    excess: f64,
}

enum Finding {
    Fits,
    DeadEnd,
    OutOfTime,
    /// The order to try first.
    Overlap(usize, usize),
}

impl<'a> Search<'a> {
    fn new(tasks: &'a [Task], queues: &'a [Vec<usize>], deadline: Option<Instant>) -> Option<Search<'a>> {
        let bounds =
            [tasks.iter().map(|task| task.earliest).collect(), tasks.iter().map(|task| -task.latest).collect()];
        let arcs = [(); 2].map(|()| vec![Vec::new(); tasks.len()]);
        let mut search = Search { tasks, queues, bounds, arcs, trail: Vec::new(), deadline };
        let mut chains =
            tasks.iter().enumerate().filter_map(|(task, Task { lag_to_next, .. })| Some((task, (*lag_to_next)?)));
        chains.all(|(task, lag)| search.link(task, task + 1, lag)).then_some(search)
    }

    /// `None` if it gave up after `limit` dead ends.
    fn run(mut self, blame: &mut [f64], limit: usize) -> Option<Sequenced> {
        // Each open choice: the trail's length before it, and the order that is left to try.
        let mut choices = Vec::new();
        let mut is_alive = true;
        let mut dead_ends = 0;
        loop {
            match if is_alive { self.examine(blame) } else { Finding::DeadEnd } {
                Finding::Fits => return Some(Sequenced::Fits(std::mem::take(&mut self.bounds[0]))),
                Finding::OutOfTime => return Some(Sequenced::Undecided),
                Finding::Overlap(first, second) => {
                    choices.push((self.trail.len(), second, first));
                    is_alive = self.order(first, second);
                }
                Finding::DeadEnd => {
                    let Some((length, first, second)) = choices.pop() else { return Some(Sequenced::NoOrder) };
                    (blame[first], blame[second], dead_ends) = (blame[first] + 1.0, blame[second] + 1.0, dead_ends + 1);
                    if dead_ends > limit {
                        return None;
                    }
                    self.undo(length);
                    is_alive = self.order(first, second);
                }
            }
        }
    }

    fn earliest(&self, task: usize) -> f64 {
        self.bounds[0][task]
    }

    fn latest(&self, task: usize) -> f64 {
        -self.bounds[1][task]
    }

    fn latest_end(&self, task: usize) -> f64 {
        self.latest(task) + self.tasks[task].duration
    }

    /// The time to spare if `first` goes before `second`.
    fn slack(&self, first: usize, second: usize) -> f64 {
        self.latest(second) - self.earliest(first) - self.tasks[first].duration
    }

    fn is_clear(&self, first: usize, second: usize) -> bool {
        self.earliest(first) + self.tasks[first].duration <= self.earliest(second) + TOLERANCE
    }

    /// Orders every pair that fits only one way, then finds the tightest overlap that is left.
    fn examine(&mut self, blame: &[f64]) -> Finding {
        'again: loop {
            if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return Finding::OutOfTime;
            }
            let before = self.trail.len();
            let mut tightest = None;
            for queue in self.queues {
                for [&a, &b] in queue.iter().array_combinations() {
                    let (a, b) = if self.slack(a, b) >= self.slack(b, a) { (a, b) } else { (b, a) };
                    if self.slack(b, a) < -TOLERANCE {
                        let is_known = self.is_clear(a, b)
                            && self.latest(a) + self.tasks[a].duration <= self.latest(b) + TOLERANCE;
                        if !is_known && !self.order(a, b) {
                            return Finding::DeadEnd;
                        }
                    } else if !self.is_clear(a, b) && !self.is_clear(b, a) {
                        let urgency = (self.slack(a, b) + self.slack(b, a) + 1.0) / (blame[a] + blame[b]);
                        let rank = (urgency, self.earliest(a));
                        if tightest.is_none_or(|(least, _, _)| rank < least) {
                            tightest = Some((rank, a, b));
                        }
                    }
                }
            }
            return match tightest {
                _ if self.trail.len() > before => continue 'again,
                None => Finding::Fits,
                Some(_) if self.queues.iter().any(|queue| self.is_overloaded(queue)) => Finding::DeadEnd,
                Some((_, first, second)) => Finding::Overlap(first, second),
            };
        }
    }

    /// Whether some interval holds more work than time. Without this, like tasks would be tried in every order.
    fn is_overloaded(&self, queue: &[usize]) -> bool {
        self.overfull_intervals(&self.by_deadline(queue)).next().is_some()
    }

    fn by_deadline(&self, queue: &[usize]) -> Vec<usize> {
        queue.iter().copied().sorted_by(|&a, &b| self.latest_end(a).total_cmp(&self.latest_end(b))).collect()
    }

    fn overfull_intervals(&self, by_deadline: &[usize]) -> impl Iterator<Item = Interval> {
        by_deadline.iter().map(|&task| self.earliest(task)).flat_map(move |from| {
            let mut busy_until = from;
            let within = by_deadline.iter().enumerate().filter(move |&(_, &task)| self.earliest(task) >= from);
            within.filter_map(move |(position, &task)| {
                busy_until += self.tasks[task].duration - TOLERANCE;
                let excess = busy_until - self.latest_end(task);
                (excess > 0.0).then_some(Interval { from, last: position, excess })
            })
        })
    }

    fn order(&mut self, first: usize, second: usize) -> bool {
        self.link(first, second, self.tasks[first].duration)
    }

    /// Adds an arc, and passes its effect on in both directions. Returns false if it cannot hold.
    fn link(&mut self, from: usize, to: usize, lag: f64) -> bool {
        self.arcs[0][from].push((to, lag));
        self.arcs[1][to].push((from, lag));
        self.trail.push(Change::Arc(from, to));
        self.spread(0, from) && self.spread(1, to)
    }

    fn spread(&mut self, side: usize, origin: usize) -> bool {
        let mut waiting = std::collections::VecDeque::from([origin]);
        while let Some(task) = waiting.pop_front() {
            for &(next, lag) in &self.arcs[side][task] {
                let was = self.bounds[side][next];
                let pushed = self.bounds[side][task] + lag;
                if pushed > was + 1e-9 {
                    // Coming back to the origin means a cycle.
                    if next == origin || pushed + self.bounds[1 - side][next] > TOLERANCE {
                        return false;
                    }
                    self.trail.push(Change::Bound { side, task: next, was });
                    self.bounds[side][next] = pushed;
                    waiting.push_back(next);
                }
            }
        }
        true
    }

    fn undo(&mut self, length: usize) {
        for change in self.trail.drain(length..).rev() {
            match change {
                Change::Bound { side, task, was } => self.bounds[side][task] = was,
                Change::Arc(from, to) => _ = (self.arcs[0][from].pop(), self.arcs[1][to].pop()),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::search::random;

    fn starts(tasks: &[Task]) -> Option<Vec<f64>> {
        if let Sequenced::Fits(starts) = sequence(tasks, None) { Some(starts) } else { None }
    }

    /// Some order of all the tasks, each started as early as those before it allow, keeps every window.
    fn fits_by_enumeration(tasks: &[Task]) -> bool {
        (0..tasks.len()).permutations(tasks.len()).any(|order| {
            let mut starts = vec![None::<f64>; tasks.len()];
            let mut free_from = [0.0; 2];
            order.into_iter().all(|position| {
                let Task { earliest, latest, duration, resource, .. } = tasks[position];
                let lag = position.checked_sub(1).and_then(|before| tasks[before].lag_to_next);
                let Some(ready) = lag.map_or(Some(0.0), |lag| Some(starts[position - 1]? + lag)) else {
                    return false;
                };
                let start = earliest.max(ready).max(resource.map_or(0.0, |resource| free_from[resource]));
                resource.into_iter().for_each(|resource| free_from[resource] = start + duration);
                starts[position] = Some(start);
                start <= latest
            })
        })
    }

    #[test]
    fn agrees_with_enumeration() {
        let mut fitting = 0;
        for mut random in (0..1500).map(|seed| random(seed, 0)) {
            let task = |position: usize| {
                let [earliest, width, duration, drive] =
                    [8, 25, 8, 3].map(|most| f64::from(random.random_range(0..most)));
                let resource = [Some(0), Some(0), Some(1), None][random.random_range(0..4)];
                let lag_to_next = position.is_multiple_of(2).then_some(duration + drive);
                Task {
                    earliest,
                    latest: earliest + width + 5.0 * (position % 2) as f64,
                    duration,
                    resource,
                    lag_to_next,
                }
            };
            let tasks = (0..6).map(task).collect_vec();
            assert_eq!(starts(&tasks).is_some(), fits_by_enumeration(&tasks), "{tasks:?}");
            assert!(overloads(&tasks).is_empty() || starts(&tasks).is_none(), "{tasks:?}");
            fitting += usize::from(starts(&tasks).is_some());
        }
        assert!((300..1200).contains(&fitting), "{fitting}");
    }

    #[test]
    fn thousands_of_tasks_without_deadlines_need_no_search() {
        let task = Task { earliest: 0.0, latest: f64::INFINITY, duration: 2.0, resource: Some(0), lag_to_next: None };
        assert_eq!(starts(&[task; 3000]).unwrap().into_iter().reduce(f64::max), Some(5998.0));
    }

    #[test]
    fn forty_like_tasks_that_lack_a_minute_are_refused_without_trying_their_orders() {
        let task = |latest| Task { earliest: 0.0, latest, duration: 10.0, resource: Some(0), lag_to_next: None };
        assert!(starts(&[task(390.0); 40]).is_some());
        assert!(starts(&[task(389.0); 40]).is_none());
    }
}
