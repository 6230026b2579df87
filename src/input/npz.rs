//! `.npz`: a zip of arrays. It holds one of SciPy's sparse matrices, or one dense array.

use std::collections::BTreeMap;
use std::io::Cursor;

use zip::ZipArchive;

use super::npy::Array;
use super::{DataFile, Entry, LARGEST};
use crate::base::names::{excerpt, listed, quoted};
use crate::base::{Error, Result};

pub(crate) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

/// Entries may repeat, and SciPy then adds them up. None is zero.
pub(crate) struct SparseMatrix {
    pub size: [usize; 2],
    pub entries: Vec<Entry>,
}

/// The arrays of the archive by name, without `.npy`.
struct Archive<'a> {
    file: &'a DataFile,
    arrays: BTreeMap<String, Vec<u8>>,
}

impl SparseMatrix {
    pub fn from_npz(file: &DataFile) -> Result<Self> {
        let archive = Archive::open(file)?;
        if !archive.arrays.contains_key("format") {
            return archive.only_array();
        }

        let [rows, columns] = archive.indices("shape")?[..] else { return Err(archive.damaged()) };
        let mut matrix = Self { size: [rows, columns], entries: Vec::new() };
        match archive.array("format")?.word().as_str() {
            "coo" => archive.read_coordinates(&mut matrix)?,
            "csr" | "bsr" => archive.read_compressed(&mut matrix, 0)?,
            "csc" => archive.read_compressed(&mut matrix, 1)?,
            "dia" => archive.read_diagonals(&mut matrix)?,
            other => {
                let message = format!("SciPy's format {} is not one that we read; save it as csr", quoted(other));
                return Err(file.error(message));
            }
        }
        Ok(matrix)
    }

    fn add(&mut self, place @ [row, column]: [usize; 2], value: f64, archive: &Archive) -> Result<()> {
        if row >= self.size[0] || column >= self.size[1] {
            return Err(archive.damaged());
        }
        if !value.is_finite() || value.abs() > LARGEST {
            let message = format!("the entry ({row}, {column}) is {value:e}; it must be finite, and within 1e30");
            return Err(archive.file.error(message));
        }
        if value != 0.0 {
            self.entries.push(Entry { place, value, line: 0 });
        }
        Ok(())
    }
}

impl<'a> Archive<'a> {
    fn open(file: &'a DataFile) -> Result<Self> {
        let damaged = |cause| file.error(format!("this zip archive cannot be read ({cause}); is it cut short?"));
        let mut zip = ZipArchive::new(Cursor::new(&file.bytes)).map_err(damaged)?;
        let mut arrays = BTreeMap::new();
        let mut unpacked = 0;
        for index in 0..zip.len() {
            let member = zip.by_index(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(member.name_raw()).into_owned();
            let Some(stem) = name.strip_suffix(".npy") else { return Err(other_archive(file, &name)) };
            let bytes = file.unpack(member, unpacked)?;
            unpacked += bytes.len();
            arrays.insert(stem.to_owned(), bytes);
        }

        // Each number is held again as a double, and then in an entry.
        let numbers = arrays.values().filter_map(|bytes| Some(Array::parse(bytes).ok()?.count().min(bytes.len())));
        file.check_memory(unpacked + 32 * numbers.sum::<usize>())?;
        Ok(Self { file, arrays })
    }

    fn damaged(&self) -> Error {
        self.file.error("the arrays of this sparse matrix do not fit each other; save it again with SciPy")
    }

    fn array(&self, name: &str) -> Result<Array<'_>> {
        let bytes = self.arrays.get(name).ok_or_else(|| self.damaged())?;
        Array::parse(bytes).map_err(|error| error.at(self.file.path.display()))
    }

    fn values(&self, name: &str) -> Result<Vec<f64>> {
        self.array(name)?.values().map_err(|error| error.at(self.file.path.display()))
    }

