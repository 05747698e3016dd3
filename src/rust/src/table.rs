//! Turns the core's results into columns for R.

use crate::arguments::Fields;
use crate::job::Job;
use extendr_api::{CanBeNA, Doubles, List, Robj, list, scalar::Rfloat};
use pyropop_core::error::{Noted, Result};

/// Calls `verb` on R's lists, and returns its result or its error as a value.
pub fn answer(
    job: &Robj,
    options: &Robj,
    verb: impl FnOnce(&Job, &Fields) -> Result<List>,
) -> List {
    let outcome = Fields::new(job).and_then(|fields| {
        let job = Job { fields, log: Default::default() };
        let result = verb(&job, &Fields::new(options)?)?;
        let rules = [("rules", job.log.names().into()), ("shift", job.log.largest_shift().into())];
        Ok(List::from_pairs(result.iter().chain(rules).collect::<Vec<_>>()))
    });
    outcome.unwrap_or_else(|error| list!(error = error.kind(), message = error.to_string()))
}

/// A numeric vector in which NaN is `NA`.
pub fn column(values: impl ExactSizeIterator<Item = f64>) -> Robj {
    let mut column = Doubles::new(values.len());
    for (slot, value) in column.iter_mut().zip(values) {
        *slot = Rfloat::from(if value.is_nan() { f64::na() } else { value });
    }
    column.into()
}

/// A position as R counts it.
pub fn position(index: impl Into<Option<usize>>) -> f64 {
    index.into().map_or(f64::NAN, |index| (index + 1) as f64)
}

/// The rows of every case as `columns`, with the number of rows in each case, and the notes.
pub fn table<Rows: AsRef<[T]>, T, const N: usize>(
    cases: &[Noted<Rows>],
    names: [&str; N],
    values: impl Fn(&T) -> [f64; N],
) -> Result<List> {
    let counts: Vec<_> = cases.iter().map(|case| case.value.as_ref().len() as i32).collect();
    let total = counts.iter().map(|&count| count as usize).sum();
    let mut columns: [_; N] = std::array::from_fn(|_| Vec::with_capacity(total));
    for row in cases.iter().flat_map(|case| case.value.as_ref()) {
        columns.iter_mut().zip(values(row)).for_each(|(column, value)| column.push(value));
    }
    let columns: Vec<_> = names
        .into_iter()
        .zip(columns)
        .map(|(name, values)| (name, column(values.into_iter())))
        .collect();
    let notes = cases
        .iter()
        .zip(1..)
        .flat_map(|(case, number)| case.notes.iter().map(move |note| (number, note.kind())));
    let (noted, notes): (Vec<i32>, Vec<&str>) = notes.unzip();
    Ok(list!(columns = List::from_pairs(columns), counts = counts, noted = noted, notes = notes))
}
