//! The derivative of a run's growth with respect to each matrix (Caswell & Kaye, eqs 32-35).

use super::shape::add_scaled;
use super::{Aligned, Kernel, LANES, Packed, Sampler, Shape};
use crate::analysis::gradient::Window;
use crate::error::Result;
use crate::linalg::{dot, rescale, scale};
use crate::model::Model;
use crate::parallel;
use pulp::Simd;

/// A model's matrices and their transposes.
pub struct Tables {
    forward: Packed,
    backward: Packed,
}

impl Tables {
    pub fn new(model: &Model) -> Self {
        let (stages, matrices) = (model.stages(), &model.source.matrices);
        let ones = vec![1.0; stages];
        let mut backward = Packed::new(&ones, matrices.count());
        for matrix in (0..matrices.count()).map(|m| matrices.get(m).total) {
            let transposed: Vec<_> =
                (0..matrix.len()).map(|e| matrix[e % stages * stages + e / stages]).collect();
            backward.push(&transposed, 1.0);
        }
        Self { forward: Packed::of(matrices, &ones), backward }
    }
}

/// Simulates [`LANES`] runs. Returns, end to end, the summed gradient of each matrix in each run.
pub struct GradientRuns<'a> {
    pub model: &'a Model<'a>,
    pub tables: &'a Tables,
    pub start: &'a [f64],
    pub window: Window,
    pub first_run: usize,
}

impl Kernel for GradientRuns<'_> {
    type Output = Result<Vec<f64>>;

    #[inline(always)]
    fn run<S: Simd, Z: Shape>(self, simd: S, shape: Z) -> Self::Output {
        let (stages, rows, count) =
            (shape.stages(), shape.rows(), self.model.source.matrices.count());
        let (forward, backward) = (self.tables.forward.table(), self.tables.backward.table());
        // Forward and backward vectors are multiplied together, so each has half the range.
        let safe =
            (self.tables.forward.safe_steps().min(self.tables.backward.safe_steps()) / 2).min(64);
        let Window { trim, block, .. } = self.window;
        let mut sampler = Sampler::new(self.model, self.first_run);
        let mut picks = vec![[0; LANES]; block + trim];
        // The populations as each year begins. A stretch keeps its end too, before it is rescaled.
        let mut history = Aligned::zeros((block + block.div_ceil(safe)) * LANES * rows);
        let mut gradients = Aligned::zeros(LANES * count * stages * rows);
        let (mut populations, mut scratch) = (Aligned::lanes(self.start), Aligned::zeros(rows));
        let (history, sums) = (history.values(), gradients.values());
        let (populations, scratch) = (populations.values(), scratch.values());
        let stretch_length = (safe + 1) * LANES * rows;
        sampler.fill(simd, &mut picks[..trim]);
        for (counted, years) in self.window.blocks() {
            sampler.fill(simd, &mut picks[trim..trim + years]);
            for (picks, history) in
                picks[..years].chunks(safe).zip(history.chunks_mut(stretch_length))
            {
                parallel::check()?;
                history[..LANES * rows].copy_from_slice(populations);
                for year in 0..picks.len() {
                    let (now, next) = history[year * LANES * rows..].split_at_mut(LANES * rows);
                    for lane in 0..LANES {
                        let matrix = shape.matrix(forward, picks[year][lane] as usize);
                        shape.multiply(
                            simd,
                            matrix,
                            shape.vector(now, lane),
                            shape.vector(next, lane),
                        );
                    }
                }
                populations.copy_from_slice(&history[picks.len() * LANES * rows..][..LANES * rows]);
                to_size_one(shape, populations);
            }
            let mut values = Aligned::lanes(&vec![1.0; stages]);
            let values = values.values();
            for picks in picks[years..years + trim * usize::from(counted)].chunks(safe).rev() {
                parallel::check()?;
                for year in (0..picks.len()).rev() {
                    for lane in 0..LANES {
                        shape.step(
                            simd,
                            shape.matrix(backward, picks[year][lane] as usize),
                            shape.vector(values, lane),
                            scratch,
                        );
                    }
                }
                to_size_one(shape, values);
            }
            for (stretch, picks) in
                picks[..years * usize::from(counted)].chunks(safe).enumerate().rev()
            {
                parallel::check()?;
                let history = &mut history[stretch * stretch_length..];
                // Value times population stays the same through a stretch, so it is made 1 once.
                for lane in 0..LANES {
                    let (value, end) = (
                        shape.vector(values, lane),
                        shape.vector(history, picks.len() * LANES + lane),
                    );
                    let overlap = dot(&value[..stages], end);
                    scale(value, 1.0 / overlap);
                }
                for year in (0..picks.len()).rev() {
                    for lane in 0..LANES {
                        let (pick, value) =
                            (picks[year][lane] as usize, shape.vector(values, lane));
                        let before = shape.vector(history, year * LANES + lane);
                        let sum =
                            &mut sums[(lane * count + pick) * stages * rows..][..stages * rows];
                        add_outer(simd, shape, sum, value, before);
                        shape.step(simd, shape.matrix(backward, pick), value, scratch);
                    }
                }
                to_size_one(shape, values);
            }
            picks.copy_within(years..years + trim, 0);
        }
        Ok(sums.chunks_exact(rows).flat_map(|column| &column[..stages]).copied().collect())
    }
}

#[inline(always)]
fn add_outer<S: Simd, Z: Shape>(simd: S, shape: Z, sum: &mut [f64], left: &[f64], right: &[f64]) {
    for column in 0..shape.stages() {
        add_scaled(simd, shape.vector(sum, column), right[column], left);
    }
}

#[inline(always)]
fn to_size_one<Z: Shape>(shape: Z, vectors: &mut [f64]) {
    for lane in 0..LANES {
        let vector = shape.vector(vectors, lane);
        rescale(vector, vector[shape.stages()]);
    }
}
