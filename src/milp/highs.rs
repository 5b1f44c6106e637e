//! The one file that touches HiGHS, and the only `unsafe` code: callbacks and bulk edits are in its C API alone.
//!
//! Every solve is single-threaded. The engine runs several side by side instead.
#![allow(unsafe_code)]

use std::any::Any;
use std::ffi::{c_char, c_int, c_void};
use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::{null, null_mut};

use highs_sys::*;

use super::lp::{Basis, LinearProgram, LpSolution, NewColumn, Status};
use super::{Column, Model, Row, power_of_two_near};
use crate::search::Budget;

/// HiGHS's tolerances are absolute. They suit an objective in this range, and any other is scaled to about the size
/// below.
const SUITABLE_OBJECTIVES: RangeInclusive<f64> = 10.0..=1e8;
const SCALED_OBJECTIVE: f64 = 1e4;

/// In a MIP, no column costs more than this many times the expected optimum. Lowering a cost keeps the bound valid.
const DEAREST_COLUMN: f64 = 1e4;

/// Each status with its code in HiGHS, in the order of their declaration.
const STATUSES: [(Status, HighsInt); 3] = [
    (Status::Basic, kHighsBasisStatusBasic),
    (Status::AtLower, kHighsBasisStatusLower),
    (Status::AtUpper, kHighsBasisStatusUpper),
];

/// HiGHS would not take the model or an edit of it.
#[derive(Debug, thiserror::Error)]
#[error("HiGHS refused the {0}; its numbers may be too large or too far apart")]
pub(crate) struct Refused(&'static str);

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Optimal,
    Infeasible,
    /// By the budget, a limit or numerical trouble.
    Stopped,
}

#[derive(Debug)]
pub(crate) struct MipSolution {
    pub end: End,
    /// Holds even if no solution was found.
    pub bound: f64,
    pub values: Option<Vec<f64>>,
    pub objective: f64,
    /// Whether presolve ran, and no node was searched after it.
    pub rests_on_presolve: bool,
}

/// Follows a branch and bound as it runs.
pub(crate) trait Watcher {
    fn bound(&mut self, _bound: f64) {}
    fn solution(&mut self, _values: &[f64]) {}
    /// A solution found elsewhere that costs less than `incumbent`.
    fn better_than(&mut self, _incumbent: f64) -> Option<Vec<f64>> {
        None
    }
}

impl Watcher for () {}

/// A live model.
pub(crate) struct Highs {
    model: highs::Model,
    is_mip: bool,
    presolves: bool,
    /// HiGHS has its costs in this unit. Callers do not see it.
    cost_unit: f64,
}

impl Highs {
    /// A linear program with nothing in it yet.
    pub fn new() -> Highs {
        let mut model = highs::Model::new(highs::ColProblem::default());
        model.set_option("threads", 1);
        // Presolve would hide the duals of a stopped solve, and later solves start from a basis anyway.
        model.set_option("presolve", "off");
        Highs { model, is_mip: false, presolves: false, cost_unit: 1.0 }
    }

    /// As [`Highs::new`], with this unit for the costs that HiGHS sees.
    pub fn with_cost_unit(cost_unit: f64) -> Highs {
        Highs { cost_unit, ..Highs::new() }
    }

    /// As [`Highs::new`], for an optimum of about this size.
    pub fn for_objective(size: f64) -> Highs {
        let is_suitable = SUITABLE_OBJECTIVES.contains(&size);
        Highs::with_cost_unit(if is_suitable || size <= 0.0 { 1.0 } else { power_of_two_near(size / SCALED_OBJECTIVE) })
    }

    /// The linear relaxation of a model.
    pub fn relaxation(model: &Model) -> Result<Highs, Refused> {
        Highs::for_objective(model.typical_objective()).with(model, f64::INFINITY)
    }

    /// A model with its integer variables, to be solved to a gap of zero.
    pub fn mip(model: &Model, expected_cost: f64) -> Result<Highs, Refused> {
        let mut highs = Highs::for_objective(expected_cost).with(model, DEAREST_COLUMN * expected_cost)?;
        highs.set_kinds(model.columns.iter().map(|column| column.is_integer.into()).collect())?;
        Ok(highs)
    }

