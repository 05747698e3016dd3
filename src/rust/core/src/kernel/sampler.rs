//! Draws the matrices of many years at once, for several runs side by side.

use super::LANES;
use super::shape::arch;
use super::words::Words;
use crate::model::Model;
use crate::random::{Purpose, Streams, companion, next_tickets};
use pulp::{Simd, WithSimd};

/// Forks and states fit in the eight nibbles of a 32-bit table.
const MOST_FORKS: usize = 8;
const MOST_STATES: usize = 16;
/// Past this many bands, looking a ticket up is quicker than testing it against each.
const MOST_BANDS: usize = 12;

/// A range of tickets that all have the same effect. Its tables have a nibble for each fork.
#[derive(Clone, Copy)]
struct Band {
    highest_ticket: u32,
    next_forks: u32,
    states: u32,
}

/// A small chain with equal chances in its pools, in a form that needs only vector registers.
struct Automaton {
    /// From the highest tickets down.
    bands: Vec<Band>,
    /// For each state, its pool's first matrix and its size, in 16 bits each. Empty if each state
    /// has one matrix.
    pools: Vec<u32>,
}

pub struct Sampler<'a> {
    model: Model<'a>,
    automaton: Option<Automaton>,
    streams: Streams,
    /// The four words of each run's generator.
    generators: [[u32; LANES]; 4],
    forks: [u32; LANES],
}

impl<'a> Sampler<'a> {
    /// A sampler for the [`LANES`] runs numbered from `first_run`.
    pub fn new(model: &Model<'a>, first_run: usize) -> Self {
        let mut sampler = Self {
            model: *model,
            automaton: Automaton::new(model),
            streams: model.seed.streams(Purpose::Environment, first_run),
            generators: [[0; LANES]; 4],
            forks: [0; LANES],
        };
        sampler.next_runs();
        sampler
    }

    /// Moves on to the next [`LANES`] runs.
    pub fn next_runs(&mut self) {
        for lane in 0..LANES {
            let mut generator = self.streams.take_words();
            let ticket = next_tickets(pulp::Scalar, &mut generator);
            self.forks[lane] = self.model.chain().first_fork(ticket) as u32;
            self.generators.iter_mut().zip(generator).for_each(|(words, word)| words[lane] = word);
        }
    }

    /// Fills each step with the place of each run's word.
    pub fn fill_words(&mut self, words: &Words, steps: &mut [[u32; LANES]]) {
        arch().dispatch(Codes { sampler: self, words, steps });
        words.find(steps.as_flattened_mut());
    }
}

/// The work of drawing words, and writing their codes.
struct Codes<'a, 'b> {
    sampler: &'a mut Sampler<'b>,
    words: &'a Words,
    steps: &'a mut [[u32; LANES]],
}

impl WithSimd for Codes<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Sampler { model, automaton, generators, forks, .. } = self.sampler;
        let (base, lotteries) =
            (simd.splat_u32s(self.words.base), (model.chain().steps(), model.source.picks()));
        let forks = S::as_mut_simd_u32s(forks).0;
        for part in 0..forks.len() {
            let (mut fork, mut generator) = (forks[part], [base; 4]);
            for word in 0..4 {
                generator[word] = S::as_simd_u32s(&generators[word]).0[part];
            }
            for step in 0..self.steps.len() {
                let mut code = simd.splat_u32s(0);
                for _ in 0..self.words.length {
                    let mut drawn = next_tickets(simd, &mut generator);
                    if let Some(automaton) = automaton {
                        drawn = automaton.draw(simd, &mut fork, drawn);
                    } else {
                        let (forks, tickets) = (lanes::<S>(&mut fork), lanes::<S>(&mut drawn));
                        for lane in 0..forks.len() {
                            let step = lotteries.0.draw(forks[lane] as usize, tickets[lane]);
                            forks[lane] = step.then;
                            tickets[lane] =
                                lotteries.1.draw(step.state.into(), companion(tickets[lane]));
                        }
                    }
                    code = simd.add_u32s(simd.mul_u32s(code, base), drawn);
                }
                S::as_mut_simd_u32s(&mut self.steps[step]).0[part] = code;
            }
            forks[part] = fork;
            for word in 0..4 {
                S::as_mut_simd_u32s(&mut generators[word]).0[part] = generator[word];
            }
        }
    }
}

#[inline(always)]
fn lanes<S: Simd>(vector: &mut S::u32s) -> &mut [u32] {
    pulp::bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}

impl Automaton {
    fn new(model: &Model) -> Option<Self> {
        let (matrices, forks) = (&model.source.matrices, model.chain().steps().outcomes());
        let even = |pool: &std::ops::Range<usize>| {
            matrices.chances[pool.clone()].windows(2).all(|pair| pair[0] == pair[1])
        };
        if forks.len() > MOST_FORKS
            || matrices.states() > MOST_STATES
            || matrices.count() > u16::MAX.into()
            || !matrices.pools.iter().all(even)
        {
            return None;
        }
        let mut ends: Vec<_> = forks.iter().flatten().map(|&(highest, _)| highest).collect();
        ends.sort_unstable();
        ends.dedup();
        let band = |&highest_ticket: &u32| {
            let mut band = Band { highest_ticket, next_forks: 0, states: 0 };
            for fork in 0..forks.len() {
                let step = model.chain().steps().draw(fork, highest_ticket);
                band.next_forks |= step.then << (4 * fork);
                band.states |= u32::from(step.state) << (4 * fork);
            }
            band
        };
        let pools = matrices.pools.iter().map(|pool| (pool.start << 16 | pool.len()) as u32);
        (ends.len() <= MOST_BANDS).then(|| Self {
            bands: ends.iter().rev().map(band).collect(),
            pools: pools.filter(|_| matrices.count() > matrices.states()).collect(),
        })
    }

    /// The matrices that one year's tickets win.
    #[inline(always)]
    fn draw<S: Simd>(&self, simd: S, forks: &mut S::u32s, tickets: S::u32s) -> S::u32s {
        let mut next_forks = simd.splat_u32s(self.bands[0].next_forks);
        let mut states = simd.splat_u32s(self.bands[0].states);
        for band in &self.bands[1..] {
            let within =
                simd.less_than_or_equal_u32s(tickets, simd.splat_u32s(band.highest_ticket));
            next_forks = simd.select_u32s(within, simd.splat_u32s(band.next_forks), next_forks);
            states = simd.select_u32s(within, simd.splat_u32s(band.states), states);
        }
        let (place, nibble) =
            (simd.wrapping_dyn_shl_u32s(*forks, simd.splat_u32s(2)), simd.splat_u32s(0xf));
        *forks = simd.and_u32s(simd.wrapping_dyn_shr_u32s(next_forks, place), nibble);
        let states = simd.and_u32s(simd.wrapping_dyn_shr_u32s(states, place), nibble);
        if self.pools.is_empty() {
            return states;
        }
        let (mut pools, mut state) = (simd.splat_u32s(self.pools[0]), simd.splat_u32s(0));
        for &pool in &self.pools[1..] {
            state = simd.add_u32s(state, simd.splat_u32s(1));
            pools = simd.select_u32s(simd.equal_u32s(states, state), simd.splat_u32s(pool), pools);
        }
        let firsts = simd.wrapping_dyn_shr_u32s(pools, simd.splat_u32s(16));
        let sizes = simd.and_u32s(pools, simd.splat_u32s(0xffff));
        let second_tickets = simd.mul_u32s(tickets, simd.splat_u32s(companion(1)));
        simd.add_u32s(firsts, simd.widening_mul_u32s(second_tickets, sizes).1)
    }
}
