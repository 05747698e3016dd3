//! Entry points for the long run: growth, structure, sensitivity and what follows from them.

use crate::arguments::Fields;
use crate::host::run;
use crate::job::{effort, fraction, sweep};
use crate::table::{answer, column, position, table};
use extendr_api::{List, Robj, extendr, extendr_module, list};
use pyropop_core::analysis::critical::{Search, critical_frequency};
use pyropop_core::analysis::life_history::life_history;
use pyropop_core::analysis::parameters::{Bins, Description};
use pyropop_core::analysis::sensitivity::{Breakdown, sensitivities};
use pyropop_core::analysis::{diffusion, growth, small_noise::small_noise, structure};
use pyropop_core::error::{Noted, Result};
use pyropop_core::linalg::perron;
use pyropop_core::parallel;
use pyropop_core::regime::Horizon::LongRun;

fn growth_settings(options: &Fields) -> Result<growth::Settings> {
    Ok(growth::Settings {
        effort: effort(options)?,
        precision: options.optional("precision", Fields::number)?,
        reduce_variance: options.flag("reduce_variance")?,
    })
}

pub fn description(options: &Fields) -> Result<Description> {
    use Description::{Entries, Parts, VitalRates};
    options.choice("of", &[("entries", Entries), ("parts", Parts), ("vital_rates", VitalRates)])
}

/// The bins of each group.
pub fn bins(job: &Fields) -> Result<Vec<Bins>> {
    job.each("blocks", |block| Ok(Bins::new(block.optional_positions("bins")?)))
}

pub fn breakdown(options: &Fields) -> Result<Breakdown> {
    Ok(Breakdown { per_state: options.flag("per_state")?, per_phase: options.flag("per_phase")? })
}

#[extendr]
fn core_eigenvalues(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, _| {
        let sweep = sweep(job)?;
        let roots =
            run(job, || sweep.each_matrix(|layout, parts| perron::root(layout, parts.total)))?;
        Ok(list!(columns = list!(lambda = column(roots.into_iter()))))
    })
}

#[extendr]
fn core_periods(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, _| {
        let sweep = sweep(job)?;
        let periods = run(job, || {
            sweep.each_matrix(|layout, parts| Ok(perron::period(layout, parts.total)))
        })?;
        let periods =
            periods.into_iter().map(|period| period.map_or(f64::NAN, |period| period as f64));
        Ok(list!(columns = list!(period = column(periods))))
    })
}

#[extendr]
fn core_growth(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, settings) = (sweep(job)?, growth_settings(options)?);
        let approximate = options.text("method")? == "small_noise";
        let cases = run(job, || {
            sweep.each_model(LongRun, |_, model| {
                let result = if approximate {
                    small_noise(model)?
                } else {
                    growth::growth(model, settings)?
                };
                let log_mu = growth::log_mu(model, settings.effort)?;
                Ok(result.map(|growth| [(growth, log_mu)]))
            })
        })?;
        let names =
            ["log_lambda", "se", "log_mu", "log_mu_se", "variance", "variance_se", "simulated"];
        table(&cases, names, |(g, log_mu)| {
            [
                g.log_lambda.value,
                g.log_lambda.se,
                log_mu.value,
                log_mu.se,
                g.variance.value,
                g.variance.se,
                g.simulated.into(),
            ]
        })
    })
}

#[extendr]
fn core_structure(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, effort, per_phase) =
            (sweep(job)?, effort(options)?, options.flag("per_phase")?);
        let cases = run(job, || {
            sweep.each_model(LongRun, |_, model| {
                structure::stable_structure(model, effort, per_phase)
            })
        })?;
        let names = [
            "phase",
            "state",
            "stage",
            "proportion",
            "reproductive_value",
            "proportion_se",
            "reproductive_value_se",
        ];
        table(&cases, names, |row| {
            let (share, value) = (row.proportion, row.reproductive_value);
            [
                position(row.slot.phase),
                position(row.slot.state),
                position(row.stage),
                share.value,
                value.value,
                share.se,
                value.se,
            ]
        })
    })
}

