//! Bonds that a scene lists itself: two sites and perhaps a weight.

use super::Graph;
use super::builder::{Builder, Repeats};
use super::labels::Labels;
use crate::base::Result;
use crate::input::DataFile;

pub(super) fn read(rows: &[Vec<f64>], place: &str) -> Result<Graph> {
    let list = DataFile::new(place.into(), Vec::new());
    let mut builder = Builder::new(&list, "an edge list", Repeats::AreOne);
    let mut labels = Labels::for_file(&list);
    for (number, row) in (1..).zip(rows) {
        let (ends, weight) = match row[..] {
            _ if row.len() != rows[0].len() => {
                return Err(list.error_at(number, "give a weight to every bond, or to none"));
            }
            [from, to] => ([from, to], 1.0),
            [from, to, weight] => ([from, to], weight),
            _ => return Err(list.error_at(number, "expected two sites and perhaps a weight, as in (1, 2, 0.5)")),
        };
        if let Some(fraction) = ends.iter().find(|site| site.fract() != 0.0) {
            let message = format!("{fraction} is a fraction, which names no site; the weight comes last");
            return Err(list.error_at(number, message));
        }
        builder.add(ends.map(|site| labels.site(&site.to_string())), weight, number)?;
    }
    builder.finish_with_labels(labels)
}
