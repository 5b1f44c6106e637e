//! Branch and bound on a full model.

use super::cut_rounds::cut_rounds;
use super::run::Run;
use super::stage::Stage;
use super::{Coverage, FullModel, Method, Problem};
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::highs::{End, Refused, Watcher};
use crate::milp::mip::Mip;
use crate::milp::{Constraint, Point, Row};
use crate::search::Budget;

/// The share of the time for cuts at the root, before HiGHS branches.
const ROOT_SHARE: f64 = 0.4;

/// Where HiGHS's bound is no proof, it gets this share of the time to look for plans.
const PLANS_ONLY_SHARE: f64 = 0.3;

/// A model is solved again if its optimum differs from the expected one by more than this factor.
const SURPRISE: f64 = 100.0;

/// Costs that differ by less than this share are the same to the solver.
const SAME_COST: f64 = 1e-7;

/// Solves the run's formulation from the incumbent, if there is one, and passes it each better one.
pub(super) fn branch_and_bound<P: Problem>(run: &Run<P>, budget: &Budget) {
    if budget.is_spent() {
        return;
    }
    let name = run.formulation.name();
    let root = run.stage(&format!("{name}: relaxation and cuts"));
    let incumbent = run.incumbent();
    let start = incumbent.as_ref().map(|incumbent| &incumbent.plan);
    let mut full = match FullModel::around(&*run.instance, Some(name), start) {
        Ok(full) => full.rescaled(),
        Err(error) => return run.note(error),
    };
    if full.coverage() == Coverage::SomePlans {
        run.note(format!("the {name} model holds only a pool of the instance's plans, so it gives no bound"));
    }
    // The start's rows are checked first, as the root alone may end the solve.
    let point = incumbent_point(run, &full);
    if point.is_some() || run.incumbent().is_none() {
        let useless = run.useless(&*full.encoding, point.as_ref());
        full.narrow(useless);
    }
    let root = Tree { run, full: &full, stage: root };
    if let Err(refused) = root.solve(budget) {
        run.note(refused);
    }
}

/// The incumbent as a start that breaks no row.
fn incumbent_point<'m, P: Problem>(run: &Run<P>, full: &'m FullModel<P>) -> Option<Point<'m>> {
    let point = full.start(&run.incumbent()?.plan);
    let Some(row) = point.broken_rows().into_iter().next() else { return Some(point) };
    // A plan found after the model was built need not be in it.
    if full.coverage() == Coverage::EveryPlan {
        let name = run.formulation.name();
        run.fault(format!("{name}: a checked plan breaks the row {} by {}, so it is no start", row.name, row.by));
    }
    None
}

/// The search of a full model, and the stage that it reports to.
struct Tree<'a, P: Problem> {
    run: &'a Run<P>,
    full: &'a FullModel<'a, P>,
    stage: Stage<'a, P>,
}

