//! From the bonds as a file lists them to a graph.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use super::labels::Labels;
use super::{Bond, Colouring, Convention, Graph, Names, Weights};
use crate::base::Result;
use crate::base::names::{counted, excerpt};
use crate::input::DataFile;
use crate::simd::mix;

pub(crate) const MOST_BONDS: usize = 1 << 24;

/// What it means when a file lists one pair of sites again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    AddUp,
    /// It is the same bond, so the weights must agree.
    AreOne,
    /// Each bond is listed once each way, as in a whole matrix.
    Mirror,
}

struct Listed {
    ends: [u32; 2],
    line: u32,
    weight: f64,
}

impl Listed {
    fn pair(&self) -> [u32; 2] {
        [self.ends[0].min(self.ends[1]), self.ends[0].max(self.ends[1])]
    }

    fn is_loop(&self) -> bool {
        self.ends[0] == self.ends[1]
    }
}

pub(super) struct Builder<'a> {
    file: &'a DataFile,
    format: &'static str,
    repeats: Repeats,
    listed: Vec<Listed>,
    /// Unless it is that of weights, a loop is a field.
    pub convention: Convention,
    /// What else the user should know of how the file was read.
    pub remarks: Vec<String>,
}

impl<'a> Builder<'a> {
    pub fn new(file: &'a DataFile, format: &'static str, repeats: Repeats) -> Self {
        Self { file, format, repeats, listed: Vec::new(), convention: Convention::Weights, remarks: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.listed.len()
    }

    pub fn add(&mut self, ends: [u32; 2], weight: f64, line: u32) -> Result<()> {
        // A bond may be listed both ways.
        if self.listed.len() == 2 * MOST_BONDS {
            return Err(self.file.error_at(line, format!("a graph may have at most {MOST_BONDS} bonds")));
        }
        self.listed.push(Listed { ends, line, weight });
        Ok(())
    }

    pub fn renumber(&mut self, place: impl Fn(u32) -> u32) {
        self.listed.iter_mut().for_each(|listed| listed.ends = listed.ends.map(&place));
    }

    /// For sites that `labels` has numbered as they came.
    pub fn finish_with_labels(mut self, labels: Labels) -> Result<Graph> {
        let (names, places) = labels.finish();
        if let Some([first, second]) = names.look_alikes() {
            self.remarks.push(format!("`{}` and `{}` are taken as two sites", excerpt(first), excerpt(second)));
        }
        self.renumber(|site| places[site as usize]);
        self.finish(names)
    }

    pub fn finish(mut self, names: Names) -> Result<Graph> {
        self.listed.sort_unstable_by_key(|listed| (listed.pair(), listed.line));
        let (mut bonds, mut fields) = (Vec::new(), Vec::new());
        let [mut loops, mut repeats, mut zeros] = [0; 3];
        for group in self.listed.chunk_by(|a, b| a.pair() == b.pair()) {
            if group[0].is_loop() && self.convention == Convention::Weights {
                loops += 1;
                continue;
            }

            let ends = group[0].pair();
            let weight = self.merge(group, &names)?;
            repeats += group.len().saturating_sub(if self.repeats == Repeats::Mirror { 2 } else { 1 });
            if group[0].is_loop() {
                fields.resize(names.len(), 0.0);
                fields[ends[0] as usize] = weight;
            } else if weight == 0.0 {
                zeros += 1;
            } else {
                bonds.push(Bond { ends, weight });
            }
        }
        self.listed = Vec::new();
        bonds.shrink_to_fit();

        let with_field = fields.iter().filter(|&&field| field != 0.0).count();
        self.check_counts(names.len(), bonds.len(), with_field)?;
        let merged = if self.repeats == Repeats::AddUp { "added up" } else { "merged" };
        let counts = [
            (with_field, counted(with_field, "field")),
            (loops, counted(loops, "loop") + " dropped"),
            (repeats, format!("{} {merged}", counted(repeats, "repeat"))),
            (zeros, counted(zeros, "bond") + " of weight 0 dropped"),
        ];
        let mut phrases = vec![counted(names.len(), "site"), counted(bonds.len(), "bond")];
        phrases.extend(counts.into_iter().filter(|(count, _)| *count > 0).map(|(_, phrase)| phrase));
        let reading = [vec![format!("{}: {}", self.format, phrases.join(", "))], self.remarks].concat().join("; ");

        let constant = to_our_signs(self.convention, names.len(), &mut bonds, &mut fields);
        Ok(Graph {
            weights: Weights {
                fields: fields.iter().map(|field| field.abs()).sum(),
                ..Weights::of(names.len(), &bonds)
            },
            colouring: Colouring::of(names.len(), &bonds),
            fingerprint: fingerprint(&names, &bonds, &fields, constant),
            layout: OnceLock::new(),
            file: None,
            convention: self.convention,
            names,
            bonds,
            fields,
            constant,
            reading,
        })
    }

    fn check_counts(&self, sites: usize, bonds: usize, fields: usize) -> Result<()> {
        if sites < 2 || bonds + fields == 0 {
            return Err(self.file.error("the graph has no bond between two sites; is this the right file?"));
        }
        if bonds > MOST_BONDS {
            return Err(self.file.error(format!("the graph has {bonds} bonds, and the most is {MOST_BONDS}")));
        }
        Ok(())
    }

    /// The weight of one pair, from all that lists it.
    fn merge(&self, group: &[Listed], names: &Names) -> Result<f64> {
        let first = &group[0];
        if self.repeats == Repeats::AddUp {
            return Ok(group.iter().map(|listed| listed.weight).sum());
        }

        let ends = || first.ends.map(|site| excerpt(&names.of(site as usize)));
        if let Some(other) = group.iter().find(|other| other.weight != first.weight) {
            let [from, to] = ends();
            let message = format!(
                "the bond of {from} and {to} has weight {} here and {} on line {}, which is not symmetric; list it once",
                other.weight, first.weight, first.line
            );
            return Err(self.file.error_at(other.line, message));
        }
        if self.repeats == Repeats::Mirror && first.weight != 0.0 && group.iter().all(|other| other.ends == first.ends)
        {
            let [from, to] = ends();
            let message = format!(
                "the matrix is not symmetric: it has ({from}, {to}) and lacks ({to}, {from}); if it holds one triangle, \
                 say `symmetric` in its banner"
            );
            return Err(self.file.error_at(first.line, message));
        }
        Ok(first.weight)
    }
}

/// Rewrites dimod's energy as −Σw·s·s − Σfield·s − constant, and returns the constant. A bit is (1 − s)/2.
fn to_our_signs(convention: Convention, sites: usize, bonds: &mut [Bond], fields: &mut Vec<f64>) -> f64 {
    let mut constant = 0.0;
    match convention {
        Convention::Weights => {}
        Convention::Spins => {
            bonds.iter_mut().for_each(|bond| bond.weight = -bond.weight);
            fields.iter_mut().for_each(|field| *field = -*field);
        }
        Convention::Bits => {
            fields.resize(sites, 0.0);
            for field in &mut *fields {
                *field *= 0.5;
                constant -= *field;
            }
            for bond in bonds {
                let quarter = 0.25 * bond.weight;
                bond.ends.iter().for_each(|&site| fields[site as usize] += quarter);
                bond.weight = -quarter;
                constant -= quarter;
            }
        }
    }
    if fields.iter().all(|&field| field == 0.0) {
        fields.clear();
    }
    constant
}

fn fingerprint(names: &Names, bonds: &[Bond], fields: &[f64], constant: f64) -> u64 {
    let mut hasher = DefaultHasher::new();
    names.hash(&mut hasher);
    let of_bonds =
        bonds.iter().flat_map(|bond| [u64::from(bond.ends[0]) << 32 | u64::from(bond.ends[1]), bond.weight.to_bits()]);
    let words = of_bonds.chain(fields.iter().chain([&constant]).map(|number| number.to_bits()));
    words.fold(hasher.finish(), |hash, word| mix(hash ^ word))
}

impl Weights {
    fn of(sites: usize, bonds: &[Bond]) -> Self {
        let mut weights = Self { are_units: true, ..Self::default() };
        let mut neighbours = vec![0_u32; sites];
        for &Bond { ends, weight } in bonds {
            weights.sum += weight;
            weights.sum_of_sizes += weight.abs();
            weights.sum_of_squares += weight * weight;
            weights.largest = weights.largest.max(weight.abs());
            weights.signs[usize::from(weight < 0.0)] = true;
            weights.are_units &= weight.abs() == 1.0;
            ends.iter().for_each(|&site| neighbours[site as usize] += 1);
        }
        Self { most_neighbours: neighbours.into_iter().max().unwrap_or(0) as usize, ..weights }
    }
}
