//! The plan file.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MixedFleet;
use super::instance::Role;
use super::itinerary::{Call, Itinerary};
use super::plan::{Plan, Route, Step, Task};
use crate::domain::fields::{Figure, Id, Stop};
use crate::domain::{Faults, quoted};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    routes: Vec<RouteFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RouteFile {
    /// Its id, and for one of several its number, as in `van#2`.
    vehicle: Id,
    /// When it leaves and when it reaches its end. Written for the reader; they follow from the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    departure: Option<Figure>,
    #[serde(skip_serializing_if = "Option::is_none")]
    arrival: Option<Figure>,
    stops: Vec<Stop<StepFile>>,
}

/// It has one of `id`, `reload` and `break`.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StepFile {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<Id>,
    /// Which end of a shipment it is.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    end: Option<End>,
    /// A location.
    #[serde(skip_serializing_if = "Option::is_none")]
    reload: Option<Id>,
    #[serde(rename = "break", skip_serializing_if = "Option::is_none")]
    pause: Option<Id>,
    /// Written for the reader; it follows from the rest.
    arrival: Option<Figure>,
    /// The start of the work, which is checked.
    start: Option<Figure>,
    /// The load on leaving. Written for the reader; it follows from the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    load: Option<IndexMap<String, Figure>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(super) enum End {
    Pickup,
    Delivery,
}

impl End {
    pub fn of(role: Role) -> Option<End> {
        match role {
            Role::Pickup => Some(End::Pickup),
            Role::Delivery => Some(End::Delivery),
            Role::Place | Role::Customer => None,
        }
    }

    /// What stands before VROOM's id, where that alone would not tell two stops apart.
    pub fn prefix(self) -> char {
        if self == End::Pickup { 'p' } else { 'd' }
    }
}

impl MixedFleet {
    fn find_vehicle(&self, id: &str, place: &str, faults: &mut Faults) -> Option<(usize, Option<usize>)> {
        let numbered = id.rsplit_once('#').filter(|_| self.vehicle_ids.position(id).is_none());
        let numbered = numbered.and_then(|(id, number)| Some((self.vehicle_ids.position(id)?, number.parse().ok()?)));
        let Some((vehicles, number)) = numbered else { return Some((self.vehicle_ids.find(id, place, faults)?, None)) };
        let count = self.vehicles[vehicles].count;
        if !(1..=count).contains(&number) {
            faults.add(place, format!("there is no vehicle {}: its count is {count}", quoted(id)));
        }
        Some((vehicles, Some(number)))
    }

    fn find_stop(&self, id: &str, end: Option<End>, place: &str, faults: &mut Faults) -> Option<usize> {
        let first = self.stops().start;
        let Some(end) = end else { return Some(first + self.ids.find(id, place, faults)?) };
        let ids = [id.to_owned(), format!("{}{id}", end.prefix())];
        let mut nodes = ids.iter().filter_map(|id| Some(first + self.ids.position(id)?));
        let node = nodes.find(|&node| End::of(self.nodes[node].role) == Some(end));
        if node.is_none() {
            faults.add(place, format!("no shipment has the {} {}", format!("{end:?}").to_lowercase(), quoted(id)));
        }
        node
    }

    fn find_place(&self, id: &str, place: &str, faults: &mut Faults) -> Option<usize> {
        let location = self.travel().locations.find(id, place, faults)?;
        let node = (0..self.stops().start).find(|&node| self.nodes[node].location == Some(location));
        if node.is_none() {
            faults.add(place, format!("no vehicle reloads at {}", quoted(id)));
        }
        node
    }
}

fn read_step(
    instance: &MixedFleet,
    vehicles: usize,
    file: &Stop<StepFile>,
    place: &str,
    faults: &mut Faults,
) -> Option<Step> {
    let file = match file {
        Stop::Plain(id) => return instance.find_stop(&id.0, None, place, faults).map(Step::at),
        Stop::Detailed(file) => file,
    };
    let task = match (&file.id, &file.reload, &file.pause) {
        (Some(id), None, None) => Task::At(instance.find_stop(&id.0, file.end, place, faults)?),
        (None, Some(id), None) => Task::At(instance.find_place(&id.0, place, faults)?),
        (None, None, Some(id)) => Task::Break(instance.vehicles[vehicles].break_ids.find(&id.0, place, faults)?),
        _ => {
            faults.add(place, r#"expected exactly one of "id", "reload" and "break""#);
            return None;
        }
    };
    Some(Step { task, start: file.start.map(|start| start.0) })
}

fn write_step(instance: &MixedFleet, route: &Route, call: &Call) -> Stop<StepFile> {
    let name = Some(Id(route.name_of(call.task, instance).into()));
    let load = instance.dimensions.iter().cloned().zip(call.load.iter().copied().map(Figure));
    let load = (!instance.dimensions.is_empty()).then(|| load.collect());
    let times =
        StepFile { arrival: Some(Figure(call.arrival)), start: Some(Figure(call.start)), ..StepFile::default() };
    Stop::Detailed(match call.task {
        Task::At(node) if instance.is_stop(node) => {
            StepFile { id: name, end: End::of(instance.nodes[node].role), load, ..times }
        }
        Task::At(_) => StepFile { reload: name, load, ..times },
        Task::Break(_) => StepFile { pause: name, ..times },
    })
}

impl Plan {
    pub(super) fn from_file(instance: &MixedFleet, file: PlanFile, faults: &mut Faults) -> Plan {
        let read_route = |(position, route): (usize, &RouteFile)| {
            let (vehicles, number) =
                instance.find_vehicle(&route.vehicle.0, &format!("routes[{position}].vehicle"), faults)?;
            let read =
                |(at, step)| read_step(instance, vehicles, step, &format!("routes[{position}].stops[{at}]"), faults);
            Some(Route { vehicles, number, steps: route.stops.iter().enumerate().filter_map(read).collect() })
        };
        Plan { routes: file.routes.iter().enumerate().filter_map(read_route).collect() }
    }

    pub(super) fn to_file(&self, instance: &MixedFleet) -> PlanFile {
        let write_route = |(route, name): (&Route, String)| {
            let itinerary = route.is_driven(instance).then(|| Itinerary::of(instance, route));
            let calls = itinerary.iter().flat_map(|itinerary| &itinerary.calls);
            RouteFile {
                vehicle: Id(name),
                departure: itinerary.as_ref().map(|itinerary| Figure(itinerary.departure)),
                arrival: itinerary.as_ref().map(|itinerary| Figure(itinerary.end.start)),
                stops: calls.map(|call| write_step(instance, route, call)).collect(),
            }
        };
        PlanFile { routes: self.routes.iter().zip(self.vehicle_names(instance)).map(write_route).collect() }
    }
}