impl<P: Problem> Tree<'_, P> {
    fn solve(mut self, budget: &Budget) -> Result<(), Refused> {
        let (run, full) = (self.run, self.full);
        self.hand_over_the_users_start()?;
        let separate = |point: &Point| full.encoding.separate(point);
        let cuts = cut_rounds(full.model(), separate, &budget.share(ROOT_SHARE), |bound| self.prove(bound))?;
        if budget.is_spent() {
            return Ok(());
        }
        self.stage = run.stage(&format!("{}: branch and bound", run.formulation.name()));
        if full.model().variable_count() == 0 {
            // HiGHS does not solve an empty model.
            let point = Point::new(full.model());
            self.offer(&point);
            self.prove(if point.broken_rows().is_empty() { point.objective() } else { f64::INFINITY });
            return Ok(());
        }
        let is_decided = self.search_by_highs(cuts, budget)?;
        if !is_decided && !budget.is_spent() && full.coverage() != Coverage::SomePlans {
            branch_and_cut(full.model(), &mut self, budget)?;
        }
        Ok(())
    }

    /// For `mip`, a start is accepted only once HiGHS has taken it.
    fn hand_over_the_users_start(&self) -> Result<(), Refused> {
        if self.run.options.method == Method::Mip
            && self.run.begins_from_the_users_start()
            && let Some(start) = incumbent_point(self.run, self.full)
        {
            let mip = Mip { start: Some(&start.values), ..Mip::new(start.model, self.run.expected_cost(start.model)) };
            if start.values.is_empty() || mip.takes_start()? {
                self.run.accept_start();
            }
        }
        Ok(())
    }

    /// Returns whether HiGHS has said all that there is to say of the model.
    fn search_by_highs(&self, mut cuts: Vec<Row>, budget: &Budget) -> Result<bool, Refused> {
        let run = self.run;
        let model = self.full.model();
        let mut is_strict = false;
        while !budget.is_spent() {
            let expected_cost = run.expected_cost(model);
            let start = incumbent_point(run, self.full);
            let offered = start.as_ref().map_or(f64::INFINITY, Point::objective);
            let start = start.as_ref().map(|start| start.values.as_slice());
            let mip = Mip { model, cuts: &cuts, start, expected_cost, is_strict };
            if self.stage.distrusts(model, expected_cost) {
                mip.solve(&budget.share(PLANS_ONLY_SHARE), &mut Reporter { tree: self, offered, is_trusted: false })?;
                return Ok(false);
            }
            let mut reporter = Reporter { tree: self, offered, is_trusted: true };
            let solution = mip.solve(budget, &mut reporter)?;
            if solution.bound.is_finite() && solution.objective > offered * (1.0 + 10.0 * SAME_COST) + 1e-9 {
                run.fault(format!("{}: HiGHS did not take a start that breaks no row", run.formulation.name()));
            }
            reporter.bound(solution.bound);
            let point = solution.values.map(|values| Point::of(model, values));
            let is_plan = point.as_ref().is_some_and(|point| self.offer(point));
            match (solution.end, point) {
                (End::Infeasible, _) if run.incumbent().is_none() || self.full.coverage() != Coverage::EveryPlan => {
                    self.prove(f64::INFINITY);
                    return Ok(true);
                }
                // The optimum is no plan: it needs a cut that no round found, or it slipped through a big-M row.
                (End::Optimal, Some(point)) if !is_plan => {
                    let found = self.full.encoding.separate(&point);
                    if found.is_empty() && std::mem::replace(&mut is_strict, true) {
                        break;
                    }
                    cuts.extend(found.iter().map(|cut| model.compile(cut)));
                }
                (End::Optimal, _) if is_surprise(run.expected_cost(model), expected_cost) => {}
                _ => break,
            }
        }
        Ok(false)
    }

    fn offer(&self, point: &Point) -> bool {
        self.stage.offer(&self.full.encoding.decode(point))
    }

    fn prove(&self, bound: f64) {
        if self.full.coverage() != Coverage::SomePlans {
            self.stage.prove(bound);
        }
    }
}

/// Whether the costs had a unit, or a cap, that does not suit the optimum.
fn is_surprise(optimum: f64, expected: f64) -> bool {
    optimum.max(expected) > SURPRISE * optimum.min(expected)
}

/// Our own search, for what HiGHS cannot prove.
impl<P: Problem> Cutting for Tree<'_, P> {
    fn separate(&mut self, point: &Point) -> Vec<Constraint> {
        self.full.encoding.separate(point)
    }

    fn cutoff(&self) -> f64 {
        self.run.ledger().cost().unwrap_or(f64::INFINITY)
    }

    fn solution(&mut self, point: &Point) -> bool {
        self.offer(point) && self.cutoff() <= point.objective() * (1.0 + SAME_COST)
    }

    fn bound(&mut self, bound: f64) {
        self.prove(bound);
    }
}

struct Reporter<'a, P: Problem> {
    tree: &'a Tree<'a, P>,
    /// The cost of the last plan passed to the solver.
    offered: f64,
    /// Whether HiGHS's bound is a proof.
    is_trusted: bool,
}

impl<P: Problem> Watcher for Reporter<'_, P> {
    fn bound(&mut self, bound: f64) {
        // An infinite bound is a claim of infeasibility, which has to be confirmed.
        if self.is_trusted && bound.is_finite() {
            self.tree.prove(bound);
        }
    }

    fn solution(&mut self, values: &[f64]) {
        self.tree.offer(&Point::of(self.tree.full.model(), values.to_vec()));
    }

    fn better_than(&mut self, incumbent: f64) -> Option<Vec<f64>> {
        let cost = self.tree.run.ledger().cost()?;
        self.offered = Some(cost).filter(|cost| cost * (1.0 + SAME_COST) < incumbent.min(self.offered))?;
        incumbent_point(self.tree.run, self.tree.full).map(|point| point.values)
    }
}
