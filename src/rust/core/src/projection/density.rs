//! Density dependence.

use super::{Scenario, round_together};
use crate::matrices::{Parts, Stack};
use crate::random::Generator;
use rand::RngExt;

/// A size that the population cannot exceed at the end of a year.
#[derive(Debug, Clone)]
pub struct Ceiling {
    pub size: f64,
    /// The stages that are removed first, in order. What excess is then left comes out of all
    /// counted stages in proportion.
    pub first: Vec<usize>,
}

impl Ceiling {
    pub fn apply(&self, scenario: &Scenario, plants: &mut [f64], random: &mut Generator) {
        let stages = scenario.weights.len();
        for &stage in self.first.iter().filter(|&&stage| scenario.weights[stage] > 0.0) {
            self.thin(scenario, plants, random, |i| i % stages == stage);
        }
        self.thin(scenario, plants, random, |i| scenario.weights[i % stages] > 0.0);
    }

    /// Removes as much of the chosen plants as the ceiling requires.
    fn thin(
        &self,
        scenario: &Scenario,
        plants: &mut [f64],
        random: &mut Generator,
        chosen: impl Fn(usize) -> bool,
    ) {
        let (mut removable, mut others) = (0.0, 0.0);
        for (i, count) in plants.iter().enumerate() {
            *(if chosen(i) { &mut removable } else { &mut others }) +=
                count * scenario.weights[i % scenario.weights.len()];
        }
        if removable == 0.0 || removable + others <= self.size {
            return;
        }
        let limit = if scenario.demographic { self.size.floor() } else { self.size };
        let kept = (limit - others).max(0.0) / removable;
        let thinned =
            plants.iter_mut().enumerate().filter(|(i, _)| chosen(*i)).map(|(_, count)| {
                *count *= kept;
                count
            });
        if scenario.demographic {
            round_together(thinned, random.random());
        } else {
            thinned.for_each(drop);
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Response {
    Ricker,
    BevertonHolt,
}

/// Rates that fall with the population's size at the start of a year.
#[derive(Debug, Clone)]
pub struct Density {
    pub response: Response,
    pub strength: f64,
    /// The entries that fall. With none given, it is the fertility part of every entry.
    pub entries: Option<Vec<usize>>,
}

impl Density {
    /// Sets `lowered` to a matrix as a population of this size meets it.
    pub fn apply(&self, size: f64, parts: Parts, lowered: &mut Stack) {
        let crowding = self.strength * size.min(f64::MAX);
        let factor = match self.response {
            Response::Ricker => (-crowding).exp(),
            Response::BevertonHolt => 1.0 / (1.0 + crowding),
        };
        lowered.clear();
        lowered.push(parts);
        if let Some(entries) = &self.entries {
            for part in [&mut lowered.total, &mut lowered.fertility, &mut lowered.clonal] {
                entries
                    .iter()
                    .for_each(|&e| part.get_mut(e).into_iter().for_each(|value| *value *= factor));
            }
        } else {
            for (e, fertility) in lowered.fertility.iter_mut().enumerate() {
                *fertility *= factor;
                lowered.total[e] = parts.survival_at(e) + parts.clonal_at(e) + *fertility;
            }
        }
    }
}
