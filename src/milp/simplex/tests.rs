//! The dense simplex beside HiGHS, through random edits of degenerate LPs.

use std::time::Duration;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::milp::Column;
use crate::milp::highs::Highs;

const INFINITY: f64 = f64::INFINITY;
const ROW_RANGES: [(f64, f64); 6] =
    [(1.0, 1.0), (1.0, 1.0), (1.0, INFINITY), (-INFINITY, 2.0), (0.5, 3.0), (-INFINITY, INFINITY)];

fn terms(count: usize, random: &mut Random) -> Vec<(usize, f64)> {
    let term = |at| random.random_ratio(1, 4).then(|| (at, *[1.0, 1.0, 1.0, 2.0, -1.0, 0.37].choose(random).unwrap()));
    (0..count).filter_map(term).collect()
}

fn some_of(count: usize, random: &mut Random) -> Vec<usize> {
    (0..count).filter(|_| random.random_ratio(1, 8)).collect()
}

/// Makes a random edit, and returns the new numbers of rows and columns.
fn edit(lp: &mut dyn LinearProgram, [rows, columns]: [usize; 2], unit: f64, random: &mut Random) -> [usize; 2] {
    let (lower, upper) = *ROW_RANGES.choose(random).unwrap();
    match random.random_range(0..8) {
        0 | 1 => {
            let row = |_| Row { terms: terms(columns, random), lower, upper };
            lp.add_rows(&(0..4).map(row).collect_vec()).unwrap();
            return [rows + 4, columns];
        }
        2 => {
            let deleted = some_of(rows, random);
            lp.delete_rows(&deleted).unwrap();
            return [rows - deleted.len(), columns];
        }
        3 if columns > 20 => {
            let deleted = some_of(columns, random);
            lp.delete_columns(&deleted).unwrap();
            return [rows, columns - deleted.len()];
        }
        4 if rows > 0 => lp.set_row_bounds(random.random_range(0..rows), lower, upper).unwrap(),
        5 if columns > 0 => lp.set_bounds(random.random_range(0..columns), 0.25, 1.0).unwrap(),
        _ => {
            let column = |_| {
                let cost = unit * f64::from(random.random_range(0..6));
                let upper = *[INFINITY, INFINITY, 1.0].choose(random).unwrap();
                (Column { cost, lower: 0.0, upper, is_integer: false }, terms(rows, random))
            };
            lp.add_columns((0..30).map(column).collect()).unwrap();
            return [rows, columns + 30];
        }
    }
    [rows, columns]
}

#[test]
fn it_agrees_with_highs_after_every_edit() {
    let budget = Budget::new(Duration::MAX);
    let mut ends = Vec::new();
    for seed in 0..150 {
        let unit = [1.0, 1e-4, 1e6][seed as usize % 3];
        let (mut ours, mut highs) = (Simplex::new(unit), Highs::with_cost_unit(unit));
        let mut size = [0, 0];
        for step in 0..25 {
            edit(&mut highs, size, unit, &mut random(seed, step));
            size = edit(&mut ours, size, unit, &mut random(seed, step));
            let before = ours.basis().unwrap();
            let (found, expected) = (ours.solve_lp(&budget), highs.solve_lp(&budget));
            if expected.end != End::Stopped {
                assert_eq!(found.end, expected.end, "seed {seed}, step {step}");
                ends.push(found.end);
            }
            if expected.end == End::Optimal {
                let tolerance = 1e-6 * (unit + expected.objective);
                assert!((found.objective - expected.objective).abs() < tolerance, "seed {seed}, step {step}");
            }
            if step % 5 == 4 {
                ours.set_basis(&before);
            }
        }
    }
    let count = |end| ends.iter().filter(|&&one| one == end).count();
    assert!(
        count(End::Optimal) > 2000 && count(End::Infeasible) > 20,
        "{:?}",
        [End::Optimal, End::Infeasible].map(count)
    );
}
