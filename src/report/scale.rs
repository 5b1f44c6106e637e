//! The axes of the page's charts.

use itertools::Itertools;

use crate::domain::Clock;

/// About how many ticks an axis has.
const TICKS: f64 = 8.0;

#[derive(Clone, Copy)]
pub(super) struct Scale {
    from: f64,
    span: f64,
    /// If it measures time in a known unit, the seconds of that unit.
    seconds: Option<f64>,
}

impl Scale {
    /// One that holds these values, with a margin.
    pub fn over(values: impl Iterator<Item = f64>, seconds: Option<f64>) -> Scale {
        let (least, most) = values.filter(|value| value.is_finite()).minmax().into_option().unwrap_or_default();
        let span = if most - least > 1e-9 * most.abs() { most - least } else { most.abs().max(1.0) / 10.0 };
        Scale { from: least - 0.02 * span, span: 1.04 * span, seconds }
    }

    /// From 0 to 100.
    pub fn percent(&self, value: f64) -> f64 {
        ((value - self.from) / self.span * 1e5).round().clamp(0.0, 1e5) / 1e3
    }

    /// Round values, each with its place.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let least = self.span / TICKS;
        let decimal = [1.0, 2.0, 5.0, 10.0].map(|step| step * 10_f64.powf(least.log10().floor()));
        let minutes = [1.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0, 1440.0];
        let clock = self.seconds.into_iter().flat_map(|unit| minutes.map(|step| step * 60.0 / unit));
        let step = clock.chain(decimal).find(|&step| step >= least).unwrap_or(least);
        let values = (0..=TICKS as u32).map(|count| ((self.from / step).ceil() + f64::from(count)) * step);
        let label = |value| Clock::of(self.seconds).moment(value);
        values.filter(|&value| value < self.from + self.span).map(|value| (self.percent(value), label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_numbers_or_clock_times() {
        let labels =
            |seconds| Scale::over([450.0, 700.0].into_iter(), seconds).ticks().iter().map(|at| &at.1).join(" ");
        assert_eq!(labels(None), "450 500 550 600 650 700");
        assert_eq!(labels(Some(60.0)), "8:00 9:00 10:00 11:00");
    }
}
