//! Sparse LU factors of `shift * I - A`, for a non-negative `A`, without pivoting.
//!
//! The pivots are all positive exactly when the shift exceeds the dominant eigenvalue, and a solve
//! then only adds terms of one sign, so it is accurate in every component. Row exchanges would
//! lose both properties, which is why faer's LU is not used here; its ordering is.

use super::layout::{Layout, triplets};
use crate::error::{Error, Result};
use crate::parallel;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// One row of the reordered matrix and of its factors, as pairs of column and magnitude.
#[derive(Default, Clone)]
struct Row {
    original: Vec<(usize, f64)>,
    lower: Vec<(usize, f64)>,
    upper: Vec<(usize, f64)>,
    pivot: f64,
}

pub struct Resolvent {
    order: Vec<usize>,
    rows: Vec<Row>,
}

impl Resolvent {
    /// Finds the pattern of the factors. [`Self::factor`] gives them values.
    pub fn new(layout: &Layout, values: &[f64]) -> Result<Self> {
        let size = layout.size();
        let (order, place) = sparse_order(layout, values)?;
        let mut rows = vec![Row::default(); size];
        for (row, column, value) in triplets(layout, values) {
            rows[place[row]].original.push((place[column], value));
        }
        let mut seen_in = vec![usize::MAX; size];
        for i in 0..size {
            parallel::check()?;
            let (done, rest) = rows.split_at_mut(i);
            let row = &mut rest[0];
            let mut is_new = |&&(j, _): &&(usize, f64)| std::mem::replace(&mut seen_in[j], i) != i;
            let mut pending: BinaryHeap<_> =
                row.original.iter().filter(&mut is_new).map(|&(j, _)| Reverse(j)).collect();
            while let Some(Reverse(j)) = pending.pop() {
                if j < i {
                    row.lower.push((j, 0.0));
                    pending.extend(done[j].upper.iter().filter(&mut is_new).map(|e| Reverse(e.0)));
                } else if j > i {
                    row.upper.push((j, 0.0));
                }
            }
        }
        Ok(Self { order, rows })
    }

    /// Factors at `shift`, and says whether the shift exceeds the dominant eigenvalue.
    /// Solves are valid only if it does.
    pub fn factor(&mut self, shift: f64) -> Result<bool> {
        let mut work = vec![0.0; self.rows.len()];
        for i in 0..self.rows.len() {
            if i % 32 == 0 {
                parallel::check()?;
            }
            let (done, rest) = self.rows.split_at_mut(i);
            let row = &mut rest[0];
            row.original.iter().for_each(|&(j, value)| work[j] = value);
            for (j, multiplier) in &mut row.lower {
                *multiplier = std::mem::take(&mut work[*j]) / done[*j].pivot;
                done[*j].upper.iter().for_each(|&(k, value)| work[k] += *multiplier * value);
            }
            row.upper.iter_mut().for_each(|(j, value)| *value = std::mem::take(&mut work[*j]));
            row.pivot = shift - std::mem::take(&mut work[i]);
            if row.pivot <= 0.0 || row.pivot.is_nan() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Solves `(shift * I - A) x = b`.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let gather = |terms: &[(usize, f64)], x: &[f64]| -> f64 {
            terms.iter().map(|&(j, value)| value * x[j]).sum()
        };
        self.in_order(b, |x| {
            for (i, row) in self.rows.iter().enumerate() {
                x[i] += gather(&row.lower, x);
            }
            for (i, row) in self.rows.iter().enumerate().rev() {
                x[i] = (x[i] + gather(&row.upper, x)) / row.pivot;
            }
        })
    }

    /// Solves `(shift * I - A)' x = b`.
    pub fn solve_transposed(&self, b: &[f64]) -> Vec<f64> {
        self.in_order(b, |x| {
            for (i, row) in self.rows.iter().enumerate() {
                x[i] /= row.pivot;
                row.upper.iter().for_each(|&(j, value)| x[j] += value * x[i]);
            }
            for (i, row) in self.rows.iter().enumerate().rev() {
                row.lower.iter().for_each(|&(j, value)| x[j] += value * x[i]);
            }
        })
    }

    fn in_order(&self, b: &[f64], solve: impl FnOnce(&mut [f64])) -> Vec<f64> {
        let mut ordered: Vec<_> = self.order.iter().map(|&i| b[i]).collect();
        solve(&mut ordered);
        let mut x = vec![0.0; b.len()];
        self.order.iter().zip(ordered).for_each(|(&i, value)| x[i] = value);
        x
    }
}

/// An order of elimination that keeps the factors sparse, and its inverse.
fn sparse_order(layout: &Layout, values: &[f64]) -> Result<(Vec<usize>, Vec<usize>)> {
    let size = layout.size();
    let (rows, columns): (Vec<_>, Vec<_>) = triplets(layout, values).map(|t| (t.0, t.1)).unzip();
    let starts: Vec<_> = (0..=size).map(|j| columns.partition_point(|&c| c < j)).collect();
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
    let (mut order, mut place) = (vec![0; size], vec![0; size]);
    let mut scratch = MemBuffer::new(amd::order_scratch::<usize>(size, rows.len()));
    let stack = MemStack::new(&mut scratch);
    amd::order(&mut order, &mut place, pattern, amd::Control::default(), stack)
        .map_err(|_| Error::Numerical("an ordering of the stages"))?;
    Ok((order, place))
}
