//! How a multi-zone instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::MultiZone;
use super::instance::Node;
use super::plan::Plan;
use crate::domain::Window;
use crate::domain::drives::Rates;
use crate::domain::travel::Travel;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl MultiZone {
    fn with_travel(&self, travel: Arc<Travel>) -> MultiZone {
        MultiZone { travel, ids: self.ids.clone(), nodes: self.nodes.clone(), data: OnceLock::new(), ..*self }
    }
}

impl Conditioning<MultiZone> for MultiZone {
    fn without_barriers(&self) -> Option<(MultiZone, f64)> {
        let (travel, least_cost) = self.travel.without_barriers(Rates::TIME)?;
        Some((self.with_travel(travel), least_cost))
    }

    fn origin(&self) -> f64 {
        origin(0.0, self.nodes.iter().flat_map(Node::windows).map(Window::first_moment), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> MultiZone {
        let mut shifted = self.with_travel(Arc::clone(&self.travel));
        for node in &mut shifted.nodes {
            [node.window, node.load_window, node.unload_window] =
                node.windows().map(|window| window.counted_from(origin));
        }
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        plan.routes.iter_mut().flat_map(|route| &mut route.visits).for_each(|visit| visit.shift(by));
    }
}
