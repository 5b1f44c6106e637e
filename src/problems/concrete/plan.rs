//! A concrete plan, and its file.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Concrete;
use super::check::{Call, timetable};
use crate::domain::fields::{Figure, Stop};
use crate::domain::figure;
use crate::domain::story::moment;
use crate::domain::visit::{Visit, VisitFile};
use crate::formats::Faults;

// The positions of the two tours, wherever there is one of something for each.
pub(super) const CONTAINERS: usize = 0;
pub(super) const MIXER: usize = 1;

/// A plan for a [`Concrete`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) tours: [Vec<Visit>; 2],
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    container_tour: Vec<Stop<VisitFile>>,
    #[serde(default)]
    mixer_tour: Vec<Stop<VisitFile>>,
    /// Written for the reader, like the next; they follow from the tours.
    initial_load: Option<Figure>,
    mixer_departure: Option<Figure>,
}

impl Plan {
    /// A plan from each tour's nodes. Zeros are left out.
    pub(super) fn of(containers: impl IntoIterator<Item = usize>, mixer: impl IntoIterator<Item = usize>) -> Plan {
        let visit = |node| (node != 0).then_some(Visit::to(node));
        Plan {
            tours: [containers.into_iter().filter_map(visit).collect(), mixer.into_iter().filter_map(visit).collect()],
        }
    }

    pub(super) fn nodes(&self, tour: usize) -> impl Iterator<Item = usize> + Clone {
        self.tours[tour].iter().map(|visit| visit.node)
    }

    /// A tour's arcs, from its depot and back. An empty tour is not driven.
    pub(super) fn arcs(&self, tour: usize) -> impl Iterator<Item = (usize, usize)> {
        let home = (!self.tours[tour].is_empty()).then_some(0);
        [0].into_iter().chain(self.nodes(tour)).chain(home).tuple_windows()
    }

    pub(super) fn from_file(instance: &Concrete, file: PlanFile, faults: &mut Faults) -> Plan {
        let tours = [("container_tour", &file.container_tour), ("mixer_tour", &file.mixer_tour)];
        Plan { tours: tours.map(|(key, stops)| Visit::read_all(stops, &instance.ids, key, faults)) }
    }

    pub(super) fn to_file(&self, instance: &Concrete) -> PlanFile {
        let times = timetable(instance, self);
        let write =
            |call: &Call| VisitFile::stop(instance.name(call.node), call.arrival, call.start, call.load.map(Figure));
        let [container_tour, mixer_tour] = times.calls.each_ref().map(|calls| calls.iter().map(write).collect());
        PlanFile {
            container_tour,
            mixer_tour,
            initial_load: Some(Figure(times.initial_load)),
            mixer_departure: Some(Figure(times.departure)),
        }
    }

    pub(super) fn describe(&self, instance: &Concrete) -> Vec<String> {
        let times = timetable(instance, self);
        let names = |tour| self.nodes(tour).map(|node| instance.name(node)).join(instance.ids.separator());
        vec![
            format!("container truck, leaving with {}: {}", figure(times.initial_load), names(CONTAINERS)),
            format!("mixer, from {} to {}: {}", moment(times.departure), moment(times.home), names(MIXER)),
        ]
    }
}
