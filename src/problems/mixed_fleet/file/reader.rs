//! From the instance file to nodes, jobs and vehicle types.

use std::sync::{Arc, OnceLock};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::{BreakFile, InstanceFile, StopFile, VehicleFile};
use crate::domain::drives::Rates;
use crate::domain::fields::{Amount, Id, Ids, LARGEST_AMOUNT, Limit, MOST_STOPS};
use crate::domain::products::{LoadFile, dimensions_of};
use crate::domain::travel::{Travel, TravelContext};
use crate::domain::window::WindowFile;
use crate::domain::{Faults, Window, nearest, quoted};
use crate::problems::mixed_fleet::instance::{
    Break, Job, MixedFleet, NOWHERE, Node, Reloads, Role, VehicleType, Vehicles, Work,
};

/// Timing a route takes time in the square of its breaks.
const MOST_BREAKS: usize = 32;

/// An instance as it is read, part by part.
struct Reader<'a> {
    file: &'a InstanceFile,
    instance: MixedFleet,
    faults: &'a mut Faults,
}

impl MixedFleet {
    pub(in crate::problems::mixed_fleet) fn from_file(
        file: InstanceFile,
        context: TravelContext,
        faults: &mut Faults,
    ) -> MixedFleet {
        let unit_seconds = context.unit_seconds;
        let mut profiles = vec![Arc::new(Travel::read(&file.locations, &file.travel, context, faults))];
        for (name, travel) in &file.profiles {
            let (context, mut own) = (TravelContext { unit_seconds, ..TravelContext::default() }, Faults::default());
            profiles.push(Arc::new(Travel::read(&file.locations, travel, context, &mut own)));
            for fault in own.iter().filter(|fault| !fault.place.ends_with(".id")) {
                faults
                    .add(fault.place.replacen("travel", &format!("profiles.{}", name.escape_debug()), 1), &fault.cause);
            }
        }
        let needed = file.customers.iter().flat_map(|customer| &customer.skills);
        let needed = needed.chain(file.shipments.iter().flat_map(|shipment| &shipment.skills));
        let instance = MixedFleet {
            profiles,
            dimensions: dimensions(&file, faults),
            skills: needed.map(|skill| skill.0.clone()).collect(),
            types: Vec::new(),
            vehicles: Vec::new(),
            vehicle_ids: Ids::read("vehicle", "vehicles", file.vehicles.iter().map(|vehicle| &vehicle.id), faults),
            nodes: Vec::new(),
            ids: Ids::new("stop"),
            jobs: Vec::new(),
            data: OnceLock::new(),
        };
        let mut reader = Reader { file: &file, instance, faults };
        reader.add_place(None);
        reader.read_vehicles();
        reader.read_customers();
        reader.read_shipments();
        if reader.instance.ids.len() > MOST_STOPS {
            reader
                .faults
                .add("shipments", format!("make {} stops; the limit is {MOST_STOPS}", reader.instance.ids.len()));
        }
        reader.instance
    }
}

/// The dimensions that loads name. A capacity under another name is a fault if that looks like a misspelling of a
/// dimension for which the vehicle has no limit.
fn dimensions(file: &InstanceFile, faults: &mut Faults) -> IndexSet<String> {
    let orders = file.customers.iter().flat_map(|customer| [&customer.deliver, &customer.pickup]);
    let loads = orders.chain(file.shipments.iter().map(|shipment| &shipment.load));
    let dimensions = dimensions_of(loads, "customers", faults);
    for (position, VehicleFile { capacity, .. }) in file.vehicles.iter().enumerate() {
        let unlimited = || dimensions.iter().filter(|&name| !capacity.contains_key(name)).map(String::as_str);
        for unknown in capacity.keys().filter(|&name| !dimensions.contains(name)) {
            if let Some(meant) = nearest(unknown, unlimited()) {
                let place = format!("vehicles[{position}].capacity.{}", unknown.escape_debug());
                faults.add(place, format!("no load has this dimension, and {meant:?} has no limit"));
            }
        }
    }
    dimensions
}

