//! The fields of a model that hold data: inline, or by the name of a file.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::VERSION;
use super::node::Node;
use crate::base::names::Named;
use crate::base::{Error, Parameter, Result, Scale, files};
use crate::input::{DataFile, Matrix};
use crate::lattice::{Format, Graph, ReadOptions};
use crate::model::{FURTHEST_VALUE, Form, Numbers, Quadratic};

/// Those that take text in quotation marks.
pub(super) const FIELDS: [&str; 5] = ["graph", "weight_from", "precision", "covariance", "mean"];
pub(super) const QUADRATIC_FIELDS: [&str; 4] = ["precision", "covariance", "mean", "values"];

/// A file further from its scene than this many folders up is unlikely to move with it.
const MOST_STEPS_UP: usize = 2;

const ENTRY: Parameter = Parameter {
    key: "an entry",
    label: "",
    help: "",
    limits: (-1e30, 1e30),
    slider: (0.0, 1.0),
    scale: Scale::Linear,
    default: None,
};
const VALUE: Parameter =
    Parameter { key: "a value", limits: (-FURTHEST_VALUE as f64, FURTHEST_VALUE as f64), scale: Scale::Whole, ..ENTRY };

/// Where the files that a scene names are found.
#[derive(Clone, Copy)]
pub(super) enum Place<'a> {
    Folder(&'a Path),
    /// In a saved state.
    Held(&'a [DataFile]),
    /// Among these, or else in the working folder.
    Given(&'a [DataFile]),
}

/// How the files that a scene names are found and read.
#[derive(Clone)]
pub(super) struct Source<'a> {
    pub place: Place<'a>,
    /// That of the scene.
    pub version: u64,
    /// What the command line says of the graph's file, in place of what the scene does.
    pub options: ReadOptions,
}

impl<'a> Source<'a> {
    pub fn at(place: Place<'a>) -> Self {
        Self { place, version: VERSION, options: ReadOptions::default() }
    }

    pub fn here() -> Self {
        Self::at(Place::Folder(Path::new("")))
    }

    fn open(&self, node: Node) -> Result<DataFile> {
        let name: String = node.value("a file's name in double quotes, or a list in square brackets")?;
        let found = match self.place {
            Place::Folder(folder) => DataFile::open(&find_in(folder, &name)),
            Place::Given(files) => match files.iter().find(|file| file.path == Path::new(&name)) {
                Some(file) => Ok(file.clone()),
                None => DataFile::open(Path::new(&name)),
            },
            Place::Held(files) => {
                let held = files
                    .iter()
                    .find(|file| file.path.to_string_lossy() == name || files::portable(&file.path) == name);
                held.cloned().ok_or_else(|| Error::input("the state lacks this file; it is damaged"))
            }
        };
        found.map_err(|error| node.locate(error))
    }
}

/// A name that was typed on Windows has backslashes, which elsewhere may also be letters of a name.
fn find_in(folder: &Path, name: &str) -> PathBuf {
    let as_typed = folder.join(name);
    let with_slashes = folder.join(name.replace('\\', "/"));
    if !as_typed.exists() && with_slashes.exists() { with_slashes } else { as_typed }
}

/// `format`, `header` and `weight_from`, from among a model's fields.
pub(super) fn read_options(fields: &[(Node, Node)]) -> Result<ReadOptions> {
    let mut options = ReadOptions::default();
    for &(name, value) in fields {
        match name.text {
            "format" => options.format = Some(Format::from_name(value.text).map_err(|error| value.locate(error))?),
            "header" => options.header = Some(value.value("true or false")?),
            "weight_from" => options.weight_from = Some(value.value("a column's name in double quotes")?),
            _ => {}
        }
    }
    Ok(options)
}

pub(super) fn read_graph(node: Node, options: ReadOptions, source: &Source) -> Result<&'static Graph> {
    let options = options.overridden_by(&source.options);
    let has_options = options != ReadOptions::default();
    if node.text.starts_with('[') {
        if has_options {
            return Err(node.error("`format`, `header` and `weight_from` are for a graph's file; leave them out"));
        }
        return Graph::from_rows(&node.rows(&ENTRY)?, "bond").map_err(|error| node.locate(error));
    }

    let file = source.open(node)?;
    match source.place {
        _ if source.version > 2 || has_options => Graph::read(file, &options),
        Place::Folder(_) | Place::Given(_) => Graph::read_for_scene_of_version_2(file),
        Place::Held(_) => Graph::read_for_state_of_version_2(file),
    }
}

