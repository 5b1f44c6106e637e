//! LP and MPS files, with names that every solver accepts.

use std::fmt;
use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::names::Names;
use super::{Column, Model, Row};

/// Readers disagree on a constant in the objective, so it is the cost of this variable, fixed at 1.
pub(super) const CONSTANT: &str = "constant";
const OBJECTIVE: &str = "cost";

/// CBC takes no longer names.
const LONGEST_NAME: usize = 90;

/// A number in full precision. CBC refuses a long run of digits, so very small and large ones get an exponent.
pub(super) struct Number(pub f64);

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let is_short = self.0 == 0.0 || (1e-4..1e15).contains(&self.0.abs());
        if is_short { write!(out, "{}", self.0) } else { write!(out, "{:e}", self.0) }
    }
}

fn write_remarks(out: &mut dyn Write, model: &Model, comment_mark: char) -> io::Result<()> {
    model.remarks.iter().try_for_each(|remark| writeln!(out, "{comment_mark} {remark}"))
}

/// Names without a character that means something in either format, and still distinct.
pub(super) fn portable(names: &Names) -> Vec<String> {
    let mut taken: FxHashSet<String> = [CONSTANT.into(), OBJECTIVE.into()].into_iter().collect();
    let plain = |c: char| if c.is_ascii_alphanumeric() || "_.,()#".contains(c) { c } else { '_' };
    let rename = |(position, name): (usize, &str)| {
        let mut name: String = name.chars().take(LONGEST_NAME).map(plain).collect();
        if !taken.insert(name.clone()) {
            name += &format!("~{position}");
        }
        name
    };
    names.iter().enumerate().map(rename).collect()
}

/// A row as one comparison. good_lp negates `>=` rows; they are turned back where that reads better.
fn comparison(row: &Row) -> (f64, &'static str, f64) {
    let sign = if row.upper < 0.0 { -1.0 } else { 1.0 };
    let relation = match (row.lower == row.upper, sign > 0.0) {
        (true, _) => "=",
        (false, true) => "<=",
        (false, false) => ">=",
    };
    (sign, relation, sign * row.upper)
}

fn write_terms<'a>(out: &mut dyn Write, terms: impl Iterator<Item = (f64, &'a str)>) -> io::Result<()> {
    for (position, (coefficient, name)) in terms.enumerate() {
        let lead = if position % 4 == 3 { "\n   " } else { "" };
        write!(out, "{lead} {} {} {name}", if coefficient < 0.0 { '-' } else { '+' }, Number(coefficient.abs()))?;
    }
    Ok(())
}

/// Writes the model in CPLEX LP format.
pub fn write_lp(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let names = portable(&model.column_names);
    let columns = || model.columns.iter().zip(names.iter().map(String::as_str));
    write_remarks(out, model, '\\')?;
    write!(out, "Minimize\n {OBJECTIVE}:")?;
    let costs = columns().filter(|(column, _)| column.cost != 0.0).map(|(column, name)| (column.cost, name));
    write_terms(out, costs.chain([(model.constant, CONSTANT)]))?;
    writeln!(out, "\nSubject To")?;
    for (row, name) in model.rows.iter().zip(portable(&model.row_names)) {
        let (sign, relation, side) = comparison(row);
        write!(out, " {name}:")?;
        let terms = row.terms.iter().map(|&(column, coefficient)| (sign * coefficient, names[column].as_str()));
        write_terms(out, terms.chain(row.terms.is_empty().then_some((0.0, CONSTANT))))?;
        writeln!(out, " {relation} {}", Number(side))?;
    }
    writeln!(out, "Bounds\n {CONSTANT} = 1")?;
    for (&Column { lower, upper, .. }, name) in columns() {
        let sign = if upper.is_infinite() { "+" } else { "" };
        writeln!(out, " {} <= {name} <= {sign}{}", Number(lower), Number(upper))?;
    }
    writeln!(out, "Generals")?;
    for (_, name) in columns().filter(|(column, _)| column.is_integer) {
        writeln!(out, " {name}")?;
    }
    writeln!(out, "End")
}

/// Writes the model in free MPS format.
pub fn write_mps(out: &mut dyn Write, model: &Model) -> io::Result<()> {
    let (names, row_names) = (portable(&model.column_names), portable(&model.row_names));
    let mut entries = vec![Vec::new(); names.len()];
    write_remarks(out, model, '*')?;
    writeln!(out, "NAME routebound FREE\nROWS\n N {OBJECTIVE}")?;
    for (row, name) in model.rows.iter().zip(&row_names) {
        let (sign, relation, _) = comparison(row);
        let kind = match relation {
            "=" => 'E',
            "<=" => 'L',
            _ => 'G',
        };
        writeln!(out, " {kind} {name}")?;
        row.terms.iter().for_each(|&(column, coefficient)| entries[column].push((name, sign * coefficient)));
    }
    writeln!(out, "COLUMNS")?;
    let mut among_integers = false;
    for ((column, name), entries) in model.columns.iter().zip(&names).zip(entries) {
        if column.is_integer != among_integers {
            among_integers = column.is_integer;
            writeln!(out, " MARKER 'MARKER' '{}'", if among_integers { "INTORG" } else { "INTEND" })?;
        }
        writeln!(out, " {name} {OBJECTIVE} {}", Number(column.cost))?;
        for (row, coefficient) in entries {
            writeln!(out, " {name} {row} {}", Number(coefficient))?;
        }
    }
    if among_integers {
        writeln!(out, " MARKER 'MARKER' 'INTEND'")?;
    }
    writeln!(out, " {CONSTANT} {OBJECTIVE} {}\nRHS", Number(model.constant))?;
    for (row, name) in model.rows.iter().zip(&row_names).filter(|(row, _)| row.upper != 0.0) {
        writeln!(out, " RHS {name} {}", Number(comparison(row).2))?;
    }
    writeln!(out, "BOUNDS\n FX BOUND {CONSTANT} 1")?;
    for (&Column { lower, upper, .. }, name) in model.columns.iter().zip(&names) {
        for (bound, finite, infinite) in [(lower, "LO", "MI"), (upper, "UP", "PL")] {
            if bound.is_finite() {
                writeln!(out, " {finite} BOUND {name} {}", Number(bound))?;
            } else {
                writeln!(out, " {infinite} BOUND {name}")?;
            }
        }
    }
    writeln!(out, "ENDATA")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::milp::constraint;

    #[test]
    fn a_tiny_number_has_an_exponent_and_all_its_digits() {
        let written = [0.0, 2.6e-13, 0.1 + 0.2, 1.7e9, -1e30].map(|number| Number(number).to_string());
        assert_eq!(written, ["0", "2.6e-13", "0.30000000000000004", "1700000000", "-1e30"]);
    }

    #[test]
    fn ids_that_look_like_syntax_stay_distinct_names() {
        let mut model = Model::new();
        let (a, b) = (model.binary("visit", "a+b"), model.binary("visit", "a\nb"));
        model.charge(2 * a + 3 * b + 7);
        model.row("cover", "x: <= 1", constraint!(a + b >= 1));
        let mut text = Vec::new();
        write_lp(&mut text, &model).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(text.contains(" cost: + 2 visit(a_b) + 3 visit(a_b)~1 + 7 constant\n"), "{text}");
        assert!(text.contains(" cover(x_____1): + 1 visit(a_b) + 1 visit(a_b)~1 >= 1\n"), "{text}");
    }
}
