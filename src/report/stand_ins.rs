//! Moves the ends of routes from locations that are no real place to those that they stand for.

use itertools::Itertools;

use super::{Call, Picture, Place, Tour};

impl<'a> Picture<'a> {
    /// A call stays at a stand-in only if it has no real place, as at the end of an open route.
    pub(super) fn resolve_stand_ins(&mut self) {
        let travel = self.travel;
        for calls in self.tours.iter_mut().map(|tour| &mut tour.calls) {
            let mut has_set_out = false;
            for call in calls {
                match travel.stand_in(call.location) {
                    Some(stand_in) => {
                        call.location =
                            if has_set_out { stand_in.end } else { stand_in.start }.unwrap_or(call.location);
                    }
                    None => has_set_out = true,
                }
            }
        }
        let real_places = |place: Place<'a>| {
            let locations =
                travel.stand_in(place.location).map_or([Some(place.location), None], |at| [at.start, at.end]);
            locations.into_iter().flatten().dedup().map(move |location| Place { location, ..place })
        };
        self.places = std::mem::take(&mut self.places).into_iter().flat_map(real_places).collect();
    }

    /// The calls of a tour that can be put on a map.
    pub(super) fn drawn<'t>(&'t self, tour: &'t Tour<'a>) -> impl Iterator<Item = &'t Call<'a>> {
        tour.calls.iter().filter(|call| self.travel.stand_in(call.location).is_none())
    }
}
