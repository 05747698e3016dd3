//! Regimes: which state comes when. Each becomes a [`Chain`], which is all that analyses see.

mod chain;
mod fire;

pub use chain::{Chain, Phase, Step};
pub use fire::{Fire, markov_frequencies};

use crate::error::Result;

#[derive(Debug, Clone)]
pub enum Regime {
    /// States count years since fire. Each fire burns `fraction` of the population.
    Fire { fire: Fire, fraction: f64 },
    /// States drawn independently with these chances; equal ones if there are none.
    Independent(Vec<f64>),
    /// A Markov chain of states: for each state, the chances of the next.
    Markov(Vec<Vec<f64>>),
    /// These states in order, repeated.
    Sequence(Vec<usize>),
}

/// The stretch of time that an analysis is about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Horizon {
    /// The long run, in which the start is forgotten.
    LongRun,
    /// The years from now. `since_fire` is the number of unburned years since the last fire;
    /// by default, just enough to be in the last state.
    FromNow { since_fire: Option<usize> },
}

/// A regime made concrete for a number of states.
#[derive(Debug, Clone)]
pub struct Environment {
    pub chain: Chain,
    /// Present when fires burn part of the population. The chain then has two states, fire and
    /// no fire, and the population is split into one class for each state of the matrices.
    pub partial: Option<Partial>,
}

#[derive(Debug, Clone, Copy)]
pub struct Partial {
    pub fraction: f64,
    /// The class that holds the whole population at the start.
    pub first_class: usize,
}

impl Regime {
    /// One state, year after year.
    pub fn constant() -> Self {
        Self::Sequence(vec![0])
    }

    pub fn compile(&self, states: usize, horizon: Horizon) -> Result<Environment> {
        let fork = |chances: &[f64], then: &dyn Fn(usize) -> usize| -> Vec<Phase> {
            let phase = |(state, &chance)| Phase { chance, state, then: then(state) };
            chances.iter().enumerate().map(phase).collect()
        };
        let chain = match self {
            Self::Fire { fire, fraction } => return fire.compile(*fraction, states, horizon),
            Self::Independent(chances) if chances.is_empty() => {
                Chain::new(vec![fork(&vec![1.0 / states as f64; states], &|_| 0)])
            }
            Self::Independent(chances) => Chain::new(vec![fork(chances, &|_| 0)]),
            Self::Markov(columns) => {
                Chain::new(columns.iter().map(|c| fork(c, &|state| state)).collect()).long_run()?
            }
            Self::Sequence(order) => {
                let year =
                    |(t, &state)| vec![Phase { chance: 1.0, state, then: (t + 1) % order.len() }];
                Chain::new(order.iter().enumerate().map(year).collect())
            }
        };
        let chain = if horizon == Horizon::LongRun { chain.long_run()? } else { chain };
        Ok(Environment { chain, partial: None })
    }
}
