//! The graph of the compact model. Beside the stops, each reload and each route's end is a *spot* of its own, which is known
//! by the stop next to it. So every spot is visited at most once, and no two are interchangeable.

use std::ops::Range;

use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use crate::domain::TOLERANCE;
use crate::milp::arcs::{Arc, Arcs, used};
use crate::milp::{Expression, Model, Point, constraint};
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::instance::{Leg, Role, VehicleType};
use crate::problems::mixed_fleet::plan::Route;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Spot {
    /// Where each vehicle starts.
    Start,
    Stop(usize),
    Reload {
        place: usize,
        after: usize,
    },
    /// A reload that comes before any stop.
    FirstReload {
        place: usize,
        before: usize,
    },
    /// After the spot with this number.
    End(usize),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Way {
    pub vehicle_type: usize,
    /// A reload's time is its work.
    pub leg: Leg,
}

pub(super) struct Graph<'a> {
    pub instance: &'a MixedFleet,
    pub arcs: Arcs<Way>,
    spots: IndexSet<Spot>,
    names: Vec<String>,
}

/// The leg between two spots, if a vehicle of some plan could drive it.
fn leg(instance: &MixedFleet, vehicle: &VehicleType, from: Spot, to: Spot) -> Option<Leg> {
    let node = |spot: Spot| match spot {
        Spot::Start => Some(vehicle.start),
        Spot::End(_) => Some(vehicle.end),
        Spot::Stop(node) => vehicle.may_serve(&instance.nodes[node]).then_some(node),
        Spot::Reload { place, .. } | Spot::FirstReload { place, .. } => {
            (vehicle.reloads.most > 0 && vehicle.reloads.at.contains(&place)).then_some(place)
        }
    };
    let (tail, head) = (node(from)?, node(to)?);
    let (first, second) = (&instance.nodes[tail], &instance.nodes[head]);
    let is_in_order = match (from, to) {
        (Spot::Start, Spot::Stop(_)) => second.role != Role::Delivery,
        (Spot::Stop(_), Spot::End(_)) => first.role != Role::Pickup,
        (Spot::Stop(_), Spot::Stop(_)) => {
            first.job != second.job || (first.role, second.role) == (Role::Pickup, Role::Delivery)
        }
        _ => true,
    };
    let mut leg = instance.leg(vehicle, tail, head).filter(|_| is_in_order)?;
    if matches!(to, Spot::Reload { .. } | Spot::FirstReload { .. }) {
        leg.work = vehicle.reloads.time;
    }
    let leaves = first.hull().opens.max(vehicle.window.opens) + vehicle.work_at(first).service;
    (leaves + leg.time <= second.hull().closes.min(vehicle.window.closes) + 2.0 * TOLERANCE).then_some(leg)
}

