//! Branch and bound on a whole model.

use super::cut_rounds::cut_rounds;
use super::run::Run;
use super::stage::Stage;
use super::{Coverage, Method, Problem, WholeModel};
use crate::milp::highs::{End, Highs, Refused, Watcher};
use crate::milp::{Point, Row};
use crate::search::Budget;

/// Solves the run's formulation from the incumbent, if there is one, and passes it each better one.
pub(super) fn branch_and_bound<P: Problem>(run: &Run<P>, budget: &Budget) {
    if budget.is_spent() {
        return;
    }
    let name = run.formulation.name();
    let root = run.stage(&format!("{name}: relaxation and cuts"));
    let incumbent = run.incumbent();
    let mut whole =
        match WholeModel::around(&*run.instance, Some(name), incumbent.as_ref().map(|incumbent| &incumbent.plan)) {
            Ok(whole) => whole,
            Err(error) => return run.note(error),
        };
    if whole.coverage() == Coverage::SomePlans {
        run.note(format!("the {name} model holds only a pool of the instance's plans, so it gives no bound"));
    }
    // The start's rows are checked first, as the root alone may end the solve.
    let point = start(run, &whole);
    if point.is_some() || run.incumbent().is_none() {
        let useless = run.useless(&*whole.encoding, point.as_ref());
        whole.narrow(useless);
    }
    let separate = |point: &Point| whole.encoding.separate(point);
    let solved = cut_rounds(whole.model(), separate, &budget.share(0.4), |bound| prove(&root, &whole, bound));
    drop(root);
    if let Err(refused) = solved.and_then(|cuts| search(run, &whole, cuts, budget)) {
        run.note(refused);
        withdraw_start(run);
    }
}

fn search<P: Problem>(run: &Run<P>, whole: &WholeModel<P>, mut cuts: Vec<Row>, budget: &Budget) -> Result<(), Refused> {
    if budget.is_spent() {
        return Ok(());
    }
    let stage = run.stage(&format!("{}: branch and bound", run.formulation.name()));
    let (mut is_careful, model) = (false, whole.model());
    if model.variable_count() == 0 {
        // HiGHS does not solve an empty model.
        let point = Point::new(model);
        stage.offer(&whole.encoding.decode(&point));
        prove(&stage, whole, if point.broken_rows().is_empty() { point.objective() } else { f64::INFINITY });
        return Ok(());
    }
    while !budget.is_spent() {
        let mut highs = Highs::mip(model)?;
        highs.add_rows(&cuts)?;
        if is_careful {
            highs.with_care();
        }
        let start = start(run, whole);
        let offered = start.as_ref().map_or(f64::INFINITY, Point::objective);
        let mut reporter = Reporter { run, whole, stage: &stage, offered };
        let solution = highs.solve_mip(start.as_ref().map(|start| start.values.as_slice()), budget, &mut reporter);
        if solution.bound.is_finite() && solution.objective > offered + 1e-6 * offered.max(1.0) {
            refuse_start(run, "HiGHS did not take a start that breaks no row".into());
        }
        reporter.bound(solution.bound);
        let point = solution.values.map(|values| Point::of(model, values));
        let is_plan = point.as_ref().is_some_and(|point| stage.offer(&whole.encoding.decode(point)));
        match (solution.end, point) {
            // Presolve has been seen to call feasible big-M models infeasible.
            (End::Infeasible, _) if !is_careful => is_careful = true,
            (End::Infeasible, _) => {
                prove(&stage, whole, f64::INFINITY);
                break;
            }
            // The optimum is no plan: it needs a cut that no round found, or it slipped through a big-M row.
            (End::Optimal, Some(point)) if !is_plan => {
                let found = whole.encoding.separate(&point);
                if found.is_empty() && std::mem::replace(&mut is_careful, true) {
                    run.note("the model's optimum breaks a rule within the solver's tolerance, so it is only a bound");
                    break;
                }
                cuts.extend(found.iter().map(|cut| model.compile(cut)));
            }
            _ => break,
        }
    }
    Ok(())
}

fn prove<P: Problem>(stage: &Stage<P>, whole: &WholeModel<P>, bound: f64) {
    if whole.coverage() != Coverage::SomePlans {
        stage.prove(bound);
    }
}

/// The incumbent as a start that breaks no row.
fn start<'m, P: Problem>(run: &Run<P>, whole: &'m WholeModel<P>) -> Option<Point<'m>> {
    let point = whole.start(&run.incumbent()?.plan);
    let Some(row) = point.broken_rows().into_iter().next() else { return Some(point) };
    // A plan found after the model was built need not be in it.
    if whole.coverage() == Coverage::EveryPlan {
        refuse_start(run, format!("a checked plan breaks the row {} by {}, so it is no start", row.name, row.by));
    }
    None
}

fn refuse_start<P: Problem>(run: &Run<P>, reason: String) {
    run.fault(format!("{}: {reason}", run.formulation.name()));
    withdraw_start(run);
}

fn withdraw_start<P: Problem>(run: &Run<P>) {
    if let Some(start) = run.ledger().start.as_mut().filter(|_| run.options.method == Method::Mip) {
        start.accepted = false;
    }
}

struct Reporter<'a, P: Problem> {
    run: &'a Run<P>,
    whole: &'a WholeModel<'a, P>,
    stage: &'a Stage<'a, P>,
    /// The cost of the last plan passed to the solver.
    offered: f64,
}

impl<P: Problem> Watcher for Reporter<'_, P> {
    fn bound(&mut self, bound: f64) {
        if self.whole.coverage() != Coverage::SomePlans {
            self.stage.bound(bound);
        }
    }

    fn solution(&mut self, values: &[f64]) {
        self.stage.offer(&self.whole.encoding.decode(&Point::of(self.whole.model(), values.to_vec())));
    }

    fn better_than(&mut self, incumbent: f64) -> Option<Vec<f64>> {
        let cost = self.run.ledger().cost()?;
        self.offered = Some(cost).filter(|cost| cost + 1e-7 * cost.max(1.0) < incumbent.min(self.offered))?;
        start(self.run, self.whole).map(|point| point.values)
    }
}
