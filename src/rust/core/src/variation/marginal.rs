//! The distribution of one rate, fitted as in Kaye (2001, chapter 3), as a function of a normal score.

use super::quantiles::{Family, Quantiles};
use super::rules::{Rule, RuleLog};
use crate::linalg::dot;
use crate::statistics::{normal_below, normal_score};

/// The share of the greatest possible variance that a beta distribution is given in its place.
const WIDEST_BETA: f64 = 0.99;
/// With shapes above this, a normal distribution corrected for skew is as good as a table.
const NEARLY_NORMAL: f64 = 5000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Distribution {
    Constant,
    Beta,
    Normal,
    Gamma,
    Lognormal,
    Triangular,
    Uniform,
    Observed,
}

/// What is known of a rate.
#[derive(Debug, Clone)]
pub struct Sample {
    pub mean: f64,
    pub variance: f64,
    /// Each observed value with its chance; none if only the moments are known.
    pub values: Vec<(f64, f64)>,
}

impl Sample {
    /// The variance has divisor n - 1 when the chances are equal.
    pub fn observed(values: &[f64], chances: &[f64]) -> Self {
        let (mean, spare) = (dot(values, chances), 1.0 - dot(chances, chances));
        let squares: f64 =
            values.iter().zip(chances).map(|(value, chance)| chance * (value - mean).powi(2)).sum();
        let variance = if spare > 0.0 { squares / spare } else { 0.0 };
        Self {
            mean,
            variance,
            values: values.iter().copied().zip(chances.iter().copied()).collect(),
        }
    }

    /// Whether it differs by more than the rounding of a sum.
    pub fn varies(&self) -> bool {
        self.mean > 0.0 && self.variance.sqrt() > 1e-12 * self.mean
    }

    /// The observed range, or else so many standard deviations about the mean, within the bounds.
    fn range(&self, reach: f64, most: f64) -> (f64, f64) {
        if self.values.is_empty() {
            let reach = reach * self.variance.sqrt();
            return ((self.mean - reach).max(0.0), (self.mean + reach).min(most.max(self.mean)));
        }
        self.values.iter().fold((f64::INFINITY, 0.0), |(low, high), &(value, _)| {
            (value.min(low), value.max(high))
        })
    }
}

#[derive(Debug, Clone)]
pub enum Marginal {
    Constant(f64),
    Table(Quantiles),
    Skewed {
        mean: f64,
        sd: f64,
        skew: f64,
        most: f64,
    },
    /// `kept` is the range of the distribution function that truncation leaves.
    Normal {
        mean: f64,
        sd: f64,
        kept: (f64, f64),
        most: f64,
    },
    Lognormal {
        location: f64,
        scale: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    /// Ascending values, each with the highest score that gives it.
    Observed(Vec<(f64, f64)>),
}

impl Marginal {
    /// `most` is 1 for a chance, and infinite for a number of offspring.
    pub fn fit(distribution: Distribution, sample: &Sample, most: f64, log: &RuleLog) -> Self {
        let (mean, sd) = (sample.mean, sample.variance.sqrt());
        if !sample.varies() {
            return Self::Constant(mean);
        }
        let table = |family| Quantiles::new(family).map_or(Self::Constant(mean), Self::Table);
        match distribution {
            Distribution::Constant => Self::Constant(mean),
            Distribution::Beta | Distribution::Gamma if mean >= most => {
                log.note(Rule::VarianceCapped);
                Self::Constant(most)
            }
            Distribution::Beta => {
                let mut share = sample.variance / (mean * (1.0 - mean));
                if share > WIDEST_BETA {
                    log.note(Rule::VarianceCapped);
                    share = WIDEST_BETA;
                }
                let (a, b) = (mean * (1.0 / share - 1.0), (1.0 - mean) * (1.0 / share - 1.0));
                let skew = 2.0 * (b - a) * (a + b + 1.0).sqrt() / ((a + b + 2.0) * (a * b).sqrt());
                if a.min(b) > NEARLY_NORMAL {
                    Self::Skewed { mean, sd, skew, most }
                } else {
                    table(Family::Beta { a, b })
                }
            }
            Distribution::Gamma => match (mean / sd).powi(2) {
                shape if shape <= NEARLY_NORMAL => {
                    table(Family::Gamma { shape, scale: mean / shape, most })
                }
                _ if mean + 6.0 * sd < most => {
                    Self::Skewed { mean, sd, skew: 2.0 * sd / mean, most }
                }
                _ => Self::fit(Distribution::Normal, sample, most, log),
            },
            Distribution::Normal => Self::Normal {
                mean,
                sd,
                kept: (normal_below(-mean / sd), normal_below((most - mean) / sd)),
                most,
            },
            Distribution::Lognormal => {
                let variance = (sd / mean).powi(2).ln_1p();
                Self::Lognormal { location: mean.ln() - variance / 2.0, scale: variance.sqrt() }
            }
            Distribution::Triangular => {
                let (low, high) = sample.range(6_f64.sqrt(), most);
                Self::Triangular { low, mode: mean, high }
            }
            Distribution::Uniform => {
                let (low, high) = sample.range(3_f64.sqrt(), most);
                Self::Uniform { low, high }
            }
            Distribution::Observed => {
                let (mut values, mut sum) = (sample.values.clone(), 0.0);
                values.sort_by(|a, b| a.0.total_cmp(&b.0));
                for (_, chance) in &mut values {
                    sum += *chance;
                    *chance = normal_score(sum.min(1.0));
                }
                Self::Observed(values)
            }
        }
    }

    pub fn varies(&self) -> bool {
        !matches!(self, Self::Constant(_))
    }

    /// The quantile at the chance that a normal variable is below `score`.
    #[inline]
    pub fn at(&self, score: f64) -> f64 {
        match *self {
            Self::Constant(value) => value,
            Self::Table(ref table) => table.at(score),
            Self::Skewed { mean, sd, skew, most } => {
                (mean + sd * (score + skew / 6.0 * (score * score - 1.0))).clamp(0.0, most)
            }
            Self::Normal { mean, sd, kept, most } => {
                let chance = kept.0 + (kept.1 - kept.0) * normal_below(score);
                (mean + sd * normal_score(chance.clamp(1e-300, 1.0 - 1e-16))).clamp(0.0, most)
            }
            Self::Lognormal { location, scale } => (location + scale * score).exp(),
            Self::Triangular { low, mode, high } => {
                let reach = normal_below(score) * (high - low);
                if reach < mode - low {
                    low + (reach * (mode - low)).sqrt()
                } else {
                    high - ((high - low - reach) * (high - mode)).max(0.0).sqrt()
                }
            }
            Self::Uniform { low, high } => low + normal_below(score) * (high - low),
            Self::Observed(ref values) => {
                values[values.partition_point(|v| v.1 < score).min(values.len() - 1)].0
            }
        }
    }
}
