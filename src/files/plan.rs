//! Plan files, and the choice of a reader by content.

use serde_json::Value;

use super::Files;
use crate::formats::{Document, Faults, is_json, json, public_plans, vroom};

/// Reads a plan for `instance`: native JSON, a whole `solve` result, VROOM's output, or a public format.
pub fn plan_from_text<P: Files>(instance: &P, text: &str) -> Result<P::Plan, Faults> {
    if is_json(text) {
        plan_from_json(instance, json::parse(text)?)
    } else {
        instance.read_numbered_plan(&public_plans::read(text)?)
    }
}

/// Reads a native plan, the plan within a `solve` result, or VROOM's output.
pub fn plan_from_json<P: Files>(instance: &P, value: Value) -> Result<P::Plan, Faults> {
    plan_from_json_for_fleet(instance, value, None)
}

/// As [`plan_from_json`]. VROOM's routes must be those of the vehicles with these ids.
pub(crate) fn plan_from_json_for_fleet<P: Files>(
    instance: &P,
    mut value: Value,
    fleet: Option<&[String]>,
) -> Result<P::Plan, Faults> {
    if vroom::is_plan(&value) {
        return vroom::read_plan(P::NAME, &value, fleet, |body| instance.read_plan(body));
    }
    if value.get("format").is_none()
        && let Some(plan) = value.get_mut("plan")
    {
        if plan.is_null() {
            let reason = value["reasons"][0]["message"].as_str().map(|reason| format!(", as there is none: {reason}"));
            return Err(Faults::at("plan", format!("this result holds no plan{}", reason.unwrap_or_default())));
        }
        value = plan.take();
    }
    instance.read_plan(Document::from_json(value)?.body_for(P::NAME)?)
}

/// A plan as a native file.
pub fn plan_to_json<P: Files>(instance: &P, plan: &P::Plan) -> Value {
    Document::new(P::NAME, None, instance.write_plan(plan)).into_json()
}

/// A plan as a `.sol` file, if that format can hold this problem's plans.
pub fn plan_to_sol<P: Files>(instance: &P, plan: &P::Plan) -> Option<String> {
    Some(public_plans::write_sol(&P::SOL_ROUTES?(plan, instance)?, instance.check(plan).objective))
}
