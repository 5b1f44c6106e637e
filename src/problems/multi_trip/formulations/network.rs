//! The graph that the formulations share, with its windows narrowed and its useless arcs removed.
//!
//! Nothing here assumes the triangle inequality: a customer may be reached sooner by way of others.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use crate::columns::arc_relaxation::Vehicles;
use crate::columns::routes::sample_pairs;
use crate::domain::drives::Drive;
use crate::domain::paths::least_labels;
use crate::domain::visit::Visit;
use crate::domain::{TOLERANCE, Window, bins, larger};
use crate::milp::arcs::Kept;
use crate::milp::potentials::is_negligible;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::{Dimension, Node, ProblemData};
use crate::problems::multi_trip::parts::Scope;
use crate::problems::multi_trip::plan::Route;

/// How a vehicle gets from one node to the next. Arcs at the depot are direct.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Link {
    Direct,
    /// By way of the depot, where one trip ends and the next begins.
    Reload,
}

/// Its nodes are numbered afresh, from the depot's 0, as a part has only some of the customers.
pub(super) struct Network<'a> {
    instance: &'a MultiTrip,
    pub data: &'a ProblemData,
    originals: Vec<usize>,
    numbers: FxHashMap<usize, usize>,
    kept: Kept<Link>,
    /// In a part: for a node that is not free, the only other fixed node that it may lead to.
    skeleton: Vec<Option<usize>>,
    pub dimensions: Vec<Dimension>,
    /// Every start of service in every plan's earliest timetable lies within these.
    pub windows: Vec<Window>,
    is_reachable: Vec<bool>,
    /// The least time from the start of loading to each node.
    lead_times: Vec<f64>,
    vehicles_elsewhere: usize,
    least_vehicles: usize,
}

