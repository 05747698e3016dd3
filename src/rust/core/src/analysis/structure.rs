//! The stable stage structure and the reproductive values.

use super::Effort;
use super::gradient::{Observer, Visit, average};
use super::sensitivity::{Breakdown, Slot, Slots};
use crate::error::{Noted, Result};
use crate::linalg::{add_scaled, normalise};
use crate::model::Model;
use crate::statistics::Estimate;

#[derive(Debug, Clone, Copy)]
pub struct StageShare {
    pub slot: Slot,
    pub stage: usize,
    pub proportion: Estimate,
    /// Relative to the first stage that has any.
    pub reproductive_value: Estimate,
}

struct Structure<'a> {
    model: &'a Model<'a>,
    slots: Slots,
}

impl Observer for Structure<'_> {
    fn outputs(&self) -> usize {
        2 * self.model.stages() * self.slots.labels.len()
    }

    fn observe(&self, sums: &mut [f64], visit: &Visit, share: f64) {
        let stages = self.model.stages();
        let sums = &mut sums[2 * stages * self.slots.of(visit.year.fork, 0)..][..2 * stages];
        let (proportions, values) = sums.split_at_mut(stages);
        let share = share * self.slots.labels.len() as f64;
        let mut value = vec![0.0; stages];
        for (plants, own) in
            visit.population.chunks_exact(stages).zip(visit.value.chunks_exact(stages))
        {
            add_scaled(proportions, share, plants);
            add_scaled(&mut value, plants.iter().sum(), own);
        }
        normalise(&mut value);
        add_scaled(values, share, &value);
    }
}

/// The structure and values as a year begins, averaged over years or over each year of a cycle.
pub fn stable_structure(
    model: &Model,
    effort: Effort,
    per_phase: bool,
) -> Result<Noted<Vec<StageShare>>> {
    let stages = model.stages();
    let structure =
        Structure { model, slots: Slots::new(model, Breakdown { per_phase, per_state: false })? };
    Ok(average(model, effort, &structure)?.map(|averages| {
        let mut rows = Vec::new();
        for (&slot, sums) in
            structure.slots.labels.iter().zip(averages.values.chunks_exact(2 * stages))
        {
            let (proportions, values) = sums.split_at(stages);
            let first = values.iter().position(|value| value.value > 0.0).unwrap_or(0);
            rows.extend((0..stages).map(|stage| {
                let value = values[stage].value / values[first].value;
                // The two errors may be correlated, so they are added whole.
                let se = (values[stage].se + value * values[first].se) / values[first].value
                    * f64::from(stage != first);
                StageShare {
                    slot,
                    stage,
                    proportion: proportions[stage],
                    reproductive_value: Estimate { value, se },
                }
            }));
        }
        rows
    }))
}