    fn with(mut self, model: &Model, dearest: f64) -> Result<Highs, Refused> {
        let capped = |column: &Column| if column.lower >= 0.0 { column.cost.min(dearest) } else { column.cost };
        let column = |column: &Column| (Column { cost: capped(column), ..*column }, Vec::new());
        self.add_columns(model.columns.iter().map(column).collect())?;
        self.add_rows(&model.rows)?;
        let offset = model.constant / self.cost_unit;
        // SAFETY: the pointer is a live HiGHS instance.
        accepted("objective", unsafe { Highs_changeObjectiveOffset(self.pointer(), offset) })?;
        Ok(self)
    }

    /// Makes every column integer, to be solved to a gap of zero.
    pub fn make_integer(&mut self) -> Result<(), Refused> {
        self.set_kinds(vec![VAR_TYPE_INTEGER; self.model.num_cols()])
    }

    fn set_kinds(&mut self, kinds: Vec<HighsInt>) -> Result<(), Refused> {
        self.model.set_option("presolve", "on");
        self.presolves = true;
        self.model.set_option("mip_rel_gap", 0.0);
        self.model.set_option("mip_abs_gap", 1e-7);
        self.is_mip = kinds.contains(&VAR_TYPE_INTEGER);
        if !self.is_mip {
            return Ok(());
        }
        let last = kinds.len() as HighsInt - 1;
        // SAFETY: there is a kind for each column in the range, which HiGHS checks.
        accepted("model", unsafe { Highs_changeColsIntegralityByRange(self.pointer(), 0, last, kinds.as_ptr()) })
    }

    /// A start for some columns only. HiGHS finds the rest, if it can.
    pub fn start_from(&mut self, start: impl IntoIterator<Item = (usize, f64)>) {
        let (columns, values): (Vec<_>, Vec<_>) =
            start.into_iter().map(|(column, value)| (column as HighsInt, value)).unzip();
        // SAFETY: both arrays have the length given.
        unsafe { Highs_setSparseSolution(self.pointer(), values.len() as HighsInt, columns.as_ptr(), values.as_ptr()) };
    }

    pub fn skip_presolve(&mut self) {
        self.model.set_option("presolve", "off");
        self.presolves = false;
    }

    /// No presolve, and less room for a big-M row to leak.
    pub fn be_strict(&mut self) {
        self.skip_presolve();
        self.model.set_option("mip_feasibility_tolerance", 1e-8);
    }

    /// A MIP then looks only for solutions that cost at most this, and is infeasible if there is none.
    pub fn set_cutoff(&mut self, cutoff: f64) {
        self.model.set_option("objective_bound", cutoff / self.cost_unit);
    }

    fn pointer(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }

    /// After an infeasible LP: multipliers for the rows that should prove it so.
    pub fn dual_ray(&mut self) -> Option<Vec<f64>> {
        let mut ray = vec![0.0; self.model.num_rows()];
        let mut is_known = 0;
        // SAFETY: the array is null, or has one entry for each row. With null, HiGHS only says whether it has a ray,
        // and does not solve again to find one.
        unsafe {
            Highs_getDualRay(self.pointer(), &mut is_known, null_mut());
            (is_known != 0 && Highs_getDualRay(self.pointer(), &mut is_known, ray.as_mut_ptr()) != STATUS_ERROR)
                .then_some(ray)
        }
    }