impl<'a> Network<'a> {
    pub fn new(instance: &'a MultiTrip, scope: Option<&Scope>) -> Network<'a> {
        let mut network = Network::unreduced(instance, scope);
        if network.data.is_timed {
            for (node, hours) in scope.into_iter().flat_map(|scope| &scope.hours) {
                let window = &mut network.windows[network.numbers[node]];
                *window = Window { opens: window.opens.max(hours.opens), closes: window.closes.min(hours.closes) };
            }
            network.narrow_windows();
        }
        network
    }

    fn unreduced(instance: &'a MultiTrip, scope: Option<&Scope>) -> Network<'a> {
        let data = instance.data();
        let mut originals = vec![0];
        originals.extend(scope.map_or_else(|| instance.customer_nodes().collect(), |scope| scope.customers.clone()));
        let numbers: FxHashMap<usize, usize> = originals.iter().copied().zip(0..).collect();
        let mut skeleton = vec![None; originals.len()];
        scope
            .into_iter()
            .flat_map(|scope| &scope.skeleton)
            .for_each(|(from, to)| skeleton[numbers[from]] = Some(numbers[to]));
        let kept =
            scope.into_iter().flat_map(|scope| &scope.kept).map(|(from, to, link)| (numbers[from], numbers[to], *link));
        let kept = Kept::new(originals.len(), kept);
        let own = |amounts: &[f64]| originals.iter().map(|&node| amounts[node]).collect();
        let dimension = |all: &Dimension| Dimension {
            name: all.name.clone(),
            capacity: all.capacity,
            deliver: own(&all.deliver),
            pickup: own(&all.pickup),
        };
        Network {
            dimensions: data.dimensions.iter().map(dimension).collect(),
            windows: originals.iter().map(|&node| data.nodes[node].window).collect(),
            is_reachable: vec![true; originals.len()],
            lead_times: vec![0.0; originals.len()],
            vehicles_elsewhere: scope.map_or(0, |scope| scope.vehicles_elsewhere),
            least_vehicles: scope.map_or(0, |scope| scope.least_vehicles),
            instance,
            data,
            originals,
            numbers,
            kept,
            skeleton,
        }
    }

    /// About how many arcs of this kind the whole instance has, from a sample of the pairs.
    pub fn estimate_arcs(instance: &MultiTrip, link: Link) -> f64 {
        let network = Network::unreduced(instance, None);
        sample_pairs(network.len(), |from, to| network.allows(from, to, link)) as f64
    }

    pub fn len(&self) -> usize {
        self.originals.len()
    }

    pub fn customers(&self) -> std::ops::Range<usize> {
        1..self.len()
    }

    pub fn name(&self, node: usize) -> &'a str {
        self.instance.name(self.originals[node])
    }

    pub fn original(&self, node: usize) -> usize {
        self.originals[node]
    }

    pub fn node(&self, node: usize) -> &Node {
        &self.data.nodes[self.originals[node]]
    }

    pub fn cost(&self, from: usize, to: usize, link: Link) -> f64 {
        let cost = |from: usize, to: usize| self.data.drive(self.originals[from], self.originals[to]).cost;
        match link {
            Link::Direct => cost(from, to),
            Link::Reload => cost(from, 0) + cost(0, to),
        }
    }

    /// The least time from the start of work at one node to the start at the next. At the depot, work starts with
    /// loading and ends with unloading.
    pub fn lag(&self, from: usize, to: usize, link: Link) -> f64 {
        if link == Link::Reload {
            return self.lag(from, 0, Link::Direct) + self.lag(0, to, Link::Direct);
        }
        self.lag_by(from, to, self.data.drive(self.originals[from], self.originals[to]))
    }

    #[inline]
    fn lag_by(&self, from: usize, to: usize, drive: Drive) -> f64 {
        let before = if from == 0 { self.data.load_time } else { self.node(from).service };
        before + drive.time + if to == 0 { self.data.unload_time } else { 0.0 }
    }

    /// The cost and the lag of a direct arc of the whole instance, if it [`allows`](Network::allows) that. It looks the
    /// drive up once, as a large instance's bound asks for every pair.
    #[inline]
    pub fn direct(&self, from: usize, to: usize) -> Option<(f64, f64)> {
        let drive = self.data.drive(from, to);
        let lag = self.lag_by(from, to, drive);
        let leaves = larger(self.windows[from].opens, self.node(to).release + self.lead_times[from]);
        let is_allowed = from != to
            && drive != self.data.drives.no_road()
            && larger(leaves + lag, self.windows[to].opens) <= self.windows[to].closes + TOLERANCE
            && self.is_reachable[from]
            && self.is_reachable[to]
            && self.has_room(from, to);
        is_allowed.then_some((drive.cost, lag))
    }

    #[inline]
    fn has_room(&self, from: usize, to: usize) -> bool {
        self.dimensions.iter().all(|dimension| self.room(dimension, from, to) >= -TOLERANCE)
    }

    /// The earliest start at `to`, after a start at `from` at `time`.
    pub fn reach(&self, from: usize, time: f64, to: usize, link: Link) -> f64 {
        let release = self.node(to).release;
        let released = match link {
            Link::Direct => release + self.lead_times[from] + self.lag(from, to, link),
            Link::Reload => release + self.lag(0, to, Link::Direct),
        };
        (time + self.lag(from, to, link)).max(released).max(self.windows[to].opens)
    }

    /// The room in a dimension that is left on an arc, beyond what its two ends need.
    pub fn room(&self, dimension: &Dimension, from: usize, to: usize) -> f64 {
        let Dimension { capacity, deliver, pickup, .. } = dimension;
        capacity - larger(larger(deliver[from], pickup[from]) + deliver[to], pickup[from] + pickup[to])
    }

    /// Whether some plan might use the arc.
    pub fn allows(&self, from: usize, to: usize, link: Link) -> bool {
        self.may_link(from, to, link)
            && self.is_reachable[from]
            && self.is_reachable[to]
            && self.reach(from, self.windows[from].opens, to, link) <= self.windows[to].closes + TOLERANCE
    }

    /// As `allows`, whatever the time.
    fn may_link(&self, from: usize, to: usize, link: Link) -> bool {
        let can_drive = |from: usize, to: usize| {
            self.data.drives.has_road(self.originals[from], self.originals[to]) && self.has_room(from, to)
        };
        from != to
            && self.kept.allows(from, to, link)
            && self.skeleton[from].is_none_or(|next| next == to || self.skeleton[to].is_none())
            && match link {
                Link::Direct => can_drive(from, to),
                Link::Reload => {
                    self.data.max_trips > 1 && from != 0 && to != 0 && can_drive(from, 0) && can_drive(0, to)
                }
            }
    }

    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize, Link)> {
        let all = iproduct!(0..self.len(), 0..self.len(), [Link::Direct, Link::Reload]);
        all.filter(|&(from, to, link)| self.allows(from, to, link))
    }

    /// A lag so short that the solver's tolerance could close a cycle of such arcs in the time rows.
    pub fn is_instant(&self, lag: f64) -> bool {
        is_negligible(lag, self.windows[0].closes - self.windows[0].opens)
    }

