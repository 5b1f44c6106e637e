//! A MIP start in the form that each solver reads, under the names of the LP and MPS files.

use std::io::{self, Write};

use super::Point;
use super::export::{CONSTANT, Number, portable};

pub(crate) struct StartFormat {
    /// Its key in results.
    pub name: &'static str,
    /// The solvers that read it.
    pub readers: &'static str,
    pub extension: &'static str,
    pub write: fn(&mut dyn Write, &Point) -> io::Result<()>,
}

pub(crate) const START_FORMATS: [StartFormat; 3] = [
    StartFormat { name: "miplib", readers: "HiGHS, Gurobi and SCIP", extension: "mst", write: write_start },
    StartFormat { name: "cbc", readers: "CBC", extension: "cbc.sol", write: write_for_cbc },
    StartFormat { name: "cplex", readers: "CPLEX", extension: "cplex.mst", write: write_for_cplex },
];

fn named_values(start: &Point) -> impl Iterator<Item = (String, Number)> {
    let values = start.values.iter().map(|&value| Number(value));
    portable(&start.model.column_names).into_iter().zip(values).chain([(CONSTANT.into(), Number(1.0))])
}

/// Writes a start as MIPLIB does: `=obj= COST`, and then a `name value` line for each variable of the LP or MPS file.
/// HiGHS, Gurobi and SCIP read it.
pub fn write_start(out: &mut dyn Write, start: &Point) -> io::Result<()> {
    writeln!(out, "=obj= {}", Number(start.objective()))?;
    named_values(start).try_for_each(|(name, value)| writeln!(out, "{name} {value}"))
}

/// CBC's own solution file. It goes by the names, and takes only lines that begin with a number.
fn write_for_cbc(out: &mut dyn Write, start: &Point) -> io::Result<()> {
    writeln!(out, "Feasible - objective value {}", Number(start.objective()))?;
    named_values(start).enumerate().try_for_each(|(position, (name, value))| writeln!(out, "{position} {name} {value}"))
}

/// Portable names hold no character that XML would need escaped.
fn write_for_cplex(out: &mut dyn Write, start: &Point) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#)?;
    writeln!(out, r#"<CPLEXSolutions version="1.2">"#)?;
    writeln!(out, r#" <CPLEXSolution version="1.2">"#)?;
    writeln!(out, r#"  <header problemName="routebound" solutionName="start" solutionIndex="0"/>"#)?;
    writeln!(out, "  <variables>")?;
    named_values(start)
        .try_for_each(|(name, value)| writeln!(out, r#"   <variable name="{name}" value="{value}"/>"#))?;
    writeln!(out, "  </variables>\n </CPLEXSolution>\n</CPLEXSolutions>")
}
