//! The rules for the hard cases of element selection, and a log of those that were needed.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// A state has one matrix and no variances, so it does not vary.
    PoolOfOne,
    /// A rate was the same in every year, so it is held there.
    ZeroVariance,
    /// A variance was beyond a beta distribution's reach, and was lowered.
    VarianceCapped,
    /// Every fate of a stage was drawn as zero, so it got its mean fates.
    AllZero,
    /// Resampling kept giving survival above 1, so the last draw was scaled down.
    ResamplingGaveUp,
    /// A correlation matrix was not positive semidefinite, and was projected.
    CorrelationsProjected,
    /// A stage's survival exceeds 1 in the data, and the draws keep it within 1.
    SurvivalLowered,
}

const NAMES: [&str; 7] = [
    "pool_of_one",
    "zero_variance",
    "variance_capped",
    "all_zero",
    "resampling_gave_up",
    "correlations_projected",
    "survival_lowered",
];

#[derive(Debug, Default)]
pub struct RuleLog {
    used: AtomicU32,
    shift: AtomicU64,
}

impl RuleLog {
    pub fn note(&self, rule: Rule) {
        if !self.has(rule) {
            self.used.fetch_or(1 << rule as u32, Relaxed);
        }
    }

    pub fn has(&self, rule: Rule) -> bool {
        self.used.load(Relaxed) >> rule as u32 & 1 == 1
    }

    pub fn note_projection(&self, shift: f64) {
        self.note(Rule::CorrelationsProjected);
        // Positive numbers are ordered as their bits are.
        self.shift.fetch_max(shift.to_bits(), Relaxed);
    }

    /// Stable names of the rules that were used.
    pub fn names(&self) -> Vec<&'static str> {
        NAMES
            .into_iter()
            .zip(0..)
            .filter(|(_, bit)| self.used.load(Relaxed) >> bit & 1 == 1)
            .map(|(name, _)| name)
            .collect()
    }

    /// The most that a projection changed any correlation.
    pub fn largest_shift(&self) -> f64 {
        f64::from_bits(self.shift.load(Relaxed))
    }
}