    /// `start` must have been checked: HiGHS drops a bad one without a word.
    pub fn solve_mip(&mut self, start: Option<&[f64]>, budget: &Budget, watcher: &mut dyn Watcher) -> MipSolution {
        if let Some(start) = start.filter(|start| !start.is_empty() && start.len() == self.model.num_cols()) {
            // SAFETY: there is one value for each column, and the other arrays may be null.
            unsafe { Highs_setSolution(self.pointer(), start.as_ptr(), null(), null(), null()) };
        }
        let events =
            [kHighsCallbackMipInterrupt, kHighsCallbackMipImprovingSolution, kHighsCallbackCallbackMipUserSolution];
        let end = self.run(budget, watcher, &events);
        let mut status = SOLUTION_STATUS_NONE;
        let mut bound = f64::NEG_INFINITY;
        let mut nodes = 0;
        // SAFETY: the names end in NUL, and each has the type of the variable that it is read into.
        let objective = unsafe {
            Highs_getIntInfoValue(self.pointer(), c"primal_solution_status".as_ptr(), &mut status);
            let has_run = Highs_getModelStatus(self.pointer()) > MODEL_STATUS_MODEL_EMPTY;
            if self.is_mip && has_run && end != End::Infeasible {
                Highs_getDoubleInfoValue(self.pointer(), c"mip_dual_bound".as_ptr(), &mut bound);
                Highs_getInt64InfoValue(self.pointer(), c"mip_node_count".as_ptr(), &mut nodes);
            }
            Highs_getObjectiveValue(self.pointer())
        };
        if !self.is_mip && end == End::Optimal {
            (status, bound) = (SOLUTION_STATUS_FEASIBLE, objective);
        }
        let [values, ..] = self.solution();
        let values = (status == SOLUTION_STATUS_FEASIBLE).then_some(values);
        let objective = if values.is_some() { objective * self.cost_unit } else { f64::INFINITY };
        MipSolution {
            end,
            bound: proven(bound, self.cost_unit),
            objective,
            values,
            rests_on_presolve: self.presolves && nodes <= 0,
        }
    }

    fn run(&mut self, budget: &Budget, watcher: &mut dyn Watcher, events: &[HighsInt]) -> End {
        let mut context =
            Context { budget, watcher, columns: self.model.num_cols(), cost_unit: self.cost_unit, panic: None };
        // SAFETY: the pointer is a live HiGHS instance.
        let spent = unsafe { Highs_getRunTime(self.pointer()) };
        // The limit counts all solves of this instance. Presolve and sub-MIPs heed only it, not the callback.
        self.model.set_option("time_limit", spent + budget.remaining().as_secs_f64());
        // SAFETY: `context` outlives the run, is not touched during it, and the callback is removed after it.
        let status = unsafe {
            Highs_setCallback(self.pointer(), Some(callback), (&raw mut context).cast());
            events.iter().for_each(|&event| _ = Highs_startCallback(self.pointer(), event));
            Highs_run(self.pointer());
            events.iter().for_each(|&event| _ = Highs_stopCallback(self.pointer(), event));
            Highs_getModelStatus(self.pointer())
        };
        if let Some(panic) = context.panic {
            resume_unwind(panic);
        }
        match status {
            MODEL_STATUS_OPTIMAL => End::Optimal,
            MODEL_STATUS_INFEASIBLE => End::Infeasible,
            _ => End::Stopped,
        }
    }

    /// The columns' values and reduced costs, and the rows' duals.
    fn solution(&mut self) -> [Vec<f64>; 3] {
        let (columns, rows) = (self.model.num_cols(), self.model.num_rows());
        let mut solution = [columns, columns, rows].map(|count| vec![0.0; count]);
        let [values, reduced_costs, duals] = solution.each_mut().map(|array| array.as_mut_ptr());
        // SAFETY: HiGHS copies at most one value for each column and row, and skips the null array.
        unsafe { Highs_getSolution(self.pointer(), values, reduced_costs, null_mut(), duals) };
        solution
    }
}

impl LinearProgram for Highs {
    fn cost_unit(&self) -> f64 {
        self.cost_unit
    }

    fn add_columns(&mut self, columns: Vec<NewColumn>) -> Result<(), Refused> {
        let mut costs = Vec::new();
        let mut block = Block::default();
        for (column, terms) in columns {
            costs.push(column.cost / self.cost_unit);
            block.push(column.lower, column.upper, terms);
        }
        let Block { lower, upper, starts, indices, values } = &block;
        let (count, nonzeros) = (starts.len() as HighsInt, values.len() as HighsInt);
        // SAFETY: the first four arrays hold `count` entries and the last two `nonzeros`.
        accepted("columns", unsafe {
            let costs = costs.as_ptr();
            let lower = lower.as_ptr();
            let upper = upper.as_ptr();
            let starts = starts.as_ptr();
            let indices = indices.as_ptr();
            let values = values.as_ptr();
            Highs_addCols(self.pointer(), count, costs, lower, upper, nonzeros, starts, indices, values)
        })
    }

