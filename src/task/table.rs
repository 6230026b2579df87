use std::fmt;

use crate::base::{Error, Result, names};

/// One of the tables that the commands write. It prints as their CSV.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    pub(super) csv: String,
}

impl Table {
    fn reader(&self) -> csv::Reader<&[u8]> {
        csv::Reader::from_reader(self.csv.as_bytes())
    }

    /// The names of its columns.
    #[must_use]
    pub fn columns(&self) -> Vec<String> {
        self.reader().headers().into_iter().flatten().map(str::to_owned).collect()
    }

    /// The cells of one column.
    ///
    /// # Errors
    /// If there is no such column.
    pub fn texts(&self, column: &str) -> Result<Vec<String>> {
        let columns = self.columns();
        let Some(place) = columns.iter().position(|own| own == column) else {
            return Err(names::unknown("column", column, &columns.iter().map(String::as_str).collect::<Vec<_>>()));
        };
        Ok(self.reader().records().flatten().map(|record| record[place].to_owned()).collect())
    }

    /// The same as numbers. What is undefined, or cannot be trusted, is `None`.
    ///
    /// # Errors
    /// If there is no such column, or it holds text.
    pub fn numbers(&self, column: &str) -> Result<Vec<Option<f64>>> {
        let is_text = |_| Error::input(format!("the column {column} holds text; ask for its `texts`"));
        let number = |cell: &String| if cell.is_empty() { Ok(None) } else { cell.parse().map(Some).map_err(is_text) };
        self.texts(column)?.iter().map(number).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.csv)
    }
}
