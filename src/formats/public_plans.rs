//! Plans that number their stops: CVRPLIB's `.sol`, LKH-3's `.tour` and Cordeau's `.res`.

use itertools::Itertools;

use super::lines::{Line, lines};
use super::{Faults, quoted};
use crate::domain::figure;

/// A stop's number, with the line that gives it.
#[derive(Debug, Clone, Copy)]
pub struct Numbered {
    pub number: usize,
    pub line: usize,
}

impl Numbered {
    /// `node`, which this stop's number stands for, if the instance has it. Otherwise a fault, and the depot.
    pub(crate) fn node(self, node: Option<usize>, customers: usize, faults: &mut Faults) -> usize {
        node.filter(|&node| node <= customers).unwrap_or_else(|| {
            faults.add(
                format!("line {}", self.line),
                format!("there is no stop {}: the instance has {customers} customers", self.number),
            );
            0
        })
    }
}

#[derive(Debug)]
#[non_exhaustive]
pub enum NumberedPlan {
    /// Customers count from 1, and 0 is a reload.
    Sol(Vec<Vec<Numbered>>),
    /// One giant tour. Nodes count from 1, and numbers past the last node are copies of the depot.
    Tour(Vec<Numbered>),
    /// Each route with its day. Customers count from 1, and 0 is the depot.
    Res(Vec<(Numbered, Vec<Numbered>)>),
}

impl NumberedPlan {
    pub(crate) fn unsuited_to(&self, problem: &str) -> Faults {
        let format = match self {
            NumberedPlan::Sol(_) => ".sol",
            NumberedPlan::Tour(_) => ".tour",
            NumberedPlan::Res(_) => ".res",
        };
        Faults::at("", format!("a {format} file cannot hold a {problem} plan"))
    }
}

pub(crate) fn read(text: &str) -> Result<NumberedPlan, Faults> {
    if lines(text).any(|line| begins(line, "TOUR_SECTION")) {
        read_tour(text)
    } else if lines(text).any(|line| begins(line, "Route") || begins(line, "Cost")) {
        read_sol(text)
    } else if lines(text).next().is_some_and(|line| line.text.parse::<f64>().is_ok()) {
        read_res(text)
    } else {
        Err(Faults::at("line 1", "not a plan in a known format: native JSON, .sol, .tour or .res"))
    }
}

fn begins(line: Line, word: &str) -> bool {
    line.text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

fn stops(line: Line, faults: &mut Faults) -> Vec<Numbered> {
    let numbers = line.numbers(faults).unwrap_or_default().into_iter();
    let numbers = numbers.filter_map(|number| line.whole("the stop", number, faults));
    numbers.map(|number| Numbered { number, line: line.number }).collect()
}

fn read_sol(text: &str) -> Result<NumberedPlan, Faults> {
    let mut routes = Vec::new();
    let mut faults = Faults::default();
    for line in lines(text) {
        match line.text.split_once(':') {
            Some((_, route)) if begins(line, "Route") => routes.push(stops(line.part(route), &mut faults)),
            // The cost and other remarks: the checker works the cost out for itself.
            _ if line.starts_with_a_letter() && !begins(line, "Route") => {}
            _ => faults.add(line, format!("expected \"Route #1: 3 1 2\", found {}", quoted(line.text))),
        }
    }
    faults.or(NumberedPlan::Sol(routes))
}

fn read_tour(text: &str) -> Result<NumberedPlan, Faults> {
    let mut tour = Vec::new();
    let mut faults = Faults::default();
    let mut body = lines(text).skip_while(|&line| !begins(line, "TOUR_SECTION")).skip(1);
    for line in body.by_ref().take_while(|&line| !begins(line, "EOF")) {
        let last = line.text.strip_suffix("-1");
        tour.extend(stops(line.part(last.unwrap_or(line.text)), &mut faults));
        if last.is_some() {
            break;
        }
    }
    if let Some(line) = body.find(|&line| !begins(line, "EOF") && line.text != "-1") {
        faults.add(line, "text after the end of the tour");
    }
    faults.or(NumberedPlan::Tour(tour))
}

/// The cost, and then `day vehicle duration load 0 ... 0` for each route. Only the day and the stops are used.
fn read_res(text: &str) -> Result<NumberedPlan, Faults> {
    let mut routes = Vec::new();
    let mut faults = Faults::default();
    for line in lines(text).skip(1) {
        // Plans with windows give each start in brackets after its stop.
        let bare = line.text.split(['(', ')']).step_by(2).join(" ");
        let words = line.part(&bare).words().collect_vec();
        let day = words.first().and_then(|day| stops(line.part(day), &mut faults).pop());
        match day.zip(words.get(4..)) {
            Some((day, route)) => routes.push((day, stops(line.part(&route.join(" ")), &mut faults))),
            None => faults.add(line, "expected a day, a vehicle, a duration, a load and the stops"),
        }
    }
    faults.or(NumberedPlan::Res(routes))
}

pub(crate) fn write_sol(routes: &[Vec<usize>], cost: f64) -> String {
    let routes = routes.iter().zip(1..).map(|(route, number)| format!("Route #{number}: {}\n", route.iter().join(" ")));
    routes.chain([format!("Cost {}\n", figure(cost))]).collect()
}