impl Reader<'_> {
    fn location(&mut self, id: &Id, place: &str) -> usize {
        self.instance.travel().locations.find(&id.0, place, self.faults).unwrap_or(0)
    }

    /// Returns its node.
    fn add_place(&mut self, location: Option<usize>) -> usize {
        let MixedFleet { nodes, dimensions, .. } = &mut self.instance;
        nodes.iter().position(|node| node.location == location).unwrap_or_else(|| {
            let (deliver, pickup) = (vec![0.0; dimensions.len()], vec![0.0; dimensions.len()]);
            nodes.push(Node { location, windows: vec![Window::ALWAYS], deliver, pickup, ..Node::default() });
            nodes.len() - 1
        })
    }

    fn place(&mut self, id: Option<&Id>, place: &str) -> usize {
        id.map_or(NOWHERE, |id| {
            let location = self.location(id, place);
            self.add_place(Some(location))
        })
    }

    fn amounts(&mut self, load: &LoadFile, absent: f64, place: &str) -> Vec<f64> {
        let read = |name: &String| {
            let Some(amount) = load.get(name) else { return absent };
            let place = format!("{place}.{}", name.escape_debug());
            let amount = amount.read(&place, self.faults);
            if absent == 0.0 && amount > LARGEST_AMOUNT {
                self.faults.add(place, format!("is above the limit of {LARGEST_AMOUNT}"));
            }
            amount
        };
        self.instance.dimensions.iter().map(read).collect()
    }

    /// Only those that some stop needs.
    fn skills(&self, ids: &[Id]) -> Vec<usize> {
        ids.iter().filter_map(|id| self.instance.skills.get_index_of(&id.0)).sorted().dedup().collect()
    }

    /// Windows that overlap become one.
    fn windows(&mut self, one: Option<WindowFile>, several: &[WindowFile], place: &str) -> Vec<Window> {
        if several.is_empty() {
            return vec![Window::read(one, format_args!("{place}.window"), self.faults)];
        } else if one.is_some() {
            self.faults.add(format!("{place}.windows"), "does not go with \"window\"");
        }
        let read = |(at, &file)| Window::read(Some(file), format_args!("{place}.windows[{at}]"), self.faults);
        let windows = several.iter().enumerate().map(read).sorted_by(|a, b| a.opens.total_cmp(&b.opens));
        let join = |a: Window, b: Window| {
            if b.opens <= a.closes { Ok(Window { closes: a.closes.max(b.closes), ..a }) } else { Err((a, b)) }
        };
        windows.coalesce(join).collect()
    }

    fn profile(&mut self, name: Option<&Id>, place: &str) -> Option<usize> {
        let position = self.file.profiles.get_index_of(&name?.0);
        if position.is_none() {
            self.faults.add(place, format!("\"profiles\" has no {}", quoted(&name?.0)));
        }
        position.map(|position| position + 1)
    }

    fn read_vehicles(&mut self) {
        let file = self.file;
        let stops = file.customers.iter().map(|customer| &customer.stop);
        let stops = stops.chain(file.shipments.iter().flat_map(|shipment| [&shipment.pickup, &shipment.delivery]));
        let labels: IndexSet<_> =
            stops.flat_map(|stop| stop.service_per_type.keys().chain(stop.setup_per_type.keys())).collect();
        let mut types = IndexMap::<String, VehicleType>::new();
        for (position, vehicle) in file.vehicles.iter().enumerate() {
            let place = format!("vehicles[{position}]");
            let label = vehicle.label.as_ref().map(|label| label.0.clone()).filter(|label| labels.contains(label));
            let own = VehicleType { label, ..self.vehicle_type(vehicle, &place) };
            let entry = types.entry(format!("{own:?}"));
            let (vehicle_type, count) = (entry.index(), vehicle.count.unwrap_or(1));
            entry.or_insert(own).count += count;
            let break_ids = vehicle.breaks.iter().take(MOST_BREAKS).map(|pause| &pause.id);
            let break_ids = Ids::read("break", &format!("{place}.breaks"), break_ids, self.faults);
            self.instance.vehicles.push(Vehicles { vehicle_type, count, break_ids });
        }
        self.instance.types = types.into_values().collect();
    }

    /// Without its count and its label.
    fn vehicle_type(&mut self, file: &VehicleFile, place: &str) -> VehicleType {
        let key = |key: &str| format!("{place}.{key}");
        if file.breaks.len() > MOST_BREAKS {
            self.faults.add(key("breaks"), format!("has {} entries; the limit is {MOST_BREAKS}", file.breaks.len()));
        }
        let pause = |(at, pause): (usize, &BreakFile)| Break {
            windows: self.windows(pause.window, &pause.windows, &key(&format!("breaks[{at}]"))),
            duration: pause.duration.0,
        };
        let breaks = file.breaks.iter().take(MOST_BREAKS).enumerate().map(pause).collect();
        let reloads = file.reloads.as_ref().filter(|reloads| !reloads.at.is_empty()).map(|reloads| {
            let at =
                reloads.at.iter().enumerate().map(|(at, id)| self.place(Some(id), &key(&format!("reloads.at[{at}]"))));
            Reloads { at: at.sorted().dedup().collect(), time: reloads.time.0, most: reloads.max.unwrap_or(usize::MAX) }
        });
        let profile = self.profile(file.profile.as_ref(), &key("profile")).unwrap_or(0);
        VehicleType {
            count: 0,
            start: self.place(file.start.as_ref(), &key("start")),
            end: self.place(file.end.as_ref(), &key("end")),
            window: Window::read(file.window, key("window"), self.faults),
            capacity: self.amounts(&file.capacity, f64::INFINITY, &key("capacity")),
            skills: self.skills(&file.skills),
            cost_profile: self.profile(file.cost_profile.as_ref(), &key("cost_profile")).unwrap_or(profile),
            label: None,
            time_factor: file.time_factor.unwrap_or(1.0),
            reloads: reloads.unwrap_or_default(),
            fixed_cost: file.fixed_cost.0,
            rates: Rates { time: file.cost_per_time.map_or(1.0, |rate| rate.0), distance: file.cost_per_distance.0 },
            cost_per_service: file.cost_per_service.0,
            max_duration: Limit::or_none(file.max_duration),
            max_travel_time: Limit::or_none(file.max_travel_time),
            max_distance: Limit::or_none(file.max_distance),
            max_stops: file.max_stops.unwrap_or(usize::MAX),
            profile,
            breaks,
        }
    }

    /// A stop of the next job, without loads.
    fn stop(&mut self, file: &StopFile, role: Role, skills: &[Id], place: &str) -> Node {
        self.instance.ids.push(&file.id.0, format_args!("{place}.id"), self.faults);
        let for_label = |label: &String| {
            let setup = file.setup_per_type.get(label).unwrap_or(&file.setup).0;
            (label.clone(), Work { setup, service: file.service_per_type.get(label).unwrap_or(&file.service).0 })
        };
        Node {
            role,
            location: Some(self.location(&file.location, &format!("{place}.location"))),
            job: self.instance.jobs.len() + 1,
            windows: self.windows(file.window, &file.windows, place),
            work: Work { setup: file.setup.0, service: file.service.0 },
            other_work: file
                .service_per_type
                .keys()
                .chain(file.setup_per_type.keys())
                .unique()
                .map(for_label)
                .collect(),
            skills: self.skills(skills),
            ..self.instance.nodes[NOWHERE].clone()
        }
    }

    fn add_job(&mut self, id: &Id, stops: Vec<Node>, penalty: Option<Amount>) {
        let MixedFleet { nodes, jobs, .. } = &mut self.instance;
        let first = nodes.len();
        nodes.extend(stops);
        jobs.push(Job { id: id.0.clone(), nodes: first..nodes.len(), penalty: penalty.map(|penalty| penalty.0) });
    }

    fn read_customers(&mut self) {
        let customers = &self.file.customers;
        let mut jobs = IndexMap::<_, Vec<usize>>::new();
        for (position, customer) in customers.iter().enumerate() {
            jobs.entry(customer.group.as_ref().map(|group| &group.0).ok_or(position)).or_default().push(position);
        }
        for members in jobs.into_values() {
            let first = &customers[members[0]];
            let penalty =
                |&position: &usize| customers[position].penalty.filter(|_| first.group.is_some()).unwrap_or_default().0;
            let penalties: f64 = members.iter().map(penalty).sum();
            let read = |position: &usize| {
                let (file, place) = (&customers[*position], format!("customers[{position}]"));
                Node {
                    release: file.release.0,
                    deliver: self.amounts(&file.deliver, 0.0, &format!("{place}.deliver")),
                    pickup: self.amounts(&file.pickup, 0.0, &format!("{place}.pickup")),
                    penalty: penalty(position),
                    forgone: (penalties - penalty(position)).max(0.0),
                    ..self.stop(&file.stop, Role::Customer, &file.skills, &place)
                }
            };
            let stops = members.iter().map(read).collect();
            match &first.group {
                Some(group) => self.add_job(group, stops, None),
                None => self.add_job(&first.stop.id, stops, first.penalty),
            }
        }
    }

    fn read_shipments(&mut self) {
        let shipments = &self.file.shipments;
        Ids::read("shipment", "shipments", shipments.iter().map(|shipment| &shipment.id), self.faults);
        for (position, file) in shipments.iter().enumerate() {
            let key = |key: &str| format!("shipments[{position}].{key}");
            let load = self.amounts(&file.load, 0.0, &key("load"));
            let pickup =
                Node { pickup: load.clone(), ..self.stop(&file.pickup, Role::Pickup, &file.skills, &key("pickup")) };
            let delivery =
                Node { deliver: load, ..self.stop(&file.delivery, Role::Delivery, &file.skills, &key("delivery")) };
            self.add_job(&file.id, vec![pickup, delivery], file.penalty);
        }
    }
}
