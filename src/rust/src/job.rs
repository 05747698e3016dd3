//! Turns R's matrix sets, regimes and variations into the core's.

use crate::arguments::{Fields, ensure};
use pyropop_core::analysis::Effort;
use pyropop_core::error::Result;
use pyropop_core::linalg::Layout;
use pyropop_core::matrices::Stack;
use pyropop_core::random::Seed;
use pyropop_core::regime::{Fire, Regime};
use pyropop_core::sweep::{Group, Sweep};
use pyropop_core::variation::Variation;
use std::sync::Arc;

pub fn sweep(job: &Fields) -> Result<Sweep> {
    let draws: Vec<_> = job.numbers("draws")?.into_iter().map(|draw| draw as u64).collect();
    Ok(Sweep {
        groups: job.each("blocks", |block| group(block, draws.len()))?,
        regimes: job.each("regimes", regime)?,
        variation: variation(&job.fields("variation")?)?,
        seed: Seed::new(job.number("seed")? as i64 as u64),
        draws,
    })
}

pub fn effort(options: &Fields) -> Result<Effort> {
    Ok(Effort { years: options.count("years")?, runs: options.count("runs")? })
}

pub fn group(block: &Fields, draws: usize) -> Result<Group> {
    let size = block.get("stages").map_or(0, extendr_api::Length::len);
    let layout = if block.has("rows") {
        Layout::sparse(size, block.positions("rows")?, &block.positions("columns")?)
    } else {
        Layout::Dense { size }
    };
    let stack = Stack {
        total: block.numbers("values")?,
        fertility: block.numbers("fertility")?,
        clonal: block.numbers("clonal")?,
    };
    let (states, weights) = (block.positions("state")?, block.numbers("weight")?);
    ensure(size > 0 && stack.total.len() == layout.stored() * states.len() * draws, "values")?;
    ensure(
        stack.total.iter().fold(true, |valid, value| valid & (0.0..f64::INFINITY).contains(value)),
        "values",
    )?;
    ensure(weights.len() == states.len() && states.is_sorted(), "state")?;
    Ok(Group { layout: Arc::new(layout), stack, states, weights })
}

pub fn regime(spec: &Fields) -> Result<Regime> {
    let fire = match spec.text("kind")? {
        "iid" => return Ok(Regime::Independent(spec.numbers("prob")?)),
        "sequence" => return Ok(Regime::Sequence(spec.positions("states")?)),
        "chain" => {
            let transitions = spec.numbers("transitions")?;
            let columns = transitions.chunks(transitions.len().isqrt().max(1));
            return Ok(Regime::Markov(columns.map(<[f64]>::to_vec).collect()));
        }
        "markov" => Fire::Markov {
            frequency: spec.number("frequency")?,
            autocorrelation: spec.number("autocorrelation")?,
        },
        "periodic" => {
            Fire::Schedule(spec.text("schedule")?.chars().map(|year| year == 'B').collect())
        }
        "interval" if spec.number("interval")?.is_finite() => {
            Fire::Interval(spec.count("interval")?)
        }
        "interval" => Fire::never(),
        "hazard" => Fire::Hazard(spec.numbers("hazard")?),
        _ => Fire::Weibull {
            mean_interval: spec.number("mean_interval")?,
            shape: spec.number("shape")?,
        },
    };
    Ok(Regime::Fire { fire, fraction: fraction(spec)? })
}

pub fn fraction(spec: &Fields) -> Result<f64> {
    Ok(spec.optional("fraction", Fields::number)?.unwrap_or(1.0))
}

fn variation(spec: &Fields) -> Result<Variation> {
    Ok(match spec.text("kind")? {
        "none" => Variation::None,
        _ => Variation::Matrices { constant_fertility: spec.text("fertility")? == "constant" },
    })
}