    fn add_rows(&mut self, rows: &[Row]) -> Result<(), Refused> {
        let mut block = Block::default();
        rows.iter().for_each(|row| block.push(row.lower, row.upper, row.terms.iter().copied()));
        let Block { lower, upper, starts, indices, values } = &block;
        let (count, nonzeros) = (starts.len() as HighsInt, values.len() as HighsInt);
        // SAFETY: the first three arrays hold `count` entries and the last two `nonzeros`.
        accepted("rows", unsafe {
            let starts = starts.as_ptr();
            let indices = indices.as_ptr();
            let values = values.as_ptr();
            Highs_addRows(self.pointer(), count, lower.as_ptr(), upper.as_ptr(), nonzeros, starts, indices, values)
        })
    }

    fn delete_rows(&mut self, rows: &[usize]) -> Result<(), Refused> {
        let rows: Vec<HighsInt> = rows.iter().map(|&row| row as HighsInt).collect();
        // SAFETY: the length is that of the array.
        accepted("rows", unsafe { Highs_deleteRowsBySet(self.pointer(), rows.len() as HighsInt, rows.as_ptr()) })
    }

    fn delete_columns(&mut self, columns: &[usize]) -> Result<(), Refused> {
        let set: Vec<HighsInt> = columns.iter().map(|&column| column as HighsInt).collect();
        // SAFETY: the length is that of the array.
        accepted("columns", unsafe { Highs_deleteColsBySet(self.pointer(), set.len() as HighsInt, set.as_ptr()) })
    }

    fn set_costs(&mut self, first: usize, costs: &[f64]) -> Result<(), Refused> {
        let end = (first + costs.len()) as HighsInt;
        let first = first as HighsInt;
        let costs: Vec<f64> = costs.iter().map(|cost| cost / self.cost_unit).collect();
        // SAFETY: there is a cost for each column in the range, which HiGHS checks.
        accepted("costs", unsafe { Highs_changeColsCostByRange(self.pointer(), first, end - 1, costs.as_ptr()) })
    }

    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<(), Refused> {
        // SAFETY: the pointer is a live HiGHS instance, which checks the row.
        accepted("bounds", unsafe { Highs_changeRowBounds(self.pointer(), row as HighsInt, lower, upper) })
    }

    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) -> Result<(), Refused> {
        // SAFETY: the pointer is a live HiGHS instance, which checks the column.
        accepted("bounds", unsafe { Highs_changeColBounds(self.pointer(), column as HighsInt, lower, upper) })
    }

    fn solve_lp(&mut self, budget: &Budget) -> LpSolution {
        let end = self.run(budget, &mut (), &[kHighsCallbackSimplexInterrupt]);
        let [values, mut reduced_costs, mut duals] = self.solution();
        reduced_costs.iter_mut().chain(&mut duals).for_each(|price| *price *= self.cost_unit);
        // SAFETY: the pointer is a live HiGHS instance.
        let objective = unsafe { Highs_getObjectiveValue(self.pointer()) } * self.cost_unit;
        LpSolution { end, objective, values, duals, reduced_costs }
    }

    fn use_primal_simplex(&mut self, is_primal: bool) {
        self.model.set_option("simplex_strategy", if is_primal { 4 } else { 1 });
    }

    fn basis(&mut self) -> Option<Basis> {
        let [mut columns, mut rows] = [self.model.num_cols(), self.model.num_rows()].map(|count| vec![0; count]);
        let mut validity = kHighsBasisValidityInvalid;
        // SAFETY: the name ends in NUL. A valid basis has one entry for each column and row.
        unsafe {
            Highs_getIntInfoValue(self.pointer(), c"basis_validity".as_ptr(), &mut validity);
            (validity == kHighsBasisValidityValid)
                .then(|| Highs_getBasis(self.pointer(), columns.as_mut_ptr(), rows.as_mut_ptr()))?;
        }
        let status = |code| STATUSES.iter().find(|known| known.1 == code).map_or(Status::AtLower, |known| known.0);
        let [columns, rows] = [columns, rows].map(|codes| codes.into_iter().map(status).collect());
        Some(Basis { columns, rows })
    }

    fn set_basis(&mut self, basis: &Basis) {
        if (basis.columns.len(), basis.rows.len()) == (self.model.num_cols(), self.model.num_rows()) {
            let [columns, rows]: [Vec<_>; 2] = [&basis.columns, &basis.rows]
                .map(|all| all.iter().map(|&status| STATUSES[status as usize].1).collect());
            // SAFETY: the lengths have just been compared.
            unsafe { Highs_setBasis(self.pointer(), columns.as_ptr(), rows.as_ptr()) };
        }
    }

    fn forget_basis(&mut self) {
        // SAFETY: the pointer is a live HiGHS instance.
        unsafe { Highs_clearSolver(self.pointer()) };
    }
}

