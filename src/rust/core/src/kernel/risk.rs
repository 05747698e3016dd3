//! Many short runs of a linear model, watching each population's least size.

use super::{Aligned, Kernel, LANES, Packed, Sampler, Shape};
use crate::error::Result;
use crate::model::Model;
use crate::parallel;
use crate::projection::population::Magnitude;
use crate::projection::risk::{Outcomes, Question};
use pulp::Simd;
use std::ops::Range;

const YEARS_DRAWN: usize = 256;

pub struct RiskRuns<'a> {
    pub model: &'a Model<'a>,
    /// The matrices, packed with the weights of the stages.
    pub table: &'a Packed,
    pub start: &'a [f64],
    pub first_size: f64,
    pub question: Question<'a>,
    pub runs: Range<usize>,
}

impl Kernel for RiskRuns<'_> {
    type Output = Result<Outcomes>;

    #[inline(always)]
    fn run<S: Simd, Z: Shape>(self, simd: S, shape: Z) -> Self::Output {
        let Question { threshold, horizons, .. } = self.question;
        let (table, safe, all_years) =
            (self.table.table(), self.table.safe_steps(), horizons.last().copied().unwrap_or(0));
        let (mut outcomes, log_first_size) = (Outcomes::new(self.question), self.first_size.ln());
        let mut sampler = Sampler::new(self.model, self.runs.start);
        let (mut start, mut populations, mut scratch) =
            (Aligned::lanes(self.start), Aligned::lanes(self.start), Aligned::zeros(shape.rows()));
        let (populations, scratch) = (populations.values(), scratch.values());
        let (mut picks, mut sizes) = ([[0; LANES]; YEARS_DRAWN], [[0.0; LANES]; YEARS_DRAWN]);
        for first in self.runs.clone().step_by(LANES) {
            let lanes = LANES.min(self.runs.end - first);
            populations.copy_from_slice(start.values());
            let mut magnitudes = [Magnitude::default(); LANES];
            let (mut least, mut safe_years) =
                ([self.first_size; LANES], [f64::from(self.first_size >= threshold); LANES]);
            let (mut year, mut horizon) = (0, 0);
            while year < all_years {
                let drawn = year % YEARS_DRAWN;
                if drawn == 0 {
                    parallel::check()?;
                    sampler.fill(
                        simd,
                        &mut picks[..YEARS_DRAWN.min((all_years - year).next_multiple_of(2))],
                    );
                }
                let steps = safe.min(YEARS_DRAWN - drawn).min(horizons[horizon] - year);
                let mut factors = [1.0; LANES];
                for lane in 0..LANES {
                    magnitudes[lane].adjust(&mut shape.vector(populations, lane)[..shape.stages()]);
                    factors[lane] = magnitudes[lane].factor();
                }
                for step in 0..steps {
                    for lane in 0..LANES {
                        let population = shape.vector(populations, lane);
                        shape.step(
                            simd,
                            shape.matrix(table, picks[drawn + step][lane] as usize),
                            population,
                            scratch,
                        );
                        sizes[step][lane] = population[shape.stages()];
                    }
                }
                for held in &sizes[..steps] {
                    for lane in 0..LANES {
                        let size = held[lane] * factors[lane];
                        least[lane] = if size < least[lane] { size } else { least[lane] };
                        safe_years[lane] += if least[lane] >= threshold { 1.0 } else { 0.0 };
                    }
                }
                year += steps;
                if year == horizons[horizon] {
                    for lane in 0..lanes {
                        outcomes.record(
                            horizon,
                            self.first_size,
                            sizes[steps - 1][lane] * factors[lane],
                            least[lane],
                        );
                    }
                    horizon += 1;
                }
            }
            for lane in 0..lanes {
                let last = magnitudes[lane].log_of(shape.vector(populations, lane)[shape.stages()]);
                outcomes.log_growth.add(last - log_first_size);
                outcomes
                    .losses
                    .extend((least[lane] < threshold).then_some(safe_years[lane] as usize));
            }
            sampler.next_runs();
        }
        Ok(outcomes)
    }
}
