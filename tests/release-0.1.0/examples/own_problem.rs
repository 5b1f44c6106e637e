//! A new problem from outside the crate: one repairer, whose customers' total waiting is to be least.
//!
//! It brings a checker, a formulation, a heuristic and a way to free a part. It gets export, MIP starts,
//! fix-and-optimise and proven gaps.
//!
//!     cargo run --release --example own_problem

use std::collections::BTreeMap;
use std::error::Error;
use std::sync::Arc;

use routebound::domain::{Rule, Verdict, Violation};
use routebound::milp::{Expression, Model, Point, Variable, constraint, write_lp, write_start};
use routebound::rand::{Rng, SeedableRng};
use routebound::search::{Random, Search};
use routebound::solve::{
    Encoding, Formulation, Heuristic, Method, Options, Part, PartWish, Problem, WholeModel, solve,
};

/// Site 0 is the workshop.
struct Repairs {
    sites: Vec<[f64; 2]>,
}

/// The customers in the order of their visits.
type Order = Vec<usize>;

/// For each turn, the customers who may have it.
type Candidates = Vec<Vec<usize>>;

impl Repairs {
    fn new(customers: usize) -> Repairs {
        let mut random = Random::seed_from_u64(0);
        Repairs { sites: (0..=customers).map(|_| [(); 2].map(|()| random.random_range(0.0..100.0))).collect() }
    }

    /// The drive of a turn keeps everyone waiting who has not been served before it.
    fn waiting(&self, turn: usize, from: usize, to: usize) -> f64 {
        let ([x, y], [other_x, other_y]) = (self.sites[from], self.sites[to]);
        self.size().saturating_sub(turn) as f64 * f64::hypot(x - other_x, y - other_y)
    }
}

/// Each turn, with where it comes from and goes to.
fn drives(order: &Order) -> impl Iterator<Item = (usize, usize, usize)> {
    [&0].into_iter().chain(order).zip(order).enumerate().map(|(turn, (&from, &to))| (turn, from, to))
}

fn as_listed(repairs: &Repairs, search: &Search<Order>) {
    (search.offer)(&(1..=repairs.size()).collect());
}

impl Problem for Repairs {
    const NAME: &'static str = "repairs";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&Turns];
    const HEURISTICS: &'static [Heuristic<Self>] = &[Heuristic::new("as-listed", &[], as_listed)];
    const PART_KINDS: &'static [&'static str] = &["stretch"];

    type Plan = Order;
    type Scope = Candidates;

    fn size(&self) -> usize {
        self.sites.len() - 1
    }

    fn check(&self, order: &Order) -> Verdict {
        let wrong = (1..=self.size()).filter_map(|customer| {
            let visits = order.iter().filter(|&&visited| visited == customer).count();
            let rule = if visits == 0 { Rule::Missing } else { Rule::Repeated };
            (visits != 1).then(|| Violation::new(rule, 1.0, format!("{customer} is visited {visits} times")))
        });
        Verdict::new(drives(order).map(|(turn, from, to)| self.waiting(turn, from, to)).sum(), wrong.collect())
    }

    /// The customers of a stretch of turns may change places.
    fn part(&self, order: &Order, wish: &PartWish, random: &mut Random) -> Option<Part<Self>> {
        let first = random.random_range(0..=order.len() - wish.size);
        let stretch = first..first + wish.size;
        let candidates =
            |turn| if stretch.contains(&turn) { order[stretch.clone()].to_vec() } else { vec![order[turn]] };
        Some(Part::new((0..order.len()).map(candidates).collect(), order.clone()))
    }
}

/// A binary variable for each turn and drive (Picard and Queyranne).
struct Turns;

struct Drives(BTreeMap<(usize, usize, usize), Variable>);

impl Drives {
    fn sum(&self, is_wanted: impl Fn(usize, usize, usize) -> bool) -> Expression {
        self.0.iter().filter(|&(&(turn, from, to), _)| is_wanted(turn, from, to)).map(|(_, driven)| driven).sum()
    }
}

