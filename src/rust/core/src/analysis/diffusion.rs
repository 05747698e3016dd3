//! Extinction and decline when log population size is taken to be a Brownian motion.

use super::growth::Growth;
use crate::error::{Note, Noted};
use crate::statistics::normal_below;

/// A chance, with the least and greatest that the errors of its inputs allow.
#[derive(Debug, Clone, Copy)]
pub struct Bounded {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

/// The chance of falling by `distance` on the log scale within `years`, which may be infinite
/// (Lande & Orzack 1988; Caswell & Kaye, eq. 30).
pub fn extinction(drift: f64, variance: f64, distance: f64, years: f64) -> f64 {
    if distance <= 0.0 {
        return 1.0;
    }
    if is_untimed(drift, years) {
        return f64::NAN;
    }
    if drift == f64::NEG_INFINITY {
        return 1.0;
    }
    if variance == 0.0 {
        return f64::from(drift < -1e-14 && drift * years < -distance);
    }
    if years == f64::INFINITY {
        return (-2.0 * drift * distance / variance).exp().min(1.0);
    }
    let spread = (variance * years).sqrt();
    let (below, mirrored) =
        ((-distance - drift * years) / spread, (drift * years - distance) / spread);
    let returned = if mirrored > -30.0 {
        (-2.0 * drift * distance / variance).exp() * normal_below(mirrored)
    } else {
        // A huge factor times a tiny tail: take them together, by the tail's asymptotic series.
        let inverse = mirrored.powi(-2);
        (-below * below / 2.0).exp() * (1.0 - inverse + 3.0 * inverse * inverse)
            / (-mirrored * std::f64::consts::TAU.sqrt())
    };
    (normal_below(below) + returned).min(1.0)
}

/// The chance of being smaller after `years` than now.
pub fn decline(drift: f64, variance: f64, years: f64) -> f64 {
    if is_untimed(drift, years) {
        f64::NAN
    } else if variance > 0.0 && years.is_finite() {
        normal_below(-drift * (years / variance).sqrt())
    } else {
        f64::from(drift < -1e-14)
    }
}

/// An infinite drift says that the population ends, and nothing of when.
fn is_untimed(drift: f64, years: f64) -> bool {
    drift == f64::NEG_INFINITY && years.is_finite()
}

/// The chances of extinction and of decline by each horizon, with the growth that they rest on.
pub fn risks(
    mut growth: Noted<Growth>,
    distance: f64,
    horizons: &[f64],
    reach: f64,
) -> Noted<Vec<(Growth, [Bounded; 2])>> {
    if horizons.iter().any(|&years| is_untimed(growth.value.log_lambda.value, years)) {
        growth.notes.retain(|&note| note != Note::Collapse);
        growth.notes.push(Note::NoDiffusion);
    }
    growth.map(|growth| {
        horizons.iter().map(|&years| (growth, risk(&growth, distance, years, reach))).collect()
    })
}

fn risk(growth: &Growth, distance: f64, years: f64, reach: f64) -> [Bounded; 2] {
    [
        with_bounds(growth, reach, |drift, variance| extinction(drift, variance, distance, years)),
        with_bounds(growth, reach, |drift, variance| decline(drift, variance, years)),
    ]
}

/// Evaluates a chance of drift and variance at the estimates, and at the corners of their
/// intervals, which are `reach` standard errors wide on each side.
fn with_bounds(growth: &Growth, reach: f64, chance: impl Fn(f64, f64) -> f64) -> Bounded {
    let at = |a: f64, b: f64| {
        let (drift, variance) = (growth.log_lambda, growth.variance);
        chance(drift.value + a * drift.se, (variance.value + b * variance.se).max(0.0))
    };
    let value = at(0.0, 0.0);
    let corners = [at(reach, reach), at(reach, -reach), at(-reach, reach), at(-reach, -reach)];
    Bounded {
        value,
        lower: corners.into_iter().fold(value, f64::min),
        upper: corners.into_iter().fold(value, f64::max),
    }
}
