//! The `activity` of each row of a drivers' sheet, by which its rows become the stops of a plan.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::plan::Stops;
use crate::formats::Faults;
use crate::formats::shape::Shape;

pub(crate) const ACTIVITY: &str = "activity";
pub(crate) const DEPARTURE: &str = "departure";
pub(crate) const RELOAD: &str = "reload";
pub(crate) const RETURN: &str = "return";
pub(crate) const LEFT_OUT: &str = "left out";

/// How far one route has come.
#[derive(Default)]
struct Progress {
    reloads: usize,
    /// The position of its last stop among all.
    last_stop: Option<usize>,
    has_returned: bool,
}

fn rename(stop: &mut Map<String, Value>, old: &str, new: &str) {
    let value = stop.shift_remove(old);
    stop.extend(value.map(|value| (new.to_owned(), value)));
}

/// `labels` are the keys that tell routes apart, and `keys` all that a row of a plain plan table can have.
pub(super) fn stops(rows: Stops, labels: &[&str], keys: &IndexMap<String, Shape>, faults: &mut Faults) -> Stops {
    let mut routes = FxHashMap::<Vec<Option<Value>>, Progress>::default();
    let mut stops = Stops::new();
    for (number, mut row) in rows {
        let mut refuse = |cause: &str| faults.add(format_args!("row {number}"), cause);
        let activity =
            row.shift_remove(ACTIVITY).and_then(|cell| Some(cell.as_str()?.to_lowercase())).unwrap_or_default();
        let label = labels.iter().map(|&key| row.get(key).cloned()).collect_vec();
        if activity == LEFT_OUT && label.iter().all(Option::is_none) {
            continue;
        }
        let route = routes.entry(label).or_default();
        let own_start = format!("{activity}_start");
        match activity.as_str() {
            DEPARTURE if route.last_stop.is_some() => {
                refuse("is a departure, but its route has a stop above it; move that stop below, or change its route")
            }
            DEPARTURE => {}
            RETURN => route.has_returned = true,
            _ if route.has_returned => refuse("is below the return of its route; move it above, or change its route"),
            RELOAD if keys.contains_key("trip") => route.reloads += 1,
            // A full load has a row for each end.
            "delivery" if keys.contains_key(&own_start) => {
                match route.last_stop.map(|last| &mut stops[last].1).filter(|pickup| pickup.get("id") == row.get("id"))
                {
                    Some(pickup) => pickup.extend(row.shift_remove("start").map(|start| (own_start, start))),
                    None => refuse("is a delivery that does not follow its own pickup"),
                }
            }
            _ => {
                if keys.contains_key(&own_start) {
                    rename(&mut row, "start", &own_start);
                } else if [RELOAD, "break"].contains(&activity.as_str()) && keys.contains_key(&activity) {
                    rename(&mut row, "id", &activity);
                } else if keys.contains_key("trip") {
                    row.entry("trip").or_insert((route.reloads + 1).to_string().into());
                }
                route.last_stop = Some(stops.len());
                stops.push((number, row));
            }
        }
    }
    stops
}