impl Formulation<Repairs> for Turns {
    fn name(&self) -> &'static str {
        "turns"
    }

    fn nonzeros(&self, repairs: &Repairs) -> f64 {
        3.0 * (repairs.size() as f64).powi(3)
    }

    fn build<'a>(
        &self,
        repairs: &'a Repairs,
        scope: Option<&Candidates>,
        model: &mut Model,
    ) -> Box<dyn Encoding<Repairs> + 'a> {
        let everyone = vec![(1..=repairs.size()).collect(); repairs.size()];
        let (candidates, mut drives) = (scope.unwrap_or(&everyone), Drives(BTreeMap::new()));
        for (turn, (before, now)) in [&vec![0]].into_iter().chain(candidates).zip(candidates).enumerate() {
            for (from, to) in before.iter().flat_map(|&from| now.iter().map(move |&to| (from, to))) {
                let driven = model.binary("drive", (turn, from, to));
                model.charge(repairs.waiting(turn, from, to) * driven);
                drives.0.insert((turn, from, to), driven);
            }
        }
        for customer in 1..=repairs.size() {
            model.row("visit_once", customer, constraint!(drives.sum(|_, _, to| to == customer) == 1));
        }
        model.row("set_out", (), constraint!(drives.sum(|turn, _, _| turn == 0) == 1));
        for (next, before) in (1..repairs.size()).zip(candidates) {
            for &site in before {
                let arrives = drives.sum(|turn, _, to| (turn + 1, to) == (next, site));
                let leaves = drives.sum(|turn, from, _| (turn, from) == (next, site));
                model.row("go_on", (next, site), constraint!(arrives == leaves));
            }
        }
        Box::new(drives)
    }
}

impl Encoding<Repairs> for Drives {
    fn encode(&self, order: &Order, point: &mut Point) {
        for drive in drives(order) {
            match self.0.get(&drive) {
                Some(&driven) => point.set(driven, 1.0),
                None => point.lacks("drive", drive),
            }
        }
    }

    fn decode(&self, point: &Point) -> Order {
        self.0.iter().filter(|&(_, &driven)| point.is_set(driven)).map(|(&(_, _, to), _)| to).collect()
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (repairs, mine) = (Arc::new(Repairs::new(12)), (1..=12).rev().collect::<Order>());

    let (whole, mut model, mut start) = (WholeModel::build(&*repairs, None)?, Vec::new(), Vec::new());
    write_lp(&mut model, whole.model())?;
    write_start(&mut start, &whole.start(&mine))?;
    println!("for another solver: an LP file of {} bytes, and a start of {}", model.len(), start.len());

    for method in [Method::Mip, Method::FixAndOptimise] {
        let mut options = Options::default();
        options.method = method;
        let outcome = solve(&repairs, Some(mine.clone()), &options)?;
        let (cost, order) = outcome.objective.zip(outcome.plan).ok_or("no plan")?;
        println!(
            "{method:?}: from {:.1} to {cost:.1}, {:?}: {order:?}",
            repairs.check(&mine).objective,
            outcome.status
        );
    }
    Ok(())
}

#[test]
fn parts_improve_a_start_and_the_optimum_is_that_of_enumeration() {
    use itertools::Itertools;

    let (repairs, mut options) = (Arc::new(Repairs::new(8)), Options::default());
    options.method = Method::FixAndOptimise;
    let outcome = solve(&repairs, Some((1..=8).collect()), &options).unwrap();
    let optimum = (1..=8).permutations(8).map(|order| repairs.check(&order).objective).fold(f64::INFINITY, f64::min);
    assert!((outcome.objective.unwrap() - optimum).abs() < 1e-6 && outcome.gap.unwrap() < 1e-6);
    assert!(outcome.stages.iter().any(|stage| stage.name == "fix-and-optimise" && stage.saved > 0.0));
    main().unwrap();
}
