//! A plan as a page, as GeoJSON or as a sheet for its drivers. It knows a problem only through its [`Picture`].
//!
//! The page is drawn here, so it reads without scripts. Every text in it goes through maud, which escapes it.

mod account;
mod geojson;
mod history;
mod map;
mod page;
mod picture;
mod scale;
mod sheet;
mod stand_ins;
mod timeline;

pub(crate) use geojson::geojson;
pub(crate) use history::Solved;
pub(crate) use page::page;
pub(crate) use picture::{Call, Picture, Place, Role, Tour};

use itertools::Itertools;

use crate::domain::{Clock, Verdict, Violation, to_two_decimals};
use crate::formats::tables::Conventions;

/// A picture, with each violation at the place where it happens.
pub(crate) struct Report<'a> {
    picture: Picture<'a>,
    verdict: &'a Verdict,
    /// By violation: its tour, and its call on that tour.
    spots: Vec<Option<(usize, Option<usize>)>>,
    clock: Clock,
    is_in_metres: bool,
}

impl<'a> Report<'a> {
    pub fn new(mut picture: Picture<'a>, verdict: &'a Verdict, conventions: &Conventions) -> Report<'a> {
        picture.tours.retain(|tour| !tour.calls.is_empty());
        picture.measure();
        picture.resolve_stand_ins();
        let spots = verdict.violations.iter().map(|violation| picture.spot(violation)).collect();
        Report { picture, verdict, spots, clock: conventions.clock().brief(), is_in_metres: conventions.is_in_metres }
    }

    /// In kilometres to one decimal, if it is known to be in metres.
    fn shown_distance(&self, distance: f64) -> f64 {
        if self.is_in_metres { (distance / 100.0).round() / 10.0 } else { to_two_decimals(distance) }
    }

    /// Those on a tour, each with its call.
    fn violations_on(&self, tour: usize) -> Vec<(&Violation, Option<usize>)> {
        let placed = self.verdict.violations.iter().zip(&self.spots);
        placed.filter_map(|(violation, spot)| Some((violation, spot.filter(|spot| spot.0 == tour)?.1))).collect()
    }

    /// The messages of the violations at each location.
    fn violations_by_location(&self) -> std::collections::HashMap<usize, Vec<&str>> {
        let Picture { tours, places, .. } = &self.picture;
        let by_id = places.iter().map(|place| (place.id, place.location)).into_group_map();
        let locations = |violation: &Violation, spot: Option<(usize, Option<usize>)>| match spot {
            Some((tour, Some(call))) => vec![tours[tour].calls[call].location],
            _ => violation.stop.as_deref().and_then(|stop| by_id.get(stop)).cloned().unwrap_or_default(),
        };
        let placed = self.verdict.violations.iter().zip(&self.spots).flat_map(|(violation, &spot)| {
            locations(violation, spot).into_iter().map(|location| (location, violation.message.as_str()))
        });
        placed.into_group_map()
    }
}

/// Hues a golden angle apart, but for the reds, which mark violations.
fn colour(tour: usize) -> String {
    format!("hsl({:.0} 62% {}%)", 30.0 + (185.0 + tour as f64 * 114.6) % 300.0, [40, 50, 32][tour / 3 % 3])
}
