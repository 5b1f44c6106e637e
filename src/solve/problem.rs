//! All that the engine knows of a problem.

use super::{Bounding, Conditioning, Diagnosis, Districting};
use crate::columns::ArcFlows;
use crate::columns::partition::Partition;
use crate::columns::routes::Routings;
use crate::domain::{Certificate, Faults, Verdict};
use crate::milp::{Constraint, Model, Point, Variable};
use crate::search::{Parameter, Random, Search};

/// A routing problem, implemented by its instance type. Costs are never negative.
pub trait Problem: Sized + Send + Sync + 'static {
    /// The problem's name in files and commands.
    const NAME: &'static str;

    /// Its formulations, at least one. The first is the default.
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>];

    /// Its heuristics, at least one. The first is the default, and also repairs a start that breaks rules.
    const HEURISTICS: &'static [Heuristic<Self>];

    /// The names of the kinds of part that fix-and-optimise may free.
    const PART_KINDS: &'static [&'static str];

    /// The share of the time for bounds that [`Problem::relax`] may take, where a full model fits too.
    const RELAXATION_SHARE: f64 = 0.15;

    /// A plan, feasible or not.
    type Plan: Clone + Send + Sync + 'static;

    /// Tells a formulation what a part frees and what it leaves fixed.
    type Scope;

    /// The number of things to plan, such as customers. The sizes of parts are in this unit.
    fn size(&self) -> usize;

    /// The plain reading of the rules. It has the last word on every plan.
    fn check(&self, plan: &Self::Plan) -> Verdict;

    /// A feasible plan in the form that formulations take, such as with its earliest timing. It costs no more.
    fn normalise(&self, plan: &Self::Plan) -> Self::Plan {
        plan.clone()
    }

    /// Frees a part of a feasible plan. `None` says that there is no part of this kind.
    fn part(&self, plan: &Self::Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Self>>;

    /// Puts `solved` in the place of `part` within `whole`, which other threads may have changed since.
    /// The default suits parts whose plan is the whole plan.
    fn merge(&self, _whole: &Self::Plan, _part: &Part<Self>, solved: Self::Plan) -> Option<Self::Plan> {
        Some(solved)
    }

    /// Bounds the instance without building a full formulation.
    fn relax(&self, _bounding: &Bounding<Self>) {}

    /// How its numbers are brought within a solver's reach.
    #[doc(hidden)]
    fn conditioning(&self) -> Option<&dyn Conditioning<Self>> {
        None
    }

    /// What can be said if there is no plan.
    #[doc(hidden)]
    fn diagnosis(&self) -> Option<&dyn Diagnosis<Self>> {
        None
    }

    /// The problem as set partitioning, if its routes are independent.
    #[doc(hidden)]
    fn partition(&self) -> Option<&dyn Partition<Self::Plan>> {
        None
    }

    /// How its plans fall into districts, which fix-and-optimise then solves by routes.
    #[doc(hidden)]
    fn districting(&self) -> Option<&dyn Districting<Self>> {
        None
    }

    /// Works out the bound that a certificate proves, if the problem has certificates.
    #[doc(hidden)]
    const VERIFY: Option<Verifier<Self>> = None;

    /// Its models for the route-based bound, as far as they are worth building in the time that column generation takes
    /// for this many arcs.
    #[doc(hidden)]
    fn routings(&self, _most_arcs: usize) -> Routings<'_, Self::Plan> {
        Vec::new()
    }
}

/// A way to write a problem as a MILP.
pub trait Formulation<P: Problem>: Sync {
    /// Its name in commands.
    fn name(&self) -> &'static str;

    /// Why it does not apply to an instance, if it does not.
    fn objection(&self, _instance: &P) -> Option<&'static str> {
        None
    }

    /// About how many nonzeros the full model has. This must be quick, whatever the instance's size.
    fn nonzeros(&self, instance: &P) -> f64;

    /// Adds the variables, rows and costs to an empty `model`. Without a `scope`, its bound is reported unless its
    /// [`Encoding::coverage`] says that it may lack every optimal plan.
    fn build<'a>(&self, instance: &'a P, scope: Option<&P::Scope>, model: &mut Model) -> Box<dyn Encoding<P> + 'a>;

    /// Builds the full model so that it holds `start`. Only one that leaves out feasible plans needs to know that.
    fn build_around<'a>(&self, instance: &'a P, _start: &P::Plan, model: &mut Model) -> Box<dyn Encoding<P> + 'a> {
        self.build(instance, None, model)
    }
}

/// The link between plans and the variables of one model.
pub trait Encoding<P: Problem> {
    /// Gives every variable its value for `plan`. The point breaks a row exactly when the plan breaks a rule.
    fn encode(&self, plan: &P::Plan, point: &mut Point);

    /// The plan of a solution. Times in a solution are not exact, so they should be worked out again.
    fn decode(&self, point: &Point) -> P::Plan;

    /// Rows that every plan obeys and `point` does not, the most useful first.
    fn separate(&self, _point: &Point) -> Vec<Constraint> {
        Vec::new()
    }

    /// The binary variables for going straight from one node to another, in the numbers of the route-based bound.
    #[doc(hidden)]
    fn moves(&self) -> Vec<(usize, usize, Variable)> {
        Vec::new()
    }

    /// Which plans the model holds.
    fn coverage(&self) -> Coverage {
        Coverage::EveryPlan
    }
}

/// Which of an instance's plans a full model holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coverage {
    /// All of them.
    EveryPlan,
    /// Not those that another dominates.
    AnOptimalPlan,
    /// Perhaps no optimal one, so that its value is no bound.
    SomePlans,
}

impl Coverage {
    /// The one that holds fewer plans.
    pub(crate) fn weaker(self, other: Coverage) -> Coverage {
        if self == Coverage::EveryPlan || other == Coverage::SomePlans { other } else { self }
    }
}

/// A way to find plans without a solver.
#[non_exhaustive]
pub struct Heuristic<P: Problem> {
    /// Its name in commands.
    pub name: &'static str,
    /// What a user may tune.
    pub parameters: &'static [Parameter],
    pub(crate) run: fn(&P, &Search<P::Plan>),
}

impl<P: Problem> Heuristic<P> {
    /// A heuristic that hands its plans to [`Search::offer`]. If all break rules, the last one is repaired.
    pub const fn new(name: &'static str, parameters: &'static [Parameter], run: fn(&P, &Search<P::Plan>)) -> Self {
        Heuristic { name, parameters, run }
    }
}

/// The part that fix-and-optimise asks for.
#[derive(Debug)]
#[non_exhaustive]
pub struct PartWish<'a> {
    /// A position in [`Problem::PART_KINDS`].
    pub kind: usize,
    /// About how many things to free.
    pub size: usize,
    /// The latest relaxation's solution, if there is one.
    pub(crate) flows: Option<&'a ArcFlows>,
}

/// A freed part of a plan.
#[non_exhaustive]
pub struct Part<P: Problem> {
    /// What is free, and what the rest of the plan leaves for it.
    pub scope: P::Scope,
    /// As much of the plan as the part's model covers. It is that model's start.
    pub plan: P::Plan,
}

impl<P: Problem> Part<P> {
    /// A part with its start.
    pub fn new(scope: P::Scope, plan: P::Plan) -> Self {
        Part { scope, plan }
    }
}

pub(crate) type Verifier<P> = fn(&P, &Certificate) -> Result<f64, Faults>;
