//! Long runs of population growth, several years a step.

use super::words::Words;
use super::{Aligned, Kernel, LANES, Sampler, Shape};
use crate::analysis::trace::{Schedule, Trace};
use crate::error::Result;
use crate::linalg::rescale;
use crate::model::Model;
use crate::parallel;
use pulp::Simd;

const MOST_STEPS: usize = 64;

/// Simulates [`LANES`] runs. Each length in the schedule is an even number of words.
pub struct GrowthRuns<'a> {
    pub model: &'a Model<'a>,
    pub words: &'a Words,
    pub start: &'a [f64],
    pub schedule: Schedule,
    pub first_run: usize,
}

impl Kernel for GrowthRuns<'_> {
    type Output = Result<[Trace; LANES]>;

    #[inline(always)]
    fn run<S: Simd, Z: Shape>(self, simd: S, shape: Z) -> Self::Output {
        let words = self.words;
        let (table, places, word_controls) =
            (words.products.table(), &words.places[..], &words.controls[..]);
        let mut sampler = Sampler::new(self.model, self.first_run);
        let (mut populations, mut scratch) =
            (Aligned::lanes(self.start), Aligned::zeros(shape.rows()));
        let (populations, scratch) = (populations.values(), scratch.values());
        let most_steps = words.products.safe_steps().min(MOST_STEPS);
        let mut picks = vec![[0; LANES]; most_steps * words.length];
        let mut traces = [Trace::new(words.mean_control); LANES];
        for (kind, years) in self.schedule.stretches() {
            let (mut controls, mut residuals) = ([0.0; LANES], [0.0; LANES]);
            let mut left = years / words.length;
            while left > 0 {
                parallel::check()?;
                let steps = left.min(most_steps);
                left -= steps;
                sampler.fill(simd, &mut picks[..steps * words.length]);
                join_words(&mut picks, steps, words.length, words.base);
                for codes in &picks[..steps] {
                    for lane in 0..LANES {
                        let place = places[codes[lane] as usize] as usize;
                        controls[lane] += word_controls[place];
                        shape.step(
                            simd,
                            shape.matrix(table, place),
                            shape.vector(populations, lane),
                            scratch,
                        );
                    }
                }
                for lane in 0..LANES {
                    let population = shape.vector(populations, lane);
                    let size = population[shape.stages()];
                    residuals[lane] += size.ln();
                    rescale(population, size.max(f64::MIN_POSITIVE));
                }
            }
            for lane in 0..LANES {
                traces[lane].add(kind, years, controls[lane], residuals[lane]);
            }
        }
        Ok(traces)
    }
}

/// Replaces the first `count` picks by the codes of that many words.
#[inline(always)]
pub fn join_words(picks: &mut [[u32; LANES]], count: usize, length: usize, base: u32) {
    for word in 0..count {
        let mut codes = picks[word * length];
        for year in &picks[word * length + 1..(word + 1) * length] {
            for lane in 0..LANES {
                codes[lane] = codes[lane] * base + year[lane];
            }
        }
        picks[word] = codes;
    }
}
