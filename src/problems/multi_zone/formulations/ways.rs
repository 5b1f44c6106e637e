//! Every way from one customer to the next: straight on, or by up to two supply points and their waiting stations.

use itertools::{Itertools, iproduct};

use crate::domain::{TOLERANCE, Window};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;

/// The stops between two customers, and what they ask of those two's times.
#[derive(Debug, Clone)]
pub(super) struct Way {
    pub stops: Vec<usize>,
    pub cost: f64,
    /// From the start of service at the first to the arrival at the second, at the least.
    pub lag: f64,
    /// When service at the first may start.
    pub departure: Window,
    /// The second is reached no sooner, however early the first is served.
    pub earliest_arrival: f64,
}

/// A call at a supply point, with the station before it if there is one.
type Call = (Option<usize>, usize, Work);

#[derive(Clone, Copy, PartialEq)]
enum Work {
    Unload,
    Load,
    Both,
}

/// Whether two customers can follow each other within one leg.
pub(super) fn can_share_a_leg(instance: &MultiZone, a: usize, b: usize) -> bool {
    let (first, second) = (&instance.nodes[a], &instance.nodes[b]);
    first.kind == second.kind
        && first.demand + second.demand <= instance.capacity + TOLERANCE
        && first.supply_points.iter().any(|supply| second.supply_points.contains(supply))
}

/// The stations that a move to a supply point may pass: none, and then any, or only the best.
pub(super) fn stations(
    instance: &MultiZone,
    from: usize,
    supply: usize,
    only_best: bool,
) -> impl Iterator<Item = Option<usize>> + Clone {
    let best = instance.data().detour(from, supply).station;
    [None]
        .into_iter()
        .chain(instance.stations().filter(move |&station| from != 0 && (!only_best || station == best)).map(Some))
}

/// The ways that time allows between two customers, either of which may be the depot.
pub(super) fn ways(instance: &MultiZone, from: usize, to: usize, only_best: bool) -> Vec<Way> {
    let (tail, head) = (&instance.nodes[from], &instance.nodes[to]);
    let is_too_heavy = tail.demand.max(head.demand) > instance.capacity + TOLERANCE;
    if from == to || is_too_heavy || tail.window.opens > head.window.closes + TOLERANCE {
        return Vec::new();
    }
    let via = |from, supply| stations(instance, from, supply, only_best);
    let source = head.supply_points.first().copied().filter(|_| head.kind == Kind::Delivery);
    let mut options = Vec::<Vec<Call>>::new();
    if can_share_a_leg(instance, from, to) || (tail.kind != Kind::Pickup && source.is_none()) {
        options.push(Vec::new());
    }
    match (tail.kind, source) {
        (Kind::Pickup, _) => {
            for (sink, first) in
                tail.supply_points.iter().flat_map(|&sink| via(from, sink).map(move |station| (sink, station)))
            {
                match source {
                    None => options.push(vec![(first, sink, Work::Unload)]),
                    Some(source) if source == sink => options.push(vec![(first, sink, Work::Both)]),
                    Some(source) => options.extend(
                        via(sink, source).map(|second| vec![(first, sink, Work::Unload), (second, source, Work::Load)]),
                    ),
                }
            }
        }
        // A vehicle calls at a supply point once.
        (_, Some(source)) if !instance.allows(from, source) => {
            options.extend(via(from, source).map(|station| vec![(station, source, Work::Load)]))
        }
        _ => {}
    }
    options.iter().filter_map(|calls| time(instance, from, calls, to)).collect()
}

fn time(instance: &MultiZone, from: usize, calls: &[Call], to: usize) -> Option<Way> {
    let data = instance.data();
    let drive = |from: usize, to: usize| data.drives.has_road(from, to).then(|| data.time(from, to));
    // With a start at t, the vehicle can leave from max(t + lag, floor). It can leave as late as `latest`, and
    // while it has had nowhere to wait, only at t + lag.
    let mut departure = data.windows[from];
    let mut lag = instance.nodes[from].service;
    let mut floor = 0.0_f64;
    let mut is_tied = from != 0;
    let mut latest = f64::INFINITY;
    let mut here = from;
    let mut cost = 0.0;
    for &(station, supply, work) in calls {
        let time = station
            .map_or_else(|| drive(here, supply), |station| Some(drive(here, station)? + drive(station, supply)?))?;
        let (unloads, loads) = (work != Work::Load, work != Work::Unload);
        let Window { opens, closes } = data.arrival(supply, unloads);
        if station.is_some() {
            (is_tied, latest) = (false, f64::INFINITY);
        }
        lag += time;
        floor += time;
        latest += time;
        cost += if station.is_some() { instance.with_surcharge(time) } else { time };
        (floor <= closes + TOLERANCE && latest >= opens - TOLERANCE).then_some(())?;
        departure = Window {
            opens: if is_tied { departure.opens.max(opens - lag) } else { departure.opens },
            closes: departure.closes.min(closes - lag),
        };
        (floor, latest) = (floor.max(opens), latest.min(closes));
        if !data.starts_on_arrival {
            is_tied = false;
            floor = closes;
            latest = closes;
        }
        here = supply;
        let at = &instance.nodes[supply];
        let work = f64::from(unloads) * at.unload_time + f64::from(loads) * at.service;
        lag += work;
        floor = (floor + work).max(if loads { instance.loading_from(supply) + at.service } else { 0.0 });
        latest += work;
    }
    let time = drive(here, to)?;
    let earliest_arrival = (floor + time).max(departure.opens + lag + time);
    let lag = lag + time;
    let is_in_time = departure.opens <= departure.closes + TOLERANCE
        && (to == 0 || earliest_arrival <= data.windows[to].closes + TOLERANCE);
    let stops = calls.iter().flat_map(|&(station, supply, _)| station.into_iter().chain([supply])).collect();
    is_in_time.then_some(Way { stops, cost: cost + time, lag, departure, earliest_arrival })
}

/// About how many ways there are, from a sample of the pairs.
pub(super) fn estimate(instance: &MultiZone) -> f64 {
    let stride = instance.customers().end.div_ceil(60);
    let sample = (0..instance.customers().end).step_by(stride).collect_vec();
    let with_every_station = |way: &Way| {
        (instance.stations().len() as f64)
            .powi(way.stops.iter().filter(|&&stop| instance.kind(stop) == Kind::Station).count() as i32)
    };
    let ways = iproduct!(&sample, &sample).flat_map(|(&from, &to)| ways(instance, from, to, true));
    ways.map(|way| with_every_station(&way)).sum::<f64>() * (stride * stride) as f64
}
