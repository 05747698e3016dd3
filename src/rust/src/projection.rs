//! Entry points that follow populations from today.

use crate::arguments::Fields;
use crate::host::run;
use crate::job::{Job, effort, sweep};
use crate::long_run::{bins, breakdown, description};
use crate::table::{answer, position, table};
use extendr_api::{List, Robj, extendr, extendr_module};
use pyropop_core::error::Result;
use pyropop_core::model::Model;
use pyropop_core::projection::density::{Ceiling, Density, Response};
use pyropop_core::projection::risk::{Question, risk};
use pyropop_core::projection::{Scenario, Start, sizes, transient};
use pyropop_core::regime::Horizon;
use pyropop_core::statistics::Estimate;
use pyropop_core::sweep::Unit;

pub fn scenario(block: &Fields) -> Result<Scenario> {
    let spec = block.fields("scenario")?;
    let start = match spec.text("spread")? {
        "unburned" => Start::AsUnburned(spec.number("start")?),
        "usual" => Start::AsUsual(spec.number("start")?),
        _ => Start::Stages(spec.numbers("start")?),
    };
    let ceiling = spec.optional("ceiling", |spec, name| {
        Ok(Ceiling { size: spec.number(name)?, first: spec.positions("first")? })
    })?;
    let density = spec.optional("response", |spec, name| {
        Ok(Density {
            response: spec.choice(
                name,
                &[("ricker", Response::Ricker), ("beverton_holt", Response::BevertonHolt)],
            )?,
            strength: spec.number("strength")?,
            entries: spec.optional("entries", Fields::positions)?,
        })
    })?;
    Ok(Scenario {
        start,
        weights: spec.numbers("weights")?,
        ceiling,
        density,
        demographic: spec.flag("demographic")?,
    })
}

pub fn from_now(job: &Fields) -> Result<Horizon> {
    Ok(Horizon::FromNow { since_fire: job.optional("since_fire", Fields::count)? })
}

/// Runs an analysis on every case, with its group's scenario.
fn each_case<T: Send>(
    job: &Job,
    analysis: impl Fn(Unit, &Model, &Scenario) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (sweep, scenarios, horizon) = (sweep(job)?, job.each("blocks", scenario)?, from_now(job)?);
    run(job, || {
        sweep.each_model(horizon, |unit, model| analysis(unit, model, &scenarios[unit.group]))
    })
}

#[extendr]
fn core_risk(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let question = Question {
            threshold: options.number("threshold")?,
            horizons: &options.counts("horizons")?,
            runs: options.count("runs")?,
        };
        let cases = each_case(job, |_, model, scenario| risk(model, scenario, question))?;
        let names = [
            "runs",
            "extinct",
            "declined",
            "median_time",
            "mean_time",
            "mean_time_se",
            "expected_minimum",
            "expected_minimum_se",
        ];
        table(&cases, names, |row| {
            let [runs, extinct, declined] =
                [row.runs, row.extinct, row.declined].map(|count| count as f64);
            let (median, mean) = (
                row.median_time.map_or(f64::NAN, |year| year as f64),
                row.mean_time.unwrap_or(Estimate::UNDEFINED),
            );
            [
                runs,
                extinct,
                declined,
                median,
                mean.value,
                mean.se,
                row.minimum.value,
                row.minimum.se,
            ]
        })
    })
}

#[extendr]
fn core_project(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (effort, by_stage, probabilities) =
            (effort(options)?, options.flag("by_stage")?, options.numbers("quantiles")?);
        let cases = each_case(job, |_, model, scenario| {
            if probabilities.is_empty() {
                sizes::trajectories(model, scenario, effort, by_stage)
            } else {
                sizes::quantiles(model, scenario, effort, by_stage, &probabilities)
            }
        })?;
        table(&cases, ["size"], |&size| [size])
    })
}

#[extendr]
fn core_transient_growth(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let years = options.count("years")?;
        let cases = each_case(job, |_, model, scenario| transient::growth(model, scenario, years))?;
        table(&cases, ["size", "growth", "mean_growth"], |row| {
            [row.size, row.growth, row.mean_growth]
        })
    })
}

#[extendr]
fn core_transient_elasticities(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (horizons, bins) = (options.counts("horizons")?, bins(job)?);
        let (description, breakdown) = (description(options)?, breakdown(options)?);
        let cases = each_case(job, |unit, model, scenario| {
            transient::elasticities(
                model,
                scenario,
                &horizons,
                description,
                &bins[unit.group],
                breakdown,
            )
        })?;
        table(
            &cases,
            ["phase", "state", "bin", "year", "stage", "sensitivity", "elasticity"],
            |row| {
                let [phase, state, bin, stage] =
                    [row.slot.phase, row.slot.state, Some(row.bin), row.stage].map(position);
                [phase, state, bin, row.year as f64, stage, row.sensitivity, row.elasticity]
            },
        )
    })
}

#[extendr]
fn core_transient_indices(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (years, bounds) = (options.count("years")?, options.flag("bounds")?);
        let cases = each_case(job, |_, model, scenario| {
            let start = scenario.first_population(model)?;
            Ok(transient::indices(model, (!bounds).then_some(&start), years)?
                .map(|indices| [indices]))
        })?;
        #[rustfmt::skip]
        let names = [
            "reactivity", "first_attenuation", "amplification", "amplification_year",
            "attenuation", "attenuation_year", "inertia", "least_inertia", "damping_ratio",
        ];
        table(
            &cases,
            names,
            |&transient::Indices { first_year, ever, when, inertia, damping_ratio }| {
                [
                    first_year[1],
                    first_year[0],
                    ever[1],
                    when[1],
                    ever[0],
                    when[0],
                    inertia[1],
                    inertia[0],
                    damping_ratio,
                ]
            },
        )
    })
}

extendr_module! {
    mod projection;
    fn core_risk;
    fn core_project;
    fn core_transient_growth;
    fn core_transient_elasticities;
    fn core_transient_indices;
}
