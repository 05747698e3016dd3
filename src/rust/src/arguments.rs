//! Typed access to the named lists that R passes in.

use extendr_api::{Attributes, Conversions, List, Rinternals, Robj};
use pyropop_core::error::{Error, Result};

/// A named list. R has checked its values, so a missing field means a damaged object.
pub struct Fields(Vec<(&'static str, Robj)>);

fn damaged(name: &str) -> Error {
    Error::Unsupported(format!(
        "An object is damaged: its `{name}` is missing or malformed. Build it again."
    ))
}

/// Fails unless an object's `name` is as the core needs it.
pub fn ensure(valid: bool, name: &str) -> Result<()> {
    if valid { Ok(()) } else { Err(damaged(name)) }
}

/// The values of a numeric or logical vector.
pub fn numbers(value: &Robj) -> Option<Vec<f64>> {
    let widen = |x: i32| if x == i32::MIN { f64::NAN } else { f64::from(x) };
    if let Some(values) = value.as_real_slice() {
        Some(values.to_vec())
    } else if let Some(values) = value.as_integer_slice() {
        Some(values.iter().copied().map(widen).collect())
    } else {
        Some(value.as_logical_slice()?.iter().map(|flag| f64::from(flag.is_true())).collect())
    }
}

impl Fields {
    pub fn new(list: &Robj) -> Result<Self> {
        let list = list.as_list().ok_or_else(|| damaged("list"))?;
        let named = list.names().is_some();
        Ok(Self(if named {
            list.iter().filter(|(_, value)| !value.is_null()).collect()
        } else {
            Vec::new()
        }))
    }

    pub fn get(&self, name: &str) -> Option<&Robj> {
        self.0.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Reads a field that may be `NULL`.
    pub fn optional<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.has(name).then(|| read(self, name)).transpose()
    }

    /// A numeric vector; empty for `NULL`.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.get(name).map_or(Ok(Vec::new()), |value| numbers(value).ok_or_else(|| damaged(name)))
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.numbers(name)?.first().copied().ok_or_else(|| damaged(name))
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        Ok(self.number(name)? as usize)
    }

    pub fn counts(&self, name: &str) -> Result<Vec<usize>> {
        Ok(self.numbers(name)?.into_iter().map(|count| count as usize).collect())
    }

    pub fn flags(&self, name: &str) -> Result<Vec<bool>> {
        Ok(self.numbers(name)?.into_iter().map(|flag| flag != 0.0).collect())
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        Ok(self.number(name)? != 0.0)
    }

    /// Positions, counted from 1 in R and from 0 here. `NA` is none.
    pub fn optional_positions(&self, name: &str) -> Result<Vec<Option<usize>>> {
        Ok(self
            .numbers(name)?
            .into_iter()
            .map(|position| (position as usize).checked_sub(1))
            .collect())
    }

    pub fn positions(&self, name: &str) -> Result<Vec<usize>> {
        self.optional_positions(name)?
            .into_iter()
            .collect::<Option<_>>()
            .ok_or_else(|| damaged(name))
    }

    /// The value that a string names.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text(name)?;
        choices
            .iter()
            .find(|choice| choice.0 == text)
            .map(|choice| choice.1)
            .ok_or_else(|| damaged(name))
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        self.get(name).and_then(Robj::as_str).ok_or_else(|| damaged(name))
    }

    pub fn fields(&self, name: &str) -> Result<Self> {
        Self::new(self.get(name).ok_or_else(|| damaged(name))?)
    }

    /// Reads each list in a list of lists; none for `NULL`.
    pub fn each<T>(&self, name: &str, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        let list = self
            .get(name)
            .map_or(Some(List::new(0)), Robj::as_list)
            .ok_or_else(|| damaged(name))?;
        list.values().map(|item| read(&Self::new(&item)?)).collect()
    }
}