pub(super) fn read_quadratic_field(key: &str, node: Node, source: &Source, quadratic: &mut Quadratic) -> Result<()> {
    match key {
        "precision" | "covariance" if node.text.starts_with('[') => {
            quadratic.form = form_of_rows(key, &node.rows(&ENTRY)?).map_err(|error| node.locate(error))?;
        }
        "precision" | "covariance" => {
            let file = source.open(node)?;
            let matrix = numbers_of(Matrix::read_symmetric(&file)?, file);
            quadratic.form = form_of(key, matrix).map_err(|error| node.locate(error))?;
        }
        "mean" if node.text.starts_with(['[', '(']) => quadratic.mean = node.numbers(&ENTRY)?.into(),
        "mean" => {
            let file = source.open(node)?;
            quadratic.mean = numbers_of(Matrix::read_vector(&file)?, file);
        }
        _ => match node.numbers(&VALUE)?[..] {
            [least, most] => quadratic.values = [least as i32, most as i32],
            _ => return Err(node.error("values is the least and the greatest, such as `(0, 1)`")),
        },
    }
    Ok(())
}

fn numbers_of(matrix: Matrix, file: DataFile) -> Numbers {
    Numbers { values: matrix.values.into(), file: Some(Arc::new(file)), remarks: matrix.remarks.into() }
}

/// `key` is `precision` or `covariance`.
fn form_of(key: &str, matrix: Numbers) -> Result<Form> {
    if key == "precision" { Ok(Form::of_precision(matrix)) } else { Form::of_covariance(matrix) }
}

pub(super) fn form_of_rows(key: &str, rows: &[Vec<f64>]) -> Result<Form> {
    if let Some(short) = rows.iter().position(|row| row.len() != rows.len()) {
        let (count, length) = (rows.len(), rows[short].len());
        return Err(Error::input(format!(
            "the matrix must be square, but it has {count} rows, and row {} has {length} entries",
            short + 1
        )));
    }
    rows.iter().flatten().try_for_each(|&entry| ENTRY.check(entry).map(drop))?;

    let matrix = Matrix::new([rows.len(); 2], rows.concat());
    let symmetric = matrix.into_symmetric(|_, message| Error::input(message))?;
    form_of(key, symmetric.values.into())
}

/// What a scene that is saved as `scene` should call a file. If the file may be gone, a copy is put beside the scene.
pub(super) fn keep_within_reach(file: &DataFile, scene: &Path) -> Result<PathBuf> {
    let scene = files::resolved(scene);
    let is_intact = |path: &Path| path.is_file() && std::fs::read(path).is_ok_and(|bytes| bytes == file.bytes);
    if !file.is_detached || is_intact(&file.path) {
        return Ok(relative(&file.path, files::folder_of(&scene)));
    }

    let name = format!("{}-{}", file.fingerprint(), file.path.file_name().unwrap_or_default().to_string_lossy());
    let copy = scene.with_file_name(&name);
    if !is_intact(&copy) {
        files::write(&copy, &file.bytes)?;
    }
    Ok(name.into())
}

fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let steps_up = folder.components().count() - shared;
    if steps_up > MOST_STEPS_UP || (shared <= 1 && steps_up > 0) {
        return path.to_owned();
    }
    std::iter::repeat_n(Component::ParentDir, steps_up).chain(path.components().skip(shared)).collect()
}
