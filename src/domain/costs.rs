//! A plan's cost, by what it is paid for.

use super::drives::Rates;
use super::travel::Road;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Costs(pub Vec<(&'static str, f64)>);

impl Costs {
    pub const VEHICLES: &str = "vehicles";
    pub const DISTANCE: &str = "distance";
    pub const DRIVING: &str = "driving time";
    pub const SERVICE: &str = "service time";

    pub fn add(&mut self, part: &'static str, amount: f64) {
        match self.0.iter_mut().find(|known| known.0 == part) {
            Some(known) => known.1 += amount,
            None => self.0.push((part, amount)),
        }
    }

    pub fn add_roads(&mut self, roads: impl Iterator<Item = Road>, rates: Rates) {
        for road in roads {
            self.add(Costs::DISTANCE, rates.distance * road.distance);
            self.add(Costs::DRIVING, rates.time * road.time);
        }
    }

    pub fn total(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, part| sum + part.1)
    }
}
