//! The travel matrices of a document. They are kept beside its JSON, where a number would take nine times the memory.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::entries::Body;
use super::{Faults, json};
use crate::domain::fields::LARGEST_AMOUNT;
use crate::domain::matrix::Matrix;
use crate::domain::travel::Matrices;

/// Gives the body an empty row in the place of each matrix, so that its keys can still be checked.
pub(super) fn leave_placeholders(matrices: &Matrices, body: &mut Body) {
    put(matrices, body, |_| json!([[]]));
}

/// Parses a JSON file, and sets its travel matrices aside if they are sound. Faulty ones stay in the JSON, where each
/// of their faults is found.
pub(super) fn parse_apart(text: &str) -> Result<(Value, Matrices), Faults> {
    #[derive(Deserialize)]
    struct File {
        travel: Travel,
    }
    #[derive(Deserialize)]
    struct Travel {
        time: Matrix,
        distance: Option<Matrix>,
    }
    let travel = json::parse_as::<File>(text).ok().map(|file| file.travel);
    let Some(travel) = travel.filter(|travel| is_sound(&travel.time) && travel.distance.iter().all(is_sound)) else {
        return Ok((json::parse(text)?, Matrices::default()));
    };
    let matrices = Matrices { time: Some(Arc::new(travel.time)), distance: travel.distance.map(Arc::new) };
    let mut file = json::parse_without(text, &[&["travel", "time"], &["travel", "distance"]])?;
    if let Some(body) = file.as_object_mut() {
        leave_placeholders(&matrices, body);
    }
    Ok((file, matrices))
}

/// Puts the matrices into the body, as JSON.
pub(crate) fn restore(matrices: &Matrices, body: &mut Body) {
    put(matrices, body, |matrix| (0..matrix.size()).map(|from| json::matrix_row(matrix, from)).collect());
}

/// Moves the body's own matrices out of it, where they are sound. As JSON they take many times the memory.
pub(super) fn take_apart(matrices: &mut Matrices, body: &mut Body) {
    for (key, matrix) in [("time", &mut matrices.time), ("distance", &mut matrices.distance)] {
        let rows = body.get("travel").and_then(|travel| travel.get(key)).filter(|_| matrix.is_none());
        *matrix = matrix.take().or_else(|| Matrix::deserialize(rows?).ok().filter(is_sound).map(Arc::new));
    }
    leave_placeholders(matrices, body);
}

fn is_sound(matrix: &Matrix) -> bool {
    matrix.amounts().all(|amount| (0.0..=LARGEST_AMOUNT).contains(&amount))
}

fn put(matrices: &Matrices, body: &mut Body, value_of: impl Fn(&Matrix) -> Value) {
    if let Some(Value::Object(travel)) = body.get_mut("travel") {
        travel.extend(matrices.by_key().map(|(key, matrix)| (key.to_owned(), value_of(matrix))));
    }
}
