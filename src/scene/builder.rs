//! Models from Rust. The builder gathers the fields of a scene's model, and the scene's reader checks them.

use std::path::Path;

use super::data::{Place, Source};
use super::{Cell, read};
use crate::base::names::Named;
use crate::base::{Error, Result};
use crate::input::DataFile;
use crate::lattice::{Boundary, Geometry, Graph, MOST_SITES, ReadOptions};
use crate::model::{Model, Quadratic};

/// Builds a [`Model`]. Each method sets the field of that name in a scene, and [`Self::build`] checks them all.
///
/// ```
/// use spinscope::{Geometry, Model, Scene};
///
/// let built = Model::clock(6).lattice(Geometry::Triangular).size(12).coupling(-1.0).temperature(0.4).build()?;
/// let read: Scene = "(model: Clock(q: 6, lattice: Triangular, size: 12, coupling: -1, temperature: 0.4))".parse()?;
/// assert_eq!(built, read.model);
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ModelBuilder {
    /// What the fields change.
    base: Result<Model>,
    /// Whether that is only the defaults of a kind of model.
    is_new: bool,
    /// Each key with its value as RON.
    fields: Vec<(String, String)>,
    files: Vec<DataFile>,
    /// These may be too many to go through text.
    bonds: Option<Result<Vec<Vec<f64>>>>,
    matrix: Option<(&'static str, Vec<Vec<f64>>)>,
}

impl Model {
    /// Spins with `q` directions.
    pub fn clock(q: usize) -> ModelBuilder {
        ModelBuilder::new("Clock").set("q", &q.to_string())
    }

    /// Spins with two directions.
    pub fn ising() -> ModelBuilder {
        ModelBuilder::new("Ising")
    }

    /// Spins with `q` values, whose bonds only ask whether two are equal.
    pub fn potts(q: usize) -> ModelBuilder {
        ModelBuilder::new("Potts").set("q", &q.to_string())
    }

    /// H = ½(s − μ)ᵀP(s − μ). It needs a [precision](ModelBuilder::precision) or a [covariance](ModelBuilder::covariance).
    pub fn quadratic() -> ModelBuilder {
        ModelBuilder::new("Quadratic")
    }

    /// A builder that begins from this model, to change some of its fields.
    pub fn to_builder(&self) -> ModelBuilder {
        ModelBuilder { base: Ok(self.clone()), is_new: false, ..Self::ising() }
    }
}

pub(super) fn in_quotes(text: &str) -> String {
    ron::to_string(text).unwrap_or_default()
}

impl ModelBuilder {
    /// Any model by its name in a scene, such as `Ising` or `Mixture`.
    pub fn new(kind: &str) -> Self {
        let base = read::model_named(kind);
        Self { base, is_new: true, fields: Vec::new(), files: Vec::new(), bonds: None, matrix: None }
    }

    /// Any field, with its value as a scene writes it: `set("format", "Qubo")`. A later value replaces an earlier one.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.fields.retain(|(own, _)| own != key);
        self.fields.push((key.to_owned(), value.to_owned()));
        self
    }

    fn set_to(self, key: &str, value: impl std::fmt::Debug) -> Self {
        self.set(key, &format!("{value:?}"))
    }

    /// T, in the units of J.
    pub fn temperature(self, temperature: f64) -> Self {
        self.set_to("temperature", temperature)
    }

    /// J: positive aligns neighbours, and negative opposes them.
    pub fn coupling(self, coupling: f64) -> Self {
        self.set_to("coupling", coupling)
    }

    /// A uniform field h, which favours the value 0.
    pub fn field(self, field: f64) -> Self {
        self.set_to("field", field)
    }

    /// A built-in lattice, in place of the square one.
    pub fn lattice(self, geometry: Geometry) -> Self {
        self.set("lattice", geometry.name())
    }

    /// A lattice of your own.
    pub fn cell(self, cell: &Cell) -> Self {
        self.set("lattice", &cell.to_ron())
    }

    /// The unit cells along every side.
    pub fn size(self, side: usize) -> Self {
        self.set_to("size", side)
    }

    /// The unit cells along each side.
    pub fn sides(self, sides: &[usize]) -> Self {
        self.set_to("size", sides)
    }

    /// No bonds across the edges.
    pub fn open_boundary(self) -> Self {
        self.set("boundary", Boundary::Open.name())
    }

    /// The weights of the nearest neighbours, of the next nearest, and so on.
    pub fn shells(self, weights: &[f64]) -> Self {
        self.set_to("shells", weights)
    }

    /// The weights that a cell's bonds name.
    pub fn weights(self, weights: &[(&str, f64)]) -> Self {
        let entries: Vec<_> = weights.iter().map(|(name, weight)| format!("{}: {weight:?}", in_quotes(name))).collect();
        self.set("weights", &format!("{{{}}}", entries.join(", ")))
    }

    /// The amplitude of each cos nΔθ in a bond's energy, from n = 1 on.
    pub fn harmonics(self, amplitudes: &[f64]) -> Self {
        self.set_to("harmonics", amplitudes)
    }

    /// The share of the bonds whose sign is reversed.
    pub fn flipped(self, share: f64) -> Self {
        self.set_to("flipped", share)
    }

    /// The standard deviation of the bonds' weights.
    pub fn spread(self, spread: f64) -> Self {
        self.set_to("spread", spread)
    }

    /// The share of the sites that are empty.
    pub fn vacancies(self, share: f64) -> Self {
        self.set_to("vacancies", share)
    }

    /// Chooses the realisation of the disorder.
    pub fn disorder_seed(self, seed: u64) -> Self {
        self.set_to("disorder_seed", seed)
    }

    /// A graph in place of the lattice. Each bond is two of the `sites`, counted from 0, and a weight.
    pub fn graph(self, sites: usize, bonds: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self { bonds: Some(rows_of(sites, bonds)), ..self }
    }

    /// Reads a field from a file: `graph`, `precision`, `covariance` or `mean`.
    pub fn file(self, key: &str, path: impl AsRef<Path>) -> Self {
        self.set(key, &in_quotes(&path.as_ref().to_string_lossy()))
    }

    /// The same for the contents of a file that are in memory. A scene that is saved puts a copy beside itself.
    pub fn file_contents(mut self, key: &str, name: &str, bytes: Vec<u8>) -> Self {
        self.files.retain(|file| file.path != Path::new(name));
        self.files.push(DataFile::detached(name.into(), bytes));
        self.file(key, name)
    }

    /// A quadratic's P, row after row.
    pub fn precision(self, rows: &[impl AsRef<[f64]>]) -> Self {
        Self { matrix: Some(("precision", rows.iter().map(|row| row.as_ref().to_vec()).collect())), ..self }
    }

    /// The inverse of P, in its place.
    pub fn covariance(self, rows: &[impl AsRef<[f64]>]) -> Self {
        Self { matrix: Some(("covariance", rows.iter().map(|row| row.as_ref().to_vec()).collect())), ..self }
    }

    /// A quadratic's μ.
    pub fn mean(self, mean: &[f64]) -> Self {
        self.set_to("mean", mean)
    }

    /// The integers that each coordinate of a quadratic takes.
    pub fn values(self, values: std::ops::RangeInclusive<i32>) -> Self {
        self.set_to("values", values.into_inner())
    }

    /// # Errors
    /// If a value is out of range, a field does not go with the model or with another, or a file cannot be read.
    pub fn build(self) -> Result<Model> {
        let base = self.base?;
        let mut model = base.clone();
        let mut given = Vec::new();
        if let Some(rows) = self.bonds.transpose()? {
            let lattice = model.lattice_mut().ok_or_else(|| Error::input("only a model of spins takes a graph"))?;
            *lattice = lattice.with_graph(Graph::from_rows(&rows, "bond")?);
            given.push("graph");
        }
        if let Some((key, rows)) = &self.matrix {
            let Model::Quadratic(Quadratic { form, .. }) = &mut model else {
                return Err(Error::input(format!("only a quadratic takes a {key}")));
            };
            *form = super::data::form_of_rows(key, rows).map_err(|error| error.at(key))?;
            given.push(key);
        }

        let keys: Vec<_> = self.fields.iter().map(|(key, _)| key.as_str()).collect();
        if !given.is_empty() && keys.iter().any(|key| ["lattice", "graph", "precision", "covariance"].contains(key)) {
            return Err(Error::input("the sites, or the matrix, are given in two ways; keep one"));
        }
        if !keys.contains(&"graph") && keys.iter().any(|key| ReadOptions::KEYS.contains(key)) {
            return Err(Error::input("`format`, `header` and `weight_from` go with a graph's file; leave them out"));
        }

        read::assign_fields(&mut model, &self.fields, &Source::at(Place::Given(&self.files)))?;
        if self.is_new {
            read::check_against_kind(&model, &base, &[given, keys].concat())?;
        }
        model.validate()?;
        Ok(model)
    }
}

/// As a scene lists them.
fn rows_of(sites: usize, bonds: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Vec<Vec<f64>>> {
    if sites > MOST_SITES {
        return Err(Error::input(format!("a graph has at most {MOST_SITES} sites, not {sites}")));
    }
    let mut is_bonded = vec![false; sites];
    let mut rows = Vec::new();
    for (from, to, weight) in bonds {
        if from.max(to) >= sites || from == to || !weight.is_finite() {
            return Err(Error::input(format!(
                "the bond ({from}, {to}, {weight}) must join two of the {sites} sites, counted from 0, by a finite weight"
            )));
        }
        (is_bonded[from], is_bonded[to]) = (true, true);
        rows.push(vec![from as f64, to as f64, weight]);
    }

    // A loop keeps a site that has no bond.
    let lone = (0..sites).filter(|&site| !is_bonded[site]);
    rows.extend(lone.map(|site| vec![site as f64, site as f64, 1.0]));
    Ok(rows)
}
