//! A stop of a plan that may have a given start, and its form in a file.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Faults;
use super::fields::{Figure, Id, Ids, Stop};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Visit {
    /// One more than the stop's position among its ids, as node 0 is the depot.
    pub node: usize,
    /// The start of service, if the plan's author gave it.
    pub start: Option<f64>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VisitFile<Load = Figure> {
    id: Id,
    /// Written for the reader; it follows from the rest.
    arrival: Option<Figure>,
    /// The start of service, which is checked.
    start: Option<Figure>,
    /// The load on leaving. Written for the reader; it follows from the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    load: Option<Load>,
}

impl Visit {
    pub fn to(node: usize) -> Visit {
        Visit { node, start: None }
    }

    pub fn shift(&mut self, by: f64) {
        self.start = self.start.map(|start| start + by);
    }

    /// Reads the list of stops at `place`.
    pub fn read_all<Load>(stops: &[Stop<VisitFile<Load>>], ids: &Ids, place: &str, faults: &mut Faults) -> Vec<Visit> {
        let read = |(position, stop): (usize, &Stop<VisitFile<Load>>)| {
            let (id, start) = match stop {
                Stop::Plain(id) => (id, None),
                Stop::Detailed(visit) => (&visit.id, visit.start.map(|start| start.0)),
            };
            Some(Visit { node: 1 + ids.find(&id.0, format_args!("{place}[{position}]"), faults)?, start })
        };
        stops.iter().enumerate().filter_map(read).collect()
    }
}

impl<Load> VisitFile<Load> {
    pub fn stop(id: &str, arrival: f64, start: f64, load: Option<Load>) -> Stop<Self> {
        Stop::Detailed(VisitFile {
            id: Id(id.into()),
            arrival: Some(Figure(arrival)),
            start: Some(Figure(start)),
            load,
        })
    }
}
