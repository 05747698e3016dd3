//! Draws the matrices of many years at once, for several runs side by side.

use super::LANES;
use crate::model::{Model, Walker};
use crate::random::{Generator, Lottery, Purpose, Streams, companion, two_tickets};
use crate::regime::{Chain, Step};
use pulp::Simd;

/// Up to this many phases, testing them all in vector registers beats looking one up.
const MOST_TESTED: usize = 24;

/// A phase whose pool has equal chances.
struct Test {
    fork: u32,
    highest_ticket: u32,
    /// The next fork, the pool's size and its first matrix, in 8, 12 and 12 bits.
    outcome: u32,
}

pub struct Sampler<'a> {
    chain: &'a Chain,
    steps: &'a Lottery<Step>,
    picks: &'a Lottery<u32>,
    tests: Option<Vec<Test>>,
    streams: Streams,
    generators: [Generator; LANES],
    forks: [u32; LANES],
}

impl<'a> Sampler<'a> {
    /// A sampler for the [`LANES`] runs numbered from `first_run`.
    pub fn new(model: &Model<'a>, first_run: usize) -> Self {
        let mut streams = model.seed.streams(Purpose::Environment, first_run);
        let (generators, forks) = start_runs(model.chain(), &mut streams);
        let (chain, picks) = (model.chain(), model.source.picks());
        Self { chain, steps: chain.steps(), picks, tests: tests(model), streams, generators, forks }
    }

    /// Moves on to the next [`LANES`] runs.
    pub fn next_runs(&mut self) {
        (self.generators, self.forks) = start_runs(self.chain, &mut self.streams);
    }

    /// Fills an even number of years with each run's matrix.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, years: &mut [[u32; LANES]]) {
        for lane in (0..LANES).step_by(2) {
            // Two generators fit in the registers, and hide each other's latency.
            let mut pair = [self.generators[lane].clone(), self.generators[lane + 1].clone()];
            for year in 0..years.len() / 2 {
                let two = &mut years[2 * year..2 * year + 2];
                [two[0][lane], two[1][lane]] = two_tickets(&mut pair[0]);
                [two[0][lane + 1], two[1][lane + 1]] = two_tickets(&mut pair[1]);
            }
            [self.generators[lane], self.generators[lane + 1]] = pair;
        }
        let mut forks = self.forks;
        if let Some(tests) = &self.tests {
            for year in years {
                by_testing(simd, tests, &mut forks, year);
            }
        } else {
            for year in years {
                for lane in 0..LANES {
                    let step = self.steps.draw(forks[lane] as usize, year[lane]);
                    forks[lane] = step.then;
                    year[lane] = self.picks.draw(step.state.into(), companion(year[lane]));
                }
            }
        }
        self.forks = forks;
    }
}

/// Replaces one year's tickets by the matrices that they win.
#[inline(always)]
fn by_testing<S: Simd>(
    simd: S,
    tests: &[Test],
    forks: &mut [u32; LANES],
    tickets: &mut [u32; LANES],
) {
    let (forks, tickets) = (S::as_mut_simd_u32s(forks).0, S::as_mut_simd_u32s(tickets).0);
    for i in 0..forks.len() {
        let mut outcome = simd.splat_u32s(0);
        for test in tests {
            let here = simd.equal_u32s(forks[i], simd.splat_u32s(test.fork));
            let wins =
                simd.less_than_or_equal_u32s(tickets[i], simd.splat_u32s(test.highest_ticket));
            outcome =
                simd.select_u32s(simd.and_m32s(here, wins), simd.splat_u32s(test.outcome), outcome);
        }
        forks[i] = simd.and_u32s(outcome, simd.splat_u32s(0xff));
        let first = simd.wrapping_dyn_shr_u32s(outcome, simd.splat_u32s(20));
        let size = simd.and_u32s(
            simd.wrapping_dyn_shr_u32s(outcome, simd.splat_u32s(8)),
            simd.splat_u32s(0xfff),
        );
        let second_ticket = simd.mul_u32s(tickets[i], simd.splat_u32s(companion(1)));
        tickets[i] = simd.add_u32s(first, simd.widening_mul_u32s(second_ticket, size).1);
    }
}

fn start_runs(chain: &Chain, streams: &mut Streams) -> ([Generator; LANES], [u32; LANES]) {
    let walkers: [_; LANES] = std::array::from_fn(|_| Walker::new(chain, streams));
    let forks = walkers.each_ref().map(|walker| walker.fork as u32);
    (walkers.map(|walker| walker.generator), forks)
}

/// The phases of a small model with equal chances in its pools, each fork's last first.
fn tests(model: &Model) -> Option<Vec<Test>> {
    let matrices = &model.source.matrices;
    let even = |pool: &std::ops::Range<usize>| {
        matrices.chances[pool.clone()].windows(2).all(|pair| pair[0] == pair[1])
    };
    if model.chain().phases().nth(MOST_TESTED).is_some()
        || matrices.count() > 0xfff
        || !matrices.pools.iter().all(even)
    {
        return None;
    }
    let mut tests = Vec::new();
    for (outcomes, fork) in model.chain().steps().outcomes().iter().zip(0..) {
        tests.extend(outcomes.iter().rev().map(|&(highest_ticket, step)| {
            let pool = &matrices.pools[usize::from(step.state)];
            Test {
                fork,
                highest_ticket,
                outcome: step.then | (pool.len() as u32) << 8 | (pool.start as u32) << 20,
            }
        }));
    }
    Some(tests)
}
