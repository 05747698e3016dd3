//! A table of the products of every possible stretch of a few years, called words.
//!
//! It lets the growth kernel take several years in one step. It also gives a control variate: how
//! much a word grows the mean model's stable population tracks its real effect closely, and the
//! expectation of that is known exactly.

use super::packed::{Packed, SAFE_SWING, swing};
use super::shape::padded_rows;
use crate::analysis::parts::confine;
use crate::error::Result;
use crate::linalg::dot;
use crate::linalg::product::multiply;
use crate::model::Model;
use crate::parallel;
use std::collections::BTreeMap;

const LONGEST_WORD: usize = 8;
const MOST_CODES: usize = 1 << 16;

pub struct Words {
    /// The years in a word.
    pub length: usize,
    /// The number of matrices. A word's code has its matrices as digits in this base.
    pub base: u32,
    /// Each word's place in the table, by code.
    pub places: Vec<u32>,
    /// The products, each divided by its growth.
    pub products: Packed,
    /// The logarithm of each word's growth.
    pub controls: Vec<f64>,
    /// The expected control, per year.
    pub mean_control: f64,
}

/// An order of states, with the chance of it and of each fork at its end.
struct Path {
    states: Vec<usize>,
    forks: BTreeMap<usize, f64>,
}

impl Words {
    /// `right` and `left` are roughly the stable structure and reproductive values. Plants are
    /// dropped from stages where `left` is zero.
    /// The words are as long as will pay off over `years` of simulation.
    pub fn new(model: &Model, right: &[f64], left: &[f64], years: f64) -> Result<Self> {
        let paths = best_paths(model, years);
        let (length, base) = (paths[0].states.len(), model.source.matrices.count());
        let mut words = Self {
            length,
            base: base as u32,
            places: vec![0; base.pow(length as u32)],
            products: Packed::new(left, count_words(model, &paths) as usize),
            controls: Vec::new(),
            mean_control: 0.0,
        };
        let mut builder = Builder { model, right, left, words: &mut words, image: right.to_vec() };
        for path in &paths {
            builder.extend(&path.states, None, 0, path.forks.values().sum())?;
        }
        Ok(words)
    }
}

struct Builder<'a> {
    model: &'a Model<'a>,
    right: &'a [f64],
    left: &'a [f64],
    words: &'a mut Words,
    image: Vec<f64>,
}

impl Builder<'_> {
    /// Adds every word that continues `product` through `states`.
    fn extend(
        &mut self,
        states: &[usize],
        product: Option<&[f64]>,
        code: usize,
        chance: f64,
    ) -> Result<()> {
        let matrices = &self.model.source.matrices;
        for matrix in matrices.pools[states[0]].clone() {
            parallel::check()?;
            let values = matrices.get(matrix).total;
            let stages = self.model.stages();
            let longer =
                &mut product.map_or_else(|| values.to_vec(), |p| multiply(stages, values, p));
            longer.chunks_exact_mut(stages).for_each(|column| confine(column, self.left));
            let (code, chance) =
                (code * matrices.count() + matrix, chance * matrices.chances[matrix]);
            if states.len() > 1 {
                self.extend(&states[1..], Some(longer), code, chance)?;
            } else {
                self.add(longer, code, chance);
            }
        }
        Ok(())
    }

    fn add(&mut self, product: &[f64], code: usize, chance: f64) {
        self.model.layout().multiply(product, self.right, &mut self.image);
        let growth = dot(self.left, &self.image) / dot(self.left, self.right);
        let growth = if growth > 1e-300 { growth } else { 1.0 };
        let words = &mut *self.words;
        words.places[code] = words.controls.len() as u32;
        words.products.push(product, 1.0 / growth);
        words.controls.push(growth.ln());
        words.mean_control += chance * growth.ln() / words.length as f64;
    }
}

/// The possible orders of states, at the length that makes the simulation cheapest.
fn best_paths(model: &Model, years: f64) -> Vec<Path> {
    let matrices = &model.source.matrices;
    let widest = (0..matrices.count()).map(|m| swing(model.stages(), matrices.get(m).total, 1.0));
    let longest = LONGEST_WORD.min((SAFE_SWING / 2.0 / widest.fold(1.0, f64::max)) as usize);
    let start = Path {
        states: Vec::new(),
        forks: model.chain().start.iter().copied().enumerate().collect(),
    };
    let mut paths = lengthen(model, &[start]);
    for length in 2..=longest {
        if matrices.count().saturating_pow(length as u32) > MOST_CODES {
            break;
        }
        let longer = lengthen(model, &paths);
        if cost(model, &longer, years) >= cost(model, &paths, years) {
            break;
        }
        paths = longer;
    }
    paths
}

fn lengthen(model: &Model, paths: &[Path]) -> Vec<Path> {
    let mut longer = Vec::new();
    for path in paths {
        let mut by_state: BTreeMap<usize, BTreeMap<usize, f64>> = BTreeMap::new();
        for (&fork, chance) in &path.forks {
            for phase in &model.chain().forks[fork] {
                *by_state.entry(phase.state).or_default().entry(phase.then).or_default() +=
                    chance * phase.chance;
            }
        }
        let extended =
            |(state, forks)| Path { states: [&path.states[..], &[state]].concat(), forks };
        longer.extend(by_state.into_iter().map(extended));
    }
    longer
}

fn count_words(model: &Model, paths: &[Path]) -> f64 {
    let pool = |&state: &usize| model.source.matrices.pools[state].len() as f64;
    paths.iter().map(|path| path.states.iter().map(pool).product::<f64>()).sum()
}

/// Rough nanoseconds to build the table and to simulate with it. Only the ratios matter.
fn cost(model: &Model, paths: &[Path], years: f64) -> f64 {
    let (stages, length) = (model.stages() as f64, paths[0].states.len() as f64);
    let values = stages * padded_rows(model.stages()) as f64;
    let words = count_words(model, paths);
    let slowness = match 8.0 * values * words {
        ..3e4 => 1.0,
        ..4e5 => 1.3,
        ..8e6 => 2.0,
        ..2e8 => 4.0,
        _ => f64::INFINITY,
    };
    let products = (words + paths.len() as f64 * (length - 2.0)).max(0.0);
    words * (200.0 + 2.0 * values)
        + products * 0.06 * values * stages
        + years / length * (1.0 + 0.06 * values * slowness)
}
