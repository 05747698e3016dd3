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
use pyropop_core::variation::elements::{Constraint, Method, Spread};
use pyropop_core::variation::marginal::Distribution;
use pyropop_core::variation::rules::RuleLog;
use std::ops::Deref;
use std::sync::Arc;

/// The job's fields, and the log of the rules that its element selection uses.
pub struct Job {
    pub fields: Fields,
    pub log: Arc<RuleLog>,
}

impl Deref for Job {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        &self.fields
    }
}

pub fn sweep(job: &Job) -> Result<Sweep> {
    let draws: Vec<_> = job.numbers("draws")?.into_iter().map(|draw| draw as u64).collect();
    Ok(Sweep {
        groups: job.each("blocks", |block| group(block, draws.len()))?,
        regimes: job.each("regimes", regime)?,
        variation: variation(&job.fields("variation")?, &job.log)?,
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
    let spread = Spread {
        variances: block.numbers("variance")?,
        correlated_entries: block.positions("correlated_entries")?,
        correlations: block.numbers("correlations")?,
    };
    Ok(Group { layout: Arc::new(layout), stack, states, weights, spread })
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

fn variation(spec: &Fields, log: &Arc<RuleLog>) -> Result<Variation> {
    const DISTRIBUTIONS: [(&str, Distribution); 8] = [
        ("constant", Distribution::Constant),
        ("beta", Distribution::Beta),
        ("normal", Distribution::Normal),
        ("gamma", Distribution::Gamma),
        ("lognormal", Distribution::Lognormal),
        ("triangular", Distribution::Triangular),
        ("uniform", Distribution::Uniform),
        ("observed", Distribution::Observed),
    ];
    const CONSTRAINTS: [(&str, Constraint); 3] = [
        ("rescale", Constraint::Rescale),
        ("resample", Constraint::Resample),
        ("cap", Constraint::Cap),
    ];
    Ok(match spec.text("kind")? {
        "none" => Variation::None,
        "elements" => Variation::Elements(Method {
            transitions: spec.choice("distribution", &DISTRIBUTIONS)?,
            reproduction: spec.choice("fertility", &DISTRIBUTIONS)?,
            constraint: spec.choice("constraint", &CONSTRAINTS)?,
            correlated: spec.flag("correlated")?,
            log: Arc::clone(log),
        }),
        _ => Variation::Matrices { constant_fertility: spec.text("fertility")? == "constant" },
    })
}
