//! Quantiles of the beta and gamma distributions, tabulated over the normal score.
//!
//! The table holds the logit or the logarithm of the value, which keeps its relative accuracy in
//! very skewed shapes. Pieces are split until a cubic fits each, so that the table is built from
//! the distribution function alone, with no root finding.

use crate::statistics::normal_score;
use statrs::function::beta::{beta_reg, ln_beta};
use statrs::function::gamma::{gamma_lr, gamma_ur, ln_gamma};

/// Scores beyond this, two draws in a billion, get the value at its edge.
const EDGE: f64 = 6.0;
const CELLS: usize = 1024;
const TOLERANCE: f64 = 1e-7;
/// The range of the logarithms of doubles.
const FARTHEST: f64 = 700.0;
/// Below this, the library rounds its argument to zero, and a series' first term is exact enough.
const TINY: f64 = 1e-14;

#[derive(Debug, Clone, Copy)]
pub enum Family {
    Beta {
        a: f64,
        b: f64,
    },
    /// A gamma distribution, truncated at `most`, which may be infinite.
    Gamma {
        shape: f64,
        scale: f64,
        most: f64,
    },
}

#[derive(Debug, Clone, Copy)]
struct Node {
    score: f64,
    coordinate: f64,
    slope: f64,
}

fn logistic(t: f64) -> f64 {
    1.0 / (1.0 + (-t).exp())
}

impl Family {
    /// The coordinate of the mean, the spread about it, and the highest coordinate.
    fn bearings(self) -> (f64, f64, f64) {
        match self {
            Self::Beta { a, b } => ((a / b).ln(), (1.0 / a + 1.0 / b).sqrt().min(1.0), FARTHEST),
            Self::Gamma { shape, scale, most } => (
                (shape * scale).min(most / 2.0).ln(),
                shape.sqrt().recip().min(1.0),
                most.ln().min(FARTHEST),
            ),
        }
    }

    /// The chances of lying below and above a coordinate, and the log density there.
    fn tails(self, t: f64) -> (f64, f64, f64) {
        match self {
            Self::Beta { a, b } => {
                let (x, rest) = (logistic(t), logistic(-t));
                let log_density = a * x.ln() + b * rest.ln() - ln_beta(a, b);
                let below = |a: f64, b: f64, x: f64| {
                    if x < TINY { log_density.exp() / a } else { beta_reg(a, b, x) }
                };
                // The tail on the side of the nearer end is the one that is computed accurately.
                let tail = if t < 0.0 { below(a, b, x) } else { below(b, a, rest) };
                if t < 0.0 {
                    (tail, 1.0 - tail, log_density)
                } else {
                    (1.0 - tail, tail, log_density)
                }
            }
            Self::Gamma { shape, scale, most } => {
                let x = (t - scale.ln()).exp().min(1e300);
                let log_density = shape * (t - scale.ln()) - x - ln_gamma(shape);
                let cut = if most.is_finite() { gamma_ur(shape, most / scale) } else { 0.0 };
                let below = if x < TINY { log_density.exp() / shape } else { gamma_lr(shape, x) };
                let above = if x < TINY { 1.0 - below } else { gamma_ur(shape, x) };
                (
                    below / (1.0 - cut),
                    (above - cut).max(0.0) / (1.0 - cut),
                    log_density - (1.0 - cut).ln(),
                )
            }
        }
    }

    fn node(self, coordinate: f64) -> Node {
        let (below, above, log_density) = self.tails(coordinate);
        let score = if below < above { normal_score(below) } else { -normal_score(above) };
        let slope = (-score * score / 2.0 - log_density).exp() / std::f64::consts::TAU.sqrt();
        Node { score, coordinate, slope }
    }
}

/// A cubic in the score's distance from `start`.
#[derive(Debug, Clone, Copy)]
struct Piece {
    start: f64,
    end: f64,
    coefficients: [f64; 4],
}

impl Piece {
    fn between(a: Node, b: Node) -> Self {
        let width = b.score - a.score;
        let secant = (b.coordinate - a.coordinate) / width;
        // Slopes within three times the secant keep the cubic monotone (Fritsch & Carlson 1980).
        let [first, last] = [a.slope, b.slope].map(|slope| slope.min(3.0 * secant));
        let coefficients = [
            a.coordinate,
            first,
            (3.0 * secant - 2.0 * first - last) / width,
            (first + last - 2.0 * secant) / (width * width),
        ];
        Self { start: a.score, end: b.score, coefficients }
    }

    #[inline]
    fn at(&self, score: f64) -> f64 {
        let ([a, b, c, d], step) = (self.coefficients, score - self.start);
        a + step * (b + step * (c + step * d))
    }
}

#[derive(Debug, Clone)]
pub struct Quantiles {
    is_beta: bool,
    pieces: Vec<Piece>,
    /// For each cell of scores, the first piece that reaches it.
    guide: Vec<usize>,
}

impl Quantiles {
    /// There is no table for a distribution whose bulk lies beyond the range of doubles.
    pub fn new(family: Family) -> Option<Self> {
        let (centre, spread, highest) = family.bearings();
        let [lowest, centre, highest] = [-FARTHEST, centre, highest].map(|t| family.node(t));
        let mut pieces = Vec::new();
        split(family, lowest, centre, spread, &mut pieces);
        split(family, centre, highest, spread, &mut pieces);
        let last = pieces.len().checked_sub(1)?;
        let first_piece = |cell| {
            pieces
                .partition_point(|p| p.end < EDGE * (2.0 * cell as f64 / CELLS as f64 - 1.0))
                .min(last)
        };
        let guide = (0..=CELLS).map(first_piece).collect();
        Some(Self { is_beta: matches!(family, Family::Beta { .. }), pieces, guide })
    }

    /// The value whose chance of being undercut is that of this normal score.
    #[inline]
    pub fn at(&self, score: f64) -> f64 {
        let score = score
            .clamp(-EDGE, EDGE)
            .clamp(self.pieces[0].start, self.pieces[self.pieces.len() - 1].end);
        let mut piece =
            self.guide[(((score + EDGE) * (CELLS as f64 / (2.0 * EDGE))) as usize).min(CELLS)];
        while self.pieces[piece].end < score {
            piece += 1;
        }
        let coordinate = self.pieces[piece].at(score.max(self.pieces[piece].start));
        if self.is_beta { logistic(coordinate) } else { coordinate.exp() }
    }
}

fn split(family: Family, a: Node, b: Node, spread: f64, pieces: &mut Vec<Piece>) {
    if a.score >= EDGE
        || b.score <= -EDGE
        || a.score.partial_cmp(&b.score) != Some(std::cmp::Ordering::Less)
    {
        return;
    }
    let middle = family.node(a.coordinate.midpoint(b.coordinate));
    let (piece, width) = (Piece::between(a, b), b.score - a.score);
    let error = (piece.at(middle.score) - middle.coordinate).abs();
    // Splitting a piece that is narrow on both scales would only chase rounding error.
    let narrow = width < 0.01 && b.coordinate - a.coordinate < 0.01 * spread;
    if width < 0.25
        && (error < TOLERANCE * spread.max(middle.coordinate.abs() / 100.0).min(spread * 10.0)
            || narrow)
    {
        pieces.push(piece);
    } else if b.coordinate - a.coordinate > 1e-12 {
        split(family, a, middle, spread, pieces);
        split(family, middle, b, spread, pieces);
    }
}
