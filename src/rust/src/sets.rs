//! Entry points that make matrices, or show what a regime does.

use crate::host::run;
use crate::job::{regime, sweep};
use crate::table::{answer, position, table};
use extendr_api::{List, Robj, extendr, extendr_module, list};
use pyropop_core::error::{Error, Noted, Result};
use pyropop_core::matrices::Stack;
use pyropop_core::model::{Model, Year};
use pyropop_core::parallel;
use pyropop_core::regime::Horizon::{FromNow, LongRun};
use pyropop_core::regime::{Environment, Partial};
use pyropop_core::resample::{self, Samples};
use pyropop_core::sweep::Unit;
use pyropop_core::variation::Variation;
use pyropop_core::variation::elements::{Elements, Role};

/// One list of `values`, `fertility` and `clonal` for each stack.
pub fn stacks(stacks: Vec<Stack>) -> Result<List> {
    let parts = |stack: Stack| {
        list!(values = stack.total, fertility = stack.fertility, clonal = stack.clonal)
    };
    Ok(list!(stacks = List::from_values(stacks.into_iter().map(parts).collect::<Vec<_>>())))
}

#[extendr]
fn core_resample(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, times, parametric) =
            (sweep(job)?, options.count("times")?, options.text("method")? == "parametric");
        let samples = job.each("blocks", |block| {
            let samples = Samples {
                sizes: block.numbers("n")?,
                shared_with: block.positions("shared_with")?,
            };
            Ok((samples, sweep.seed.for_draw(block.number("stream")? as u64)))
        })?;
        stacks(run(job, || {
            sweep.each_unit(|unit| {
                let (source, (samples, seed)) = (sweep.source(unit)?, &samples[unit.group]);
                resample::draws(&source.matrices.stack, times, *seed, |random| {
                    if parametric {
                        resample::parametric(&source.matrices, samples, random)
                    } else {
                        resample::years(&source, random)
                    }
                })
            })
        })?)
    })
}

#[extendr]
fn core_draw_matrices(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, count) = (sweep(job)?, options.count("count")?);
        stacks(run(job, || {
            sweep.each_unit(|unit| sweep.source(unit)?.draws(count, sweep.seed_of(unit)))
        })?)
    })
}

#[extendr]
fn core_marginals(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, scores) = (sweep(job)?, options.numbers("scores")?);
        let Variation::Elements(method) = &sweep.variation else {
            return Err(Error::Unsupported("Only element selection fits distributions.".into()));
        };
        let quantiles = |unit: Unit| {
            let group = &sweep.groups[unit.group];
            let mut rows = Vec::new();
            for (state, fitted) in Elements::fit(&group.draw(unit.draw), &group.spread, method)?
                .states
                .iter()
                .enumerate()
            {
                for rate in fitted.rates.iter().filter(|rate| rate.marginal.varies()) {
                    let (entry, part) = match rate.role {
                        Role::Survival(entry) => (entry, 0),
                        Role::Fertility(entry) => (entry, 1),
                        Role::Clonal(entry) => (entry, 2),
                        Role::Death(_) => continue,
                    };
                    rows.extend(scores.iter().map(|&score| {
                        [position(state), position(entry), position(part), rate.marginal.at(score)]
                    }));
                }
            }
            Ok(Noted::plain(rows))
        };
        table(
            &run(job, || sweep.each_unit(quantiles))?,
            ["state", "entry", "part", "value"],
            |&row| row,
        )
    })
}

#[extendr]
fn core_mean_matrices(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, _| {
        let sweep = sweep(job)?;
        stacks(run(job, || sweep.each_model(LongRun, |_, model| Ok(model.mean_parts())))?)
    })
}

#[extendr]
fn core_megamatrix(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, fraction) = (sweep(job)?, options.number("fraction")?);
        let cases = sweep.each_model(LongRun, |_, model| {
            let partial = Some(Partial { fraction, first_class: 0 });
            let environment = &Environment { chain: model.chain().clone(), partial };
            Ok(Noted::plain(
                Model { environment, ..*model }.year_entries(0, &model.source.means.stack.total),
            ))
        })?;
        table(&cases, ["row", "column", "value"], |&(row, column, value)| {
            [position(row), position(column), value]
        })
    })
}

#[extendr]
fn core_state_transitions(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let states = options.count("states")?;
        let transitions = |spec: &_| {
            Ok(Noted::plain(regime(spec)?.compile(states, LongRun)?.chain.state_transitions()))
        };
        table(
            &job.each("regimes", transitions)?,
            ["from", "to", "chance"],
            |&(from, to, chance)| [position(from), position(to), chance],
        )
    })
}

#[extendr]
fn core_states(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, years, runs) = (sweep(job)?, options.count("years")?, options.count("runs")?);
        let cases = run(job, || {
            sweep.each_model(FromNow { since_fire: None }, |_, model| {
                let (mut states, mut year, mut all) = (Vec::new(), Year::default(), model.runs(0));
                for _ in 0..runs {
                    parallel::check()?;
                    let mut run = all.take();
                    states.extend((0..years).map(|_| {
                        run.advance(&mut year);
                        year.state
                    }));
                }
                Ok(Noted::plain(states))
            })
        })?;
        table(&cases, ["state"], |&state| [position(state)])
    })
}

extendr_module! {
    mod sets;
    fn core_resample;
    fn core_draw_matrices;
    fn core_marginals;
    fn core_mean_matrices;
    fn core_state_transitions;
    fn core_megamatrix;
    fn core_states;
}
