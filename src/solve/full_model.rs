//! A full model of an instance, for solving, checking and export.

use super::{Coverage, Encoding, Error, Formulation, Problem};
use crate::milp::{Model, Point, Variable};

/// No full model with more nonzeros than this is built. One of this size takes about 2 GB to solve.
pub const MOST_NONZEROS: f64 = 6e6;

/// A formulation of one instance, built.
pub struct FullModel<'a, P: Problem> {
    instance: &'a P,
    model: Model,
    pub(super) encoding: Box<dyn Encoding<P> + 'a>,
    is_narrowed: bool,
}

/// Another name for [`FullModel`].
pub type WholeModel<'a, P> = FullModel<'a, P>;

impl<'a, P: Problem> FullModel<'a, P> {
    /// Builds the formulation of this name, or the default one, unless it would be too large.
    pub fn build(instance: &'a P, formulation: Option<&str>) -> Result<Self, Error> {
        FullModel::around(instance, formulation, None)
    }

    /// As [`FullModel::build`]. A formulation that works on a pool puts `start` into it.
    pub fn around(instance: &'a P, formulation: Option<&str>, start: Option<&P::Plan>) -> Result<Self, Error> {
        let formulation = formulation_named::<P>(formulation)?;
        check_applies(instance, formulation)?;
        check_size(instance, formulation)?;
        let mut model = Model::new();
        let encoding = match start {
            Some(start) => formulation.build_around(instance, start, &mut model),
            None => formulation.build(instance, None, &mut model),
        };
        Ok(FullModel { instance, model, encoding, is_narrowed: false })
    }

    /// With its quantities in units that suit a solver.
    pub(crate) fn rescaled(mut self) -> Self {
        self.model.rescale();
        self
    }

    /// Comments for the top of the exported model.
    pub(crate) fn set_remarks(&mut self, remarks: Vec<String>) {
        self.model.remarks = remarks;
    }

    /// The variables and rows.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Which plans it holds.
    pub fn coverage(&self) -> Coverage {
        self.encoding.coverage().weaker(if self.is_narrowed { Coverage::AnOptimalPlan } else { Coverage::EveryPlan })
    }

    /// Fixes variables at 0. Some optimal plan does without them.
    pub(super) fn narrow(&mut self, useless: Vec<Variable>) {
        self.is_narrowed |= !useless.is_empty();
        useless.into_iter().for_each(|variable| self.model.forbid(variable));
    }

    /// A plan, feasible or not, as a value for every variable.
    pub fn start(&self, plan: &P::Plan) -> Point<'_> {
        let mut point = Point::new(&self.model);
        if self.instance.check(plan).is_feasible() {
            self.encoding.encode(&self.instance.normalise(plan), &mut point);
        } else {
            self.encoding.encode(plan, &mut point);
        }
        point
    }
}

pub(super) fn check_applies<P: Problem>(instance: &P, formulation: &dyn Formulation<P>) -> Result<(), Error> {
    formulation
        .objection(instance)
        .map_or(Ok(()), |reason| Err(Error::Unsuited { formulation: formulation.name(), reason }))
}

pub(super) fn check_size<P: Problem>(instance: &P, formulation: &dyn Formulation<P>) -> Result<(), Error> {
    let nonzeros = formulation.nonzeros(instance);
    if nonzeros > MOST_NONZEROS { Err(Error::TooLarge { formulation: formulation.name(), nonzeros }) } else { Ok(()) }
}

pub(super) fn formulation_named<P: Problem>(name: Option<&str>) -> Result<&'static dyn Formulation<P>, Error> {
    choose::<P, _>("formulation", P::FORMULATIONS, |formulation| formulation.name(), name).copied()
}

/// The one of `all` that has this name, or the first.
pub(super) fn choose<'a, P: Problem, T>(
    kind: &'static str,
    all: &'a [T],
    name_of: fn(&T) -> &'static str,
    name: Option<&str>,
) -> Result<&'a T, Error> {
    all.iter().find(|one| name.is_none_or(|name| name == name_of(one))).ok_or_else(|| Error::Unknown {
        problem: P::NAME,
        kind,
        name: name.unwrap_or("default").into(),
        known: all.iter().map(name_of).collect(),
    })
}
