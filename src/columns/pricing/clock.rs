//! What orders a network's labels.

use super::network::Arc;
use super::resources::Resource;
use crate::domain::Window;

/// How far time matters.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Timing {
    Windows,
    /// Nobody waits, and a route may work for this long, which can be forever.
    Duration(f64),
}

/// Time, or where no window binds, the freight that fills the most vehicles.
pub(crate) enum Clock {
    Time,
    /// Half of a vertex's amount counts on the way there and half on the way on, so that both directions are alike.
    Freight {
        amounts: Vec<f64>,
        capacity: f64,
        duration: f64,
    },
}

impl Clock {
    /// Each freight has an amount for each of the `vertices`, and a capacity that holds for a whole route.
    pub fn new(timing: Timing, freights: impl IntoIterator<Item = (Vec<f64>, f64)>, vertices: usize) -> Clock {
        let fill = |(amounts, capacity): &(Vec<f64>, f64)| amounts.iter().sum::<f64>() / capacity;
        let fullest = freights
            .into_iter()
            .filter(|one| one.1 > 0.0 && fill(one) > 1.0)
            .max_by(|a, b| fill(a).total_cmp(&fill(b)));
        match (timing, fullest) {
            (Timing::Duration(duration), Some((amounts, capacity))) => Clock::Freight { amounts, capacity, duration },
            (Timing::Duration(duration), None) if duration.is_infinite() => {
                Clock::Freight { amounts: vec![1.0; vertices], capacity: vertices as f64, duration }
            }
            _ => Clock::Time,
        }
    }

    pub fn window(&self, vertex: usize, in_time: Window) -> Window {
        match self {
            Clock::Time => in_time,
            Clock::Freight { amounts, capacity, .. } => {
                Window { opens: amounts[vertex] / 2.0, closes: capacity - amounts[vertex] / 2.0 }
            }
        }
    }

    pub fn arc(&self, in_time: Arc) -> Arc {
        match self {
            Clock::Time => in_time,
            Clock::Freight { amounts, .. } => {
                Arc { lag: (amounts[in_time.from] + amounts[in_time.to]) / 2.0, ..in_time }
            }
        }
    }

    /// What keeps the time, if the clock does not.
    pub fn resource(&self) -> Option<Resource> {
        match *self {
            Clock::Freight { duration, .. } if duration.is_finite() => Some(Resource::Work { limit: duration }),
            _ => None,
        }
    }
}
