//! A binary variable for each arc of a graph whose node 0 is the depot.

use good_lp::{Expression, Variable};

use super::Point;

/// An arc, with whatever else a formulation knows of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arc<T> {
    pub from: usize,
    pub to: usize,
    pub used: Variable,
    pub data: T,
}

#[derive(Debug)]
pub(crate) struct Arcs<T> {
    all: Vec<Arc<T>>,
    leaving: Vec<Vec<usize>>,
    entering: Vec<Vec<usize>>,
}

impl<T> Arcs<T> {
    /// Two nodes may have several arcs between them.
    pub fn new(nodes: usize, arcs: impl IntoIterator<Item = Arc<T>>) -> Arcs<T> {
        let mut all: Vec<_> = arcs.into_iter().collect();
        all.sort_by_key(|arc| (arc.from, arc.to));
        let (mut leaving, mut entering) = (vec![Vec::new(); nodes], vec![Vec::new(); nodes]);
        for (position, arc) in all.iter().enumerate() {
            leaving[arc.from].push(position);
            entering[arc.to].push(position);
        }
        Arcs { all, leaving, entering }
    }

    pub fn nodes(&self) -> usize {
        self.leaving.len()
    }

    /// In the order of their ends, so that parallel arcs are neighbours.
    pub fn all(&self) -> &[Arc<T>] {
        &self.all
    }

    pub fn leaving(&self, node: usize) -> impl Iterator<Item = &Arc<T>> {
        self.leaving[node].iter().map(|&position| &self.all[position])
    }

    pub fn entering(&self, node: usize) -> impl Iterator<Item = &Arc<T>> {
        self.entering[node].iter().map(|&position| &self.all[position])
    }

    pub fn between(&self, from: usize, to: usize) -> &[Arc<T>] {
        let first = self.all.partition_point(|arc| (arc.from, arc.to) < (from, to));
        let count = self.all[first..].iter().take_while(|arc| (arc.from, arc.to) == (from, to)).count();
        &self.all[first..first + count]
    }

    /// The arcs with both ends in `set`.
    pub fn within(&self, set: &[usize]) -> impl Iterator<Item = &Arc<T>> {
        let mut inside = vec![false; self.nodes()];
        set.iter().for_each(|&node| inside[node] = true);
        set.iter().flat_map(|&node| self.leaving(node)).filter(move |arc| inside[arc.to])
    }

    /// The walks from the depot and back that an integral point uses. Cycles that miss the depot are left out.
    pub fn walks(&self, point: &Point) -> Vec<Vec<&Arc<T>>> {
        let onward = |node| self.leaving(node).filter(|arc| point.is_set(arc.used));
        let walk = |first| {
            let next = |arc: &&Arc<T>| if arc.to == 0 { None } else { onward(arc.to).next() };
            std::iter::successors(Some(first), next).take(self.nodes()).collect()
        };
        onward(0).map(walk).collect()
    }
}

/// How many of `arcs` are used.
pub(crate) fn used<'a, T: 'a>(arcs: impl IntoIterator<Item = &'a Arc<T>>) -> Expression {
    weighted(arcs, |_| 1.0)
}

/// The total `weight` of those of `arcs` that are used.
pub(crate) fn weighted<'a, T: 'a>(
    arcs: impl IntoIterator<Item = &'a Arc<T>>,
    weight: impl Fn(&Arc<T>) -> f64,
) -> Expression {
    let mut sum = Expression::default();
    arcs.into_iter().for_each(|arc| sum.add_mul(weight(arc), arc.used));
    sum
}

/// The arcs that a part keeps. Each is the only one that may leave its tail or enter its head.
#[derive(Debug)]
pub(crate) struct Kept<T> {
    leaving: Vec<Option<(usize, T)>>,
    is_entered: Vec<bool>,
}

impl<T: Copy + PartialEq> Kept<T> {
    /// None of `arcs` touches the depot.
    pub fn new(nodes: usize, arcs: impl IntoIterator<Item = (usize, usize, T)>) -> Kept<T> {
        let mut kept = Kept { leaving: vec![None; nodes], is_entered: vec![false; nodes] };
        for (from, to, data) in arcs {
            kept.leaving[from] = Some((to, data));
            kept.is_entered[to] = true;
        }
        kept
    }

    pub fn allows(&self, from: usize, to: usize, data: T) -> bool {
        self.leaving[from].map_or(!self.is_entered[to], |kept| kept == (to, data))
    }
}