    fn indices(&self, name: &str) -> Result<Vec<usize>> {
        let index = |value: f64| {
            let is_index = value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value);
            if is_index { Ok(value as usize) } else { Err(self.damaged()) }
        };
        self.values(name)?.into_iter().map(index).collect()
    }

    /// What `numpy.savez` writes of one array.
    fn only_array(&self) -> Result<SparseMatrix> {
        let names: Vec<_> = self.arrays.keys().collect();
        let [name] = names[..] else {
            let names: Vec<_> = names.into_iter().map(|name| quoted(name)).collect();
            let message = format!("this .npz holds the arrays {}; save the matrix by itself", listed(&names));
            return Err(self.file.error(message));
        };
        let size = match self.array(name)?.sides[..] {
            [length] => [1, length],
            [rows, columns] => [rows, columns],
            _ => return Err(self.file.error("the array must have one axis or two; save one that has")),
        };

        let mut matrix = SparseMatrix { size, entries: Vec::new() };
        for (index, value) in self.values(name)?.into_iter().enumerate() {
            matrix.add([index / size[1], index % size[1]], value, self)?;
        }
        Ok(matrix)
    }

    fn read_coordinates(&self, matrix: &mut SparseMatrix) -> Result<()> {
        let values = self.values("data")?;
        let (rows, columns) = (self.indices("row")?, self.indices("col")?);
        if rows.len() != values.len() || columns.len() != values.len() {
            return Err(self.damaged());
        }
        for (index, value) in values.into_iter().enumerate() {
            matrix.add([rows[index], columns[index]], value, self)?;
        }
        Ok(())
    }

    /// `indptr` says where each row (`axis` 0) or column (1) begins among the items. An item is a number or a block.
    fn read_compressed(&self, matrix: &mut SparseMatrix, axis: usize) -> Result<()> {
        let values = self.values("data")?;
        let (starts, others) = (self.indices("indptr")?, self.indices("indices")?);
        let [items, height, width] = match self.array("data")?.sides[..] {
            [items] => [items, 1, 1],
            [items, height, width] if items == 0 || !values.is_empty() => [items, height, width],
            _ => return Err(self.damaged()),
        };
        let is_whole = starts.first() == Some(&0) && starts.last() == Some(&items) && starts.is_sorted();
        if !is_whole || others.len() != items {
            return Err(self.damaged());
        }

        for (own, range) in starts.windows(2).enumerate() {
            for item in range[0]..range[1] {
                let [row, column] = if axis == 0 { [own, others[item]] } else { [others[item], own] };
                let block = &values[item * height * width..][..height * width];
                for (cell, &value) in block.iter().enumerate() {
                    matrix.add([row * height + cell / width, column * width + cell % width], value, self)?;
                }
            }
        }
        Ok(())
    }

    /// Each diagonal is stored by column, and what would lie outside the matrix is padding.
    fn read_diagonals(&self, matrix: &mut SparseMatrix) -> Result<()> {
        let (values, offsets) = (self.values("data")?, self.values("offsets")?);
        let [count, length] = self.array("data")?.sides[..] else { return Err(self.damaged()) };
        if count != offsets.len() {
            return Err(self.damaged());
        }
        for (index, value) in values.into_iter().enumerate() {
            let column = index % length;
            let row = column as f64 - offsets[index / length];
            if (0.0..matrix.size[0] as f64).contains(&row) && column < matrix.size[1] {
                matrix.add([row as usize, column], value, self)?;
            }
        }
        Ok(())
    }
}

fn other_archive(file: &DataFile, member: &str) -> Error {
    let is_workbook = ["[Content_Types].xml", "mimetype", "_rels/", "docProps/", "xl/"];
    if is_workbook.iter().any(|mark| member.starts_with(mark)) {
        return file.error("this is an Excel or OpenDocument file, which spinscope does not read; save it as CSV");
    }
    file.error(format!("this is a zip archive of `{}`, which spinscope does not read; unpack it", excerpt(member)))
}
