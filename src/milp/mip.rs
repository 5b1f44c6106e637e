//! One solve of a model by HiGHS's branch and bound, with a second opinion on whatever presolve decides.

use std::time::Duration;

use super::highs::{End, Highs, MipSolution, Refused, Watcher};
use super::lp::LinearProgram;
use super::{Model, Row};
use crate::search::Budget;

pub(crate) struct Mip<'a> {
    pub model: &'a Model,
    pub cuts: &'a [Row],
    /// It must break no row: HiGHS drops a bad start without a word.
    pub start: Option<&'a [f64]>,
    /// About what the optimum costs. A poor guess weakens the bound, and never makes it false.
    pub expected_cost: f64,
    /// Whether to leave a big-M row less room to leak.
    pub is_strict: bool,
}

impl<'a> Mip<'a> {
    pub fn new(model: &'a Model, expected_cost: f64) -> Mip<'a> {
        Mip { model, cuts: &[], start: None, expected_cost, is_strict: false }
    }

    fn load(&self) -> Result<Highs, Refused> {
        let mut highs = Highs::mip(self.model, self.expected_cost)?;
        highs.add_rows(self.cuts)?;
        if self.is_strict {
            highs.be_strict();
        }
        Ok(highs)
    }

    /// Presolve has been seen to call feasible big-M models infeasible. Given a start, HiGHS reports that as "optimal"
    /// at the start's cost, without a node. Both answers are asked for again without presolve.
    pub fn solve(&self, budget: &Budget, watcher: &mut dyn Watcher) -> Result<MipSolution, Refused> {
        let solution = self.load()?.solve_mip(self.start, budget, watcher);
        let variables = self.model.variable_count();
        let rows = self.model.row_count() + self.cuts.len();
        log::info!("HiGHS on {variables} variables and {rows} rows: {:?}, bound {:.4}", solution.end, solution.bound);
        let is_in_doubt =
            solution.end == End::Infeasible || (solution.end == End::Optimal && solution.rests_on_presolve);
        if !is_in_doubt || self.is_strict {
            return Ok(solution);
        }
        let mut highs = self.load()?;
        highs.skip_presolve();
        Ok(highs.solve_mip(solution.values.as_deref().or(self.start), budget, watcher))
    }

    /// Whether HiGHS takes the start as its incumbent. It gets no time, so any solution that it has is the start.
    pub fn takes_start(&self) -> Result<bool, Refused> {
        let solution = self.load()?.solve_mip(self.start, &Budget::new(Duration::ZERO), &mut ());
        Ok(solution.values.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::milp::constraint;

    /// A van or a truck must be hired.
    fn hire(van_cost: f64, truck_cost: f64) -> Model {
        let mut model = Model::new();
        let [van, truck] = ["van", "truck"].map(|vehicle| model.binary("hire", vehicle));
        model.charge(van_cost * van + truck_cost * truck);
        model.row("carry_the_order", (), constraint!(van + truck >= 1));
        model
    }

    #[test]
    fn an_answer_of_presolve_alone_is_confirmed_by_a_search() {
        let model = hire(40.0, 90.0);
        let mip = Mip { start: Some(&[1.0, 0.0]), ..Mip::new(&model, 40.0) };
        let budget = Budget::new(Duration::MAX);
        assert!(mip.load().unwrap().solve_mip(mip.start, &budget, &mut ()).rests_on_presolve);
        let solution = mip.solve(&budget, &mut ()).unwrap();
        assert_eq!((solution.end, solution.bound, solution.rests_on_presolve), (End::Optimal, 40.0, false));
    }

    #[test]
    fn tiny_costs_are_told_apart_and_a_poor_guess_proves_nothing() {
        let model = hire(4e-8, 9e-8);
        let bound = |expected_cost| {
            let mip = Mip { start: Some(&[0.0, 1.0]), ..Mip::new(&model, expected_cost) };
            mip.solve(&Budget::new(Duration::MAX), &mut ()).unwrap().bound
        };
        assert_eq!((bound(9e-8), bound(100.0)), (4e-8, 0.0));
    }

    #[test]
    fn only_a_start_that_breaks_no_row_is_taken() {
        let model = hire(40.0, 90.0);
        let is_taken = |start: &[f64]| Mip { start: Some(start), ..Mip::new(&model, 90.0) }.takes_start().unwrap();
        assert!(is_taken(&[0.0, 1.0]) && !is_taken(&[0.0, 0.0]));
    }
}
