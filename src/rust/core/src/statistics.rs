//! Estimates from independent runs.

/// A value and its standard error, which is zero when the value is exact.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub se: f64,
}

impl Estimate {
    pub const UNDEFINED: Self = Self { value: f64::NAN, se: f64::NAN };

    pub fn exact(value: f64) -> Self {
        Self { value, se: 0.0 }
    }

    /// The errors may be correlated, so they are added whole.
    pub fn minus(self, other: Self) -> Self {
        Self { value: self.value - other.value, se: self.se + other.se }
    }
}

/// A running mean and variance (Welford's update).
#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Tally {
    pub fn add(&mut self, value: f64) {
        self.count += 1.0;
        let gap = value - self.mean;
        self.mean += gap / self.count;
        self.squares += gap * (value - self.mean);
    }

    /// Takes in all that another tally has seen.
    pub fn merge(&mut self, other: Self) {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        if other.count > 0.0 {
            self.squares += other.squares + gap * (gap * (self.count * other.count / count));
            self.mean += gap * (other.count / count);
            self.count = count;
        }
    }

    pub fn variance(&self) -> f64 {
        if self.count > 1.0 { self.squares / (self.count - 1.0) } else { 0.0 }
    }

    pub fn estimate(&self) -> Estimate {
        Estimate { value: self.mean, se: (self.variance() / self.count).sqrt() }
    }
}

impl FromIterator<f64> for Tally {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut tally = Self::default();
        values.into_iter().for_each(|value| tally.add(value));
        tally
    }
}

/// Adds one run's values to a tally each.
pub fn add_run(tallies: &mut [Tally], values: &[f64]) {
    tallies.iter_mut().zip(values).for_each(|(tally, &value)| tally.add(value));
}

/// The chance that a standard normal variable is below `z`.
pub fn normal_below(z: f64) -> f64 {
    0.5 * statrs::function::erf::erfc(-z / std::f64::consts::SQRT_2)
}

/// The score below which a standard normal variable lies with this chance.
pub fn normal_score(chance: f64) -> f64 {
    -std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(2.0 * chance)
}
