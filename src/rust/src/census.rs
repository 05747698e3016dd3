//! Entry points for users' own data: censuses, and numbers in files.

use crate::arguments::{Fields, ensure};
use crate::host::run;
use crate::job::sweep;
use crate::sets::stacks;
use crate::table::{answer, column};
use extendr_api::{List, Robj, Strings, extendr, extendr_module, list};
use pyropop_core::census::{Census, Record, Recruit};
use pyropop_core::error::Result;
use pyropop_core::matrices::Stack;
use pyropop_core::resample;

/// `cluster` names the column of the records and recruits that is resampled.
fn census(spec: &Fields, cluster: &str) -> Result<Census> {
    let (records, recruits) = (spec.fields("records")?, spec.fields("recruits")?);
    let places = |table: &Fields| -> Result<Vec<_>> {
        let places = table
            .positions(cluster)?
            .into_iter()
            .zip(table.positions("matrix")?)
            .zip(table.positions("stage")?);
        Ok(places.map(|((cluster, matrix), stage)| (cluster, matrix, stage)).collect())
    };
    let outcomes = records.optional_positions("fate")?.into_iter().zip(records.numbers("output")?);
    let record = |((cluster, matrix, stage), (fate, output))| Record {
        cluster,
        matrix,
        stage,
        fate,
        output,
    };
    let recruit = |((cluster, matrix, stage), missed): (_, f64)| Recruit {
        cluster,
        matrix,
        stage,
        missed: missed != 0.0,
    };
    Ok(Census {
        stages: spec.count("stages")?,
        states: spec.positions("states")?,
        records: places(&records)?.into_iter().zip(outcomes).map(record).collect(),
        recruits: places(&recruits)?
            .into_iter()
            .zip(recruits.numbers("missed")?)
            .map(recruit)
            .collect(),
        offspring_stage: spec.positions("offspring_stage")?.first().copied(),
        missed_survival: spec.optional("missed_survival", Fields::number)?,
        least_plants: spec.number("min_n")?,
    })
}

#[extendr]
fn core_estimate(job: Robj, options: Robj) -> List {
    answer(&job, &options, |_, options| {
        let found = census(options, "plant")?.estimate();
        let [values, fertility, n, n_pooled] =
            [found.stack.total, found.stack.fertility, found.sizes, found.pooled_sizes]
                .map(|v| column(v.into_iter()));
        Ok(list!(
            values = values,
            fertility = fertility,
            n = n,
            n_pooled = n_pooled,
            orphans = found.orphans
        ))
    })
}

#[extendr]
fn core_resample_census(job: Robj, options: Robj) -> List {
    answer(&job, &options, |job, options| {
        let (sweep, times) = (sweep(job)?, options.count("times")?);
        let censuses = job.each("blocks", |block| {
            let spec = block.fields("census")?;
            let (census, kept) =
                (census(&spec, options.text("cluster")?)?, spec.positions("kept")?);
            ensure(kept.iter().all(|&matrix| matrix < census.states.len()), "census")?;
            let stratum_of = block.positions("strata")?;
            let count = stratum_of.len();
            ensure(
                count >= census.clusters() && stratum_of.iter().all(|&stratum| stratum < count),
                "census",
            )?;
            let mut strata = vec![Vec::new(); stratum_of.iter().max().map_or(0, |last| last + 1)];
            stratum_of
                .iter()
                .enumerate()
                .for_each(|(cluster, &stratum)| strata[stratum].push(cluster));
            Ok((census, kept, strata, sweep.seed.for_draw(block.number("stream")? as u64)))
        })?;
        stacks(run(job, || {
            sweep.each_unit(|unit| {
                let (census, kept, strata, seed) = &censuses[unit.group];
                let (whole, stored) = (census.estimate(), census.stages * census.stages);
                resample::draws(&sweep.groups[unit.group].stack, times, *seed, |random| {
                    let (drawn, mut stack) =
                        (census.resampled(&whole, strata, random), Stack::default());
                    kept.iter().for_each(|matrix| {
                        stack.push(drawn.slice(matrix * stored..(matrix + 1) * stored))
                    });
                    stack
                })
            })
        })?)
    })
}

// R's own conversions are not correctly rounded, so they cannot promise an exact round trip.

#[extendr]
fn core_format_numbers(values: &[f64]) -> Vec<String> {
    values.iter().map(|value| format!("{value:?}").trim_end_matches(".0").to_owned()).collect()
}

#[extendr]
fn core_parse_numbers(texts: Strings) -> Robj {
    column(
        texts
            .iter()
            .map(|text| AsRef::<str>::as_ref(text).parse().unwrap_or(f64::NAN))
            .collect::<Vec<_>>()
            .into_iter(),
    )
}

extendr_module! {
    mod census;
    fn core_estimate;
    fn core_resample_census;
    fn core_format_numbers;
    fn core_parse_numbers;
}
