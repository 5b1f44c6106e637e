//! A batch's means over its seeds, as CSV, Markdown or LaTeX.

use std::path::Path;

use anyhow::{Context, Result};
use indexmap::IndexMap;
use itertools::Itertools;

use super::rows::Row;
use crate::cli::output::has_extension;
use crate::formats::tables::guarded;

const TITLES: [&str; 12] = [
    "instance", "method", "runs", "plans", "optimal", "cost", "excess %", "bound", "gap %", "seconds", "to best", "MB",
];

/// How many of the first columns hold names.
const NAMES: usize = 2;

#[derive(Clone, Copy)]
pub(super) enum Format {
    Csv,
    Markdown,
    Latex,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        let formats = [("csv", Format::Csv), ("md", Format::Markdown), ("tex", Format::Latex)];
        let found = formats.into_iter().find(|(extension, _)| has_extension(path, extension));
        Ok(found.with_context(|| format!("{} must end in .csv, .md or .tex", path.display()))?.1)
    }
}

/// A line for each instance and method, and then one for each method.
pub(super) struct Table(Vec<Vec<String>>);

fn grouped<'a, K: std::hash::Hash + Eq>(rows: &[&'a Row], key: impl Fn(&'a Row) -> K) -> IndexMap<K, Vec<&'a Row>> {
    let mut groups = IndexMap::<K, Vec<_>>::new();
    rows.iter().for_each(|row| groups.entry(key(row)).or_default().push(*row));
    groups
}

impl Table {
    /// Excess is over the reference, or without one over the batch's best plan. A mean is of the runs that have a
    /// value.
    pub fn of(rows: &[Row]) -> Table {
        let rows = rows.iter().filter(|row| row.status != "skipped").collect_vec();
        let by_instance = grouped(&rows, |row| row.instance.as_str());
        let best = |row: &Row| by_instance[row.instance.as_str()].iter().filter_map(|row| row.cost).reduce(f64::min);
        let excess =
            |row: &Row| Some(100.0 * (row.cost? / row.reference.or(best(row)).filter(|&base| base > 0.0)? - 1.0));
        let line = |instance: &str, method: String, runs: &[&Row], has_costs: bool| {
            let count = |test: fn(&Row) -> bool| runs.iter().filter(|row| test(row)).count().to_string();
            let mean = |decimals: usize, of: &dyn Fn(&Row) -> Option<f64>| {
                let values = runs.iter().filter(|row| row.status != "failed").filter_map(|row| of(row)).collect_vec();
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                let mean = if mean.abs() < 1e-7 { 0.0 } else { mean };
                if values.is_empty() { String::new() } else { format!("{mean:.decimals$}") }
            };
            vec![
                instance.into(),
                method,
                runs.len().to_string(),
                count(|row| row.cost.is_some()),
                count(|row| row.status == "optimal"),
                mean(2, &|row| row.cost.filter(|_| has_costs)),
                mean(2, &excess),
                mean(2, &|row| row.bound.filter(|_| has_costs)),
                mean(2, &|row| Some(100.0 * row.gap?)),
                mean(1, &|row| Some(row.seconds)),
                mean(1, &|row| row.seconds_to_best),
                mean(0, &|row| Some(row.peak_mb)),
            ]
        };
        let is_uniform = rows.iter().map(|row| row.setting()).all_equal();
        let method =
            |row: &Row| if is_uniform { row.method.clone() } else { format!("{} ({})", row.method, row.setting()) };
        let is_told_by_name = by_instance.values().map(|runs| runs[0].name()).all_unique();

        let mut lines = Vec::new();
        for (&path, runs) in &by_instance {
            let name = if is_told_by_name { runs[0].name() } else { path.into() };
            lines.extend(grouped(runs, method).into_iter().map(|(method, runs)| line(&name, method, &runs, true)));
        }
        if by_instance.len() > 1 {
            lines.extend(grouped(&rows, method).into_iter().map(|(method, runs)| line("(all)", method, &runs, false)));
        }
        Table(lines)
    }

    pub fn written(&self, format: Format) -> std::io::Result<String> {
        let escaped = |escape: fn(&str) -> String| {
            let titles = TITLES.map(escape).to_vec();
            let cells = |line: &Vec<String>| {
                line[..NAMES].iter().map(|name| escape(name)).chain(line[NAMES..].to_vec()).collect()
            };
            [titles].into_iter().chain(self.0.iter().map(cells)).collect_vec()
        };
        Ok(match format {
            Format::Csv => {
                let mut out = csv::Writer::from_writer(Vec::new());
                escaped(guarded).iter().try_for_each(|line| out.write_record(line))?;
                String::from_utf8_lossy(&out.into_inner().map_err(|error| error.into_error())?).into()
            }
            Format::Markdown => {
                let mut lines = escaped(for_markdown);
                lines.insert(
                    1,
                    (0..TITLES.len()).map(|column| if column < NAMES { "---" } else { "--:" }.into()).collect(),
                );
                padded(&lines).map(|cells| format!("| {} |\n", cells.join(" | "))).collect()
            }
            Format::Latex => {
                let lines =
                    padded(&escaped(for_latex)).map(|cells| format!("{} \\\\\n", cells.join(" & "))).collect_vec();
                let columns = "l".repeat(NAMES) + &"r".repeat(TITLES.len() - NAMES);
                let body = lines[1..].concat();
                format!(
                    "\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{body}\\hline\n\\end{{tabular}}\n",
                    lines[0]
                )
            }
        })
    }
}

fn padded(lines: &[Vec<String>]) -> impl Iterator<Item = Vec<String>> {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let widths = (0..TITLES.len()).map(width).collect_vec();
    let pad = move |(column, cell): (usize, &String)| match widths[column] {
        width if column < NAMES => format!("{cell:<width$}"),
        width => format!("{cell:>width$}"),
    };
    lines.iter().map(move |line| line.iter().enumerate().map(&pad).collect())
}

fn for_markdown(text: &str) -> String {
    text.chars().flat_map(|sign| "\\|*_`<[".contains(sign).then_some('\\').into_iter().chain([sign])).collect()
}

fn for_latex(text: &str) -> String {
    let escape = |sign| match sign {
        '\\' => "\\textbackslash{}".into(),
        '~' | '^' => format!("\\{sign}{{}}"),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{sign}"),
        '[' | '*' => format!("{{{sign}}}"),
        _ => sign.to_string(),
    };
    text.chars().map(escape).collect()
}