    fn narrow_windows(&mut self) {
        let links = |from, to| [Link::Direct, Link::Reload].into_iter().map(move |link| (from, to, link));
        if self.customers().any(|node| self.node(node).release > self.windows[0].opens) {
            // Any customer may begin a trip here: in a part, its kept arc may be a reload.
            self.lead_times = least_labels(self.len(), 0.0, |from, lead, to| lead + self.lag(from, to, Link::Direct));
            for node in self.customers() {
                let released = self.node(node).release + self.lead_times[node];
                self.windows[node].opens = self.windows[node].opens.max(released);
            }
        }
        let earliest = least_labels(self.len(), self.windows[0].opens, |from, time, to| {
            let starts = links(from, to).filter(|&(from, to, link)| self.may_link(from, to, link));
            let starts = starts.map(|(from, to, link)| self.reach(from, time, to, link));
            starts.filter(|&start| start <= self.windows[to].closes + TOLERANCE).fold(f64::INFINITY, f64::min)
        });
        // Backwards from the depot's closing, with time negated.
        let latest = least_labels(self.len(), -self.windows[0].closes, |to, time, from| {
            let starts = links(from, to).filter(|&(from, to, link)| self.may_link(from, to, link));
            let starts =
                starts.map(|(from, to, link)| (-time - self.lag(from, to, link)).min(self.windows[from].closes));
            -starts.filter(|&start| start >= earliest[from] - TOLERANCE).fold(f64::NEG_INFINITY, f64::max)
        });
        for node in self.customers() {
            self.is_reachable[node] = latest[node].is_finite();
            let opens = if self.is_reachable[node] { earliest[node] } else { self.windows[0].opens };
            self.windows[node] = Window { opens, closes: opens.max(-latest[node]) };
        }
    }

    /// The trips that it takes to carry these totals of each dimension's deliveries and pickups.
    pub fn trips_for(&self, totals: impl IntoIterator<Item = (f64, f64)>) -> f64 {
        let trips =
            |(dimension, (deliver, pickup)): (&Dimension, (f64, f64))| bins(deliver.max(pickup), dimension.capacity);
        self.dimensions.iter().zip(totals).map(trips).fold(1.0, f64::max)
    }

    pub fn least_trips(&self) -> f64 {
        let totals = self.dimensions.iter().map(|all| (all.deliver.iter().sum(), all.pickup.iter().sum()));
        self.trips_for(totals).min(self.customers().len() as f64)
    }

    /// The vehicles that are there for this network. `least` may exceed `most`, and then there is no plan.
    pub fn vehicles(&self) -> Vehicles {
        let data = self.data;
        let left =
            |vehicles: usize| vehicles.saturating_sub(self.vehicles_elsewhere).min(self.customers().len()) as f64;
        let day = (data.day().closes - data.day().opens).min(data.max_work);
        let at_the_depot = self.least_trips() * (data.load_time + data.unload_time);
        let work = at_the_depot + self.customers().map(|node| self.node(node).service).sum::<f64>();
        Vehicles {
            least: (self.least_trips() / data.max_trips as f64)
                .ceil()
                .max(bins(work, day))
                .max(self.least_vehicles.max(data.least_vehicles.saturating_sub(self.vehicles_elsewhere)) as f64),
            most: left(data.most_vehicles),
            cost: data.vehicle_cost,
            included: left(data.included_vehicles),
            extra_cost: data.extra_vehicle_cost,
            trips_each: data.max_trips as f64,
            day: day + TOLERANCE,
        }
    }

    /// A route's trips in this network's numbers, at the given times and otherwise as early as possible.
    pub fn timed_trips(&self, route: &Route) -> Vec<TimedTrip> {
        let mut clock = self.data.day().opens;
        let time_trip = |visits: &Vec<Visit>| {
            let nodes = visits.iter().map(|visit| self.numbers[&visit.node]).collect_vec();
            let release = nodes.iter().map(|&node| self.node(node).release).fold(0.0, f64::max);
            let loading = clock.max(release);
            let mut starts = Vec::new();
            clock = loading;
            for ((from, to), visit) in [0].into_iter().chain(nodes.iter().copied()).tuple_windows().zip(visits) {
                clock =
                    visit.start.unwrap_or((clock + self.lag(from, to, Link::Direct)).max(self.node(to).window.opens));
                starts.push(clock);
            }
            clock += self.lag(nodes[nodes.len() - 1], 0, Link::Direct);
            TimedTrip { nodes, release, loading, starts, unloaded: clock }
        };
        route.driven_trips().map(time_trip).collect()
    }
}

pub(super) struct TimedTrip {
    pub nodes: Vec<usize>,
    pub release: f64,
    pub loading: f64,
    pub starts: Vec<f64>,
    pub unloaded: f64,
}

impl TimedTrip {
    /// Its arcs, from the depot and back.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize)> {
        [0].into_iter().chain(self.nodes.iter().copied()).chain([0]).tuple_windows()
    }

    /// On each of its arcs, the deliveries still on board and the pickups so far.
    pub fn loads(&self, dimension: &Dimension) -> impl Iterator<Item = (f64, f64)> {
        let total = |amounts: &[f64], nodes: &[usize]| nodes.iter().map(|&node| amounts[node]).sum::<f64>();
        (0..=self.nodes.len()).map(move |visited| {
            let (behind, ahead) = self.nodes.split_at(visited);
            (total(&dimension.deliver, ahead), total(&dimension.pickup, behind))
        })
    }
}
