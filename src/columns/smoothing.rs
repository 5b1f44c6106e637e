//! Dual smoothing (Wentges). The LP's duals jump about, so pricing uses a point between them and the best duals so far.
//! The weight adapts as Pessoa, Sadykov, Uchoa and Vanderbeck propose.

/// The stability centre: the best duals so far.
#[derive(Debug, Clone)]
pub(crate) struct Centre {
    pub duals: Vec<f64>,
    /// Their Lagrangian value, as far as heuristic pricing could tell. It is no bound.
    pub value: f64,
}

/// How firmly the points keep to the centre.
#[derive(Clone, Copy)]
pub(crate) struct Grip {
    /// The centre's first weight, and what that loses when the Lagrangian function rises towards the LP's duals.
    pub weight: f64,
    pub loss: f64,
}

/// The value of a centre that is in doubt moves by this share towards that of the next point.
const DISCOUNT: f64 = 0.1;

pub(crate) struct Smoothing {
    pub centre: Option<Centre>,
    /// The centre's weight in the point that is priced.
    weight: f64,
    loss: f64,
    /// Whether the centre's value came from a weaker pass, and so may be too hopeful ever to be beaten.
    is_in_doubt: bool,
}

impl Smoothing {
    pub fn new(centre: Option<Centre>, Grip { weight, loss }: Grip) -> Smoothing {
        Smoothing { centre, weight, loss, is_in_doubt: false }
    }

    /// The duals to price at, which are nearer to the LP's after each of the `tries` that mispriced. `None` is the LP's
    /// own.
    pub fn point(&self, duals: &[f64], tries: i32) -> Option<Vec<f64>> {
        let weight = 1.0 - (1.0 - self.weight) * f64::powi(3.0, tries);
        let centre = self.centre.as_ref().filter(|_| weight > 0.0)?;
        Some(centre.duals.iter().zip(duals).map(|(centre, dual)| weight * centre + (1.0 - weight) * dual).collect())
    }

    /// `is_rising` says whether the Lagrangian function rises from the last point towards the LP's duals.
    pub fn adapt(&mut self, is_rising: bool) {
        self.weight = if is_rising { (self.weight - self.loss).max(0.05) } else { (0.9 * self.weight + 0.1).min(0.95) };
    }

    pub fn doubt(&mut self) {
        self.is_in_doubt = true;
    }

    pub fn consider(&mut self, duals: &[f64], value: f64) {
        let is_in_doubt = std::mem::take(&mut self.is_in_doubt);
        match &mut self.centre {
            Some(centre) if value <= centre.value && is_in_doubt => centre.value += DISCOUNT * (value - centre.value),
            Some(centre) if value <= centre.value => {}
            centre => *centre = Some(Centre { duals: duals.to_vec(), value }),
        }
    }
}