/// Has the process call `handler` when it exits, before the handlers that were registered earlier.
pub(crate) fn run_at_exit(handler: extern "C" fn()) {
    unsafe extern "C" {
        safe fn atexit(handler: extern "C" fn()) -> c_int;
    }
    atexit(handler);
}

/// What a MIP's dual bound proves. Below one unit, HiGHS's absolute tolerances are too coarse beside it.
fn proven(dual_bound: f64, cost_unit: f64) -> f64 {
    cost_unit * if dual_bound < 1.0 { dual_bound.min(0.0) } else { dual_bound }
}

fn accepted(what: &'static str, status: HighsInt) -> Result<(), Refused> {
    if status == STATUS_ERROR { Err(Refused(what)) } else { Ok(()) }
}

/// Rows or columns in compressed form.
#[derive(Default)]
struct Block {
    lower: Vec<f64>,
    upper: Vec<f64>,
    starts: Vec<HighsInt>,
    indices: Vec<HighsInt>,
    values: Vec<f64>,
}

impl Block {
    fn push(&mut self, lower: f64, upper: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        self.lower.push(lower);
        self.upper.push(upper);
        self.starts.push(self.values.len() as HighsInt);
        for (index, value) in terms {
            self.indices.push(index as HighsInt);
            self.values.push(value);
        }
    }
}

struct Context<'a> {
    budget: &'a Budget,
    watcher: &'a mut dyn Watcher,
    columns: usize,
    cost_unit: f64,
    /// A panic must not unwind through C++; it is resumed when the run has ended.
    panic: Option<Box<dyn Any + Send>>,
}

unsafe extern "C" fn callback(
    event: c_int,
    _message: *const c_char,
    out: *const HighsCallbackDataOut,
    input: *mut HighsCallbackDataIn,
    context: *mut c_void,
) {
    // SAFETY: `run` passed its context, and HiGHS passes its own data, all on the thread that called `run`.
    let (context, out) = unsafe { (&mut *context.cast::<Context>(), &*out) };
    let Context { budget, watcher, columns, cost_unit, panic } = context;
    let handled = catch_unwind(AssertUnwindSafe(|| {
        if event == kHighsCallbackMipInterrupt {
            watcher.bound(proven(out.mip_dual_bound, *cost_unit));
        } else if event == kHighsCallbackMipImprovingSolution && out.mip_solution_size as usize == *columns {
            // SAFETY: the array has the length just compared.
            watcher.solution(unsafe { std::slice::from_raw_parts(out.mip_solution, *columns) });
        } else if event == kHighsCallbackCallbackMipUserSolution
            && let Some(values) =
                watcher.better_than(out.mip_primal_bound * *cost_unit).filter(|values| values.len() == *columns)
        {
            // SAFETY: there is one value for each column, and HiGHS copies them.
            unsafe { Highs_setCallbackSolution(input, values.len() as HighsInt, values.as_ptr()) };
        }
    }));
    *panic = panic.take().or(handled.err());
    if (event == kHighsCallbackMipInterrupt || event == kHighsCallbackSimplexInterrupt) && !input.is_null() {
        // SAFETY: not null, and HiGHS reads it when the callback returns.
        unsafe { (*input).user_interrupt = (panic.is_some() || budget.is_spent()).into() };
    }
}