impl<'a> Graph<'a> {
    pub fn new(model: &mut Model, instance: &'a MixedFleet, jobs: &[usize], counts: &[usize]) -> Graph<'a> {
        let types = counts.iter().positions(|&count| count > 0).collect_vec();
        let stops = jobs.iter().flat_map(|&job| instance.job(job).nodes.clone()).collect_vec();
        let reloading = types.iter().map(|&at| &instance.types[at].reloads).filter(|reloads| reloads.most > 0);
        let places = reloading.flat_map(|reloads| reloads.at.iter().copied()).unique().collect_vec();

        let mut spots: IndexSet<_> = [Spot::Start].into_iter().chain(stops.iter().copied().map(Spot::Stop)).collect();
        let stop_spots = 1..spots.len();
        let mut add = |spot: Spot| spots.insert_full(spot).0;
        let mut pairs = Vec::new();
        for (own, &stop) in stop_spots.clone().zip(&stops) {
            let reloads = places.iter().map(|&place| add(Spot::Reload { place, after: stop })).collect_vec();
            for tail in [own].into_iter().chain(reloads.iter().copied()) {
                pairs.extend(
                    stop_spots
                        .clone()
                        .filter(|&head| head != own)
                        .chain([add(Spot::End(tail))])
                        .map(|head| (tail, head)),
                );
            }
            pairs.extend(reloads.into_iter().map(|reload| (own, reload)).chain([(0, own)]));
            pairs.extend(
                places
                    .iter()
                    .map(|&place| add(Spot::FirstReload { place, before: stop }))
                    .flat_map(|first| [(0, first), (first, own)]),
            );
        }
        let mut names = Vec::<String>::new();
        for spot in &spots {
            names.push(match *spot {
                Spot::Start => "start".into(),
                Spot::Stop(node) => instance.name(node).into(),
                Spot::Reload { place, after } => format!("{}_after_{}", instance.name(place), instance.name(after)),
                Spot::FirstReload { place, before } => {
                    format!("{}_before_{}", instance.name(place), instance.name(before))
                }
                Spot::End(after) => format!("end_after_{}", names[after]),
            });
        }
        let type_names = (0..counts.len()).map(|vehicle_type| instance.type_name(vehicle_type)).collect_vec();
        let arc = |((from, to), &vehicle_type): ((usize, usize), &usize)| {
            let vehicle = &instance.types[vehicle_type];
            let leg = leg(instance, vehicle, spots[from], spots[to])?;
            let used = model.binary("drive", (names[from].as_str(), names[to].as_str(), type_names[vehicle_type]));
            model.charge((leg.cost + if from == 0 { vehicle.fixed_cost } else { 0.0 }) * used);
            Some(Arc { from, to, used, data: Way { vehicle_type, leg } })
        };
        Graph { instance, arcs: Arcs::new(spots.len(), iproduct!(pairs, &types).filter_map(arc)), spots, names }
    }

    /// All but the start.
    pub fn spots(&self) -> Range<usize> {
        1..self.spots.len()
    }

    pub fn name(&self, spot: usize) -> &str {
        &self.names[spot]
    }

    pub fn is_end(&self, spot: usize) -> bool {
        matches!(self.spots[spot], Spot::End(_))
    }

    pub fn stop(&self, spot: usize) -> Option<usize> {
        if let Spot::Stop(node) = self.spots[spot] { Some(node) } else { None }
    }

    /// Of a stop or a reload.
    pub fn node(&self, spot: usize) -> Option<usize> {
        match self.spots[spot] {
            Spot::Stop(node) | Spot::Reload { place: node, .. } | Spot::FirstReload { place: node, .. } => Some(node),
            Spot::Start | Spot::End(_) => None,
        }
    }

    /// The spot of one of its stops.
    pub fn of_stop(&self, node: usize) -> usize {
        self.spots.get_index_of(&Spot::Stop(node)).unwrap_or(0)
    }

    pub fn vehicle(&self, arc: &Arc<Way>) -> &'a VehicleType {
        &self.instance.types[arc.data.vehicle_type]
    }

    pub fn visits(&self, spot: usize) -> Expression {
        used(self.arcs.entering(spot))
    }

    /// The arcs between each two spots that have any.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, &[Arc<Way>])> {
        self.arcs.all().chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)).map(|arcs| (arcs[0].from, arcs[0].to, arcs))
    }

    /// For each pair of spots but those from the start that `shortfall` answers for: a row that holds that to 0 where an arc between
    /// them is used. It gives the most that it can be otherwise.
    pub fn along(
        &self,
        model: &mut Model,
        family: &str,
        shortfall: impl Fn(usize, usize) -> Option<(Expression, f64)>,
    ) {
        for (from, to, arcs) in self.pairs().filter(|pair| pair.0 != 0) {
            if let Some((shortfall, most)) = shortfall(from, to).filter(|&(_, most)| most > 0.0) {
                model.row(family, (self.name(from), self.name(to)), constraint!(shortfall + most * used(arcs) <= most));
            }
        }
    }

    /// A route's arcs. If one is lacking, the point is told so.
    pub fn walk(&self, route: &Route, point: &mut Point) -> Option<Vec<&Arc<Way>>> {
        let instance = self.instance;
        let (nodes, vehicle_type) = (route.nodes().collect_vec(), instance.vehicles[route.vehicles].vehicle_type);
        let mut walk = Vec::<&Arc<Way>>::new();
        for position in 0..=nodes.len() {
            let from = walk.last().map_or(0, |arc| arc.to);
            let spot = match nodes.get(position) {
                None => Spot::End(from),
                Some(&node) if instance.is_stop(node) => Spot::Stop(node),
                Some(&place) if position == 0 => Spot::FirstReload { place, before: nodes[1] },
                Some(&place) => Spot::Reload { place, after: nodes[position - 1] },
            };
            let arcs = self.spots.get_index_of(&spot).map_or(&[][..], |to| self.arcs.between(from, to));
            let Some(arc) = arcs.iter().find(|arc| arc.data.vehicle_type == vehicle_type) else {
                let head = nodes.get(position).map_or("end", |&node| instance.name(node));
                point.lacks("drive", (self.name(from), head, instance.type_name(vehicle_type)));
                return None;
            };
            walk.push(arc);
        }
        Some(walk)
    }
}