#[extendr]
fn core_sensitivities(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, effort, bins) = (sweep(job)?, effort(options)?, bins(job)?);
        let (description, breakdown) = (description(options)?, breakdown(options)?);
        let cases = run(job, || {
            sweep.each_model(LongRun, |unit, model| {
                sensitivities(model, effort, description, &bins[unit.group], breakdown)
            })
        })?;
        #[rustfmt::skip]
        let names = [
            "phase", "state", "bin",
            "sensitivity", "log_sensitivity", "elasticity", "elasticity_mean", "elasticity_sd",
            "sensitivity_se", "log_sensitivity_se", "elasticity_se", "elasticity_mean_se", "elasticity_sd_se",
        ];
        table(&cases, names, |row| {
            let place = [position(row.slot.phase), position(row.slot.state), position(row.bin)];
            let estimates =
                [row.of_lambda, row.of_log_lambda, row.elasticity, row.to_mean, row.to_sd];
            std::array::from_fn(|i| match i {
                0..3 => place[i],
                3..8 => estimates[i - 3].value,
                _ => estimates[i - 8].se,
            })
        })
    })
}

#[extendr]
fn core_critical(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, effort, reach) = (sweep(job)?, effort(options)?, options.number("reach")?);
        let searches = job.each("regimes", |spec| {
            let fraction = fraction(spec)?;
            Ok(Search { autocorrelation: spec.number("autocorrelation")?, fraction, effort, reach })
        })?;
        let by_unit = run(job, || {
            sweep.each_unit(|unit| {
                let source = sweep.source(unit)?;
                parallel::map(searches.len(), |i| {
                    critical_frequency(&source, sweep.seed_of(unit), searches[i])
                })
            })
        })?;
        let cases: Vec<_> = by_unit.into_iter().flatten().collect();
        table(&cases, ["frequency", "lower", "upper", "persists"], |row| {
            [row.frequency, row.lower, row.upper, position(row.persists as usize)]
        })
    })
}

#[extendr]
fn core_diffusion(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, settings) = (sweep(job)?, growth_settings(options)?);
        let (horizons, reach) = (options.numbers("horizons")?, options.number("reach")?);
        let distances = job.each("blocks", |block| block.number("distance"))?;
        let lognormal = options.text("variance")? == "lognormal";
        let cases: Vec<Noted<Vec<_>>> = run(job, || {
            sweep.each_model(LongRun, |unit, model| {
                let mut result = growth::growth(model, settings)?;
                if lognormal {
                    result.value.variance =
                        growth::lognormal_variance(model, &result.value, settings.effort)?;
                }
                Ok(diffusion::risks(result, distances[unit.group], &horizons, reach))
            })
        })?;
        #[rustfmt::skip]
        let names = [
            "extinction", "extinction_lower", "extinction_upper",
            "decline", "decline_lower", "decline_upper", "log_lambda", "variance",
        ];
        table(&cases, names, |(growth, [e, d])| {
            [
                e.value,
                e.lower,
                e.upper,
                d.value,
                d.lower,
                d.upper,
                growth.log_lambda.value,
                growth.variance.value,
            ]
        })
    })
}

#[extendr]
fn core_life_history(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, _| {
        let (sweep, stages) =
            (sweep(job)?, job.each("blocks", |block| Ok(block.count("first_stage")? - 1))?);
        let cases = run(job, || {
            sweep.each_model(LongRun, |unit, model| {
                Ok(life_history(model, stages[unit.group])?.map(|found| [found]))
            })
        })?;
        #[rustfmt::skip]
        let names = [
            "net_reproductive_rate", "generation_time", "cohort_generation_time", "mean_parent_age",
            "life_expectancy", "lifespan_variance", "chance_to_mature", "age_at_maturity",
        ];
        table(&cases, names, |h| {
            [
                h.net_reproductive_rate,
                h.generation_time,
                h.cohort_generation_time,
                h.mean_parent_age,
                h.life_expectancy,
                h.lifespan_variance,
                h.chance_to_mature,
                h.age_at_maturity,
            ]
        })
    })
}

extendr_module! {
    mod long_run;
    fn core_eigenvalues;
    fn core_periods;
    fn core_growth;
    fn core_structure;
    fn core_sensitivities;
    fn core_critical;
    fn core_diffusion;
    fn core_life_history;
}
