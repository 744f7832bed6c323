//! Lets `results/` name columns by string. Delete this file once it no longer does.

use std::borrow::Cow;

use super::columns::ColumnName;

impl ColumnName for str {
    fn header(&self) -> Cow<'_, str> {
        self.into()
    }
}

impl ColumnName for String {
    fn header(&self) -> Cow<'_, str> {
        self.into()
    }
}

impl<R> super::rows::Rows<'_, R> {
    /// One float column for each name, told by its position.
    pub(crate) fn floats_by_position<S: AsRef<str>>(
        mut self,
        names: impl IntoIterator<Item = S>,
        cell: impl Fn(&R, usize) -> f64,
    ) -> Self {
        for (position, name) in names.into_iter().enumerate() {
            self = self.float(name.as_ref(), |row| cell(row, position));
        }
        self
    }
}

impl From<&crate::study::spec::Spec> for super::metric::StudyShape {
    fn from(spec: &crate::study::spec::Spec) -> Self {
        Self {
            tariff: spec.tariff.is_some(),
            replayed: spec.replays(),
            economics: spec.economics.is_some(),
        }
    }
}
