//! Entry points that compare: life table response experiments, and burning schedules.

use crate::host::run;
use crate::job::{effort, fraction, group, regime, sweep};
use crate::long_run::{bins, description};
use crate::table::{answer, position, table};
use extendr_api::{List, Robj, extendr, extendr_module, list};
use pyropop_core::analysis::ltre::{self, Request};
use pyropop_core::analysis::schedules::{burn_schedules, free_choice, necklaces};
use pyropop_core::error::Noted;
use pyropop_core::model::Model;
use pyropop_core::regime::Horizon::LongRun;
use pyropop_core::sweep::Sweep;

#[extendr]
fn core_ltre(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, bins, effort, description) =
            (sweep(job)?, bins(job)?, effort(options)?, description(options)?);
        let (per_phase, by_component) = (options.flag("per_phase")?, options.flag("by_component")?);
        let other_regime =
            options.optional("reference", |options, name| regime(&options.fields(name)?))?;
        let other_groups = job.each("blocks", |block| {
            block
                .optional("reference", |block, name| group(&block.fields(name)?, sweep.draws.len()))
        })?;
        let cases = run(job, || {
            sweep.each_model(LongRun, |unit, model| {
                let request = Request {
                    effort,
                    description,
                    bins: &bins[unit.group],
                    per_phase,
                    by_component,
                };
                if let Some(regime) = &other_regime {
                    let environment = &regime.compile(model.source.matrices.states(), LongRun)?;
                    ltre::between_regimes(&Model { environment, ..*model }, model, request)
                } else if let Some(group) = &other_groups[unit.group] {
                    let source = &group.source(unit.draw, &sweep.variation)?;
                    ltre::between_groups(&Model { source, ..*model }, model, request)
                } else {
                    ltre::within_pool(model, request)
                }
            })
        })?;
        let names = [
            "phase",
            "state",
            "bin",
            "component",
            "contribution",
            "contribution_se",
            "change",
            "change_se",
            "remainder",
        ];
        table(&cases, names, |row| {
            let [phase, state] = [row.slot.phase, row.slot.state].map(position);
            let (value, change) = (row.value, row.change);
            [
                phase,
                state,
                position(row.bin),
                position(row.component),
                value.value,
                value.se,
                change.value,
                change.se,
                row.remainder,
            ]
        })
    })
}

#[extendr]
fn core_necklaces(job: Robj, options: Robj) -> List {
    answer(&job, &options, |_, options| {
        let schedules = necklaces(options.count("rotation")?);
        let burns: Vec<_> = schedules
            .iter()
            .map(|burns| burns.iter().filter(|&&burn| burn).count() as i32)
            .collect();
        let letters: Vec<String> = schedules.iter().map(|burns| letters(burns)).collect();
        Ok(list!(schedule = letters, burns = burns))
    })
}

pub fn letters(burns: &[bool]) -> String {
    burns.iter().map(|&burn| if burn { 'B' } else { 'U' }).collect()
}

#[extendr]
fn core_schedules(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (effort, rotation, fraction) =
            (effort(options)?, options.count("rotation")?, fraction(options)?);
        let sweep = Sweep { regimes: vec![free_choice(fraction)], ..sweep(job)? };
        let cases: Vec<Noted<Vec<_>>> = run(job, || {
            let schedules = necklaces(rotation);
            sweep
                .each_model(LongRun, |_, model| burn_schedules(model, &schedules, fraction, effort))
        })?;
        table(&cases, ["log_lambda", "se"], |growth| [growth.value, growth.se])
    })
}

extendr_module! {
    mod comparison;
    fn core_ltre;
    fn core_necklaces;
    fn core_schedules;
}
