//! From the bonds as a file lists them to a graph.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use super::labels::Labels;
use super::{Bond, Colouring, Convention, Graph, Names, ReadOptions, Weights};
use crate::base::names::{counted, excerpt};
use crate::base::{Error, Result, exceed_precision};
use crate::input::DataFile;
use crate::lattice::MOST_SITES;
use crate::simd::mix;

pub(crate) const MOST_BONDS: usize = 1 << 24;
/// What building a graph takes at its peak, besides the list that it is built from.
const BYTES_A_BOND: usize = 32;
const BYTES_A_SITE: usize = 40;
/// The entries between checks of the memory.
const CHECK_EVERY: usize = 1 << 12;

/// What it means when a file lists one pair of sites again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeats {
    AddUp,
    /// It is the same bond, so the weights must agree.
    AreOne,
    /// A bond may be listed once each way, with one weight. Another repeat is refused, with this mend.
    OnceEachWay(&'static str),
    /// Any repeat is refused, with this mend.
    Never(&'static str),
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
    /// Whether each bond is listed both ways, as in a whole matrix. `repeats` then holds for each way by itself.
    pub is_mirrored: bool,
    /// What the file adds to every state's energy.
    pub offset: f64,
    listed: Vec<Listed>,
    /// Unless it is that of weights, a loop is a field.
    pub convention: Convention,
    /// What else the user should know of how the file was read.
    pub remarks: Vec<String>,
}

impl<'a> Builder<'a> {
    pub fn new(file: &'a DataFile, format: &'static str, repeats: Repeats) -> Self {
        Self {
            file,
            format,
            repeats,
            is_mirrored: false,
            offset: 0.0,
            listed: Vec::new(),
            convention: Convention::Weights,
            remarks: Vec::new(),
        }
    }

    /// For terms of an energy, which add up.
    pub fn of_terms(file: &'a DataFile, format: &'static str, convention: Convention) -> Self {
        Self { convention, ..Self::new(file, format, Repeats::AddUp) }
    }

    pub fn error_at(&self, line: u32, message: impl Into<String>) -> Error {
        self.file.error_at(line, message)
    }

    pub fn len(&self) -> usize {
        self.listed.len()
    }

    pub fn add(&mut self, ends: [u32; 2], weight: f64, line: u32) -> Result<()> {
        // A bond may be listed both ways.
        if self.listed.len() == 2 * MOST_BONDS {
            return Err(self.file.error_at(line, format!("a graph may have at most {MOST_BONDS} bonds")));
        }
        if self.listed.len() == self.listed.capacity() {
            let more = CHECK_EVERY.max(self.listed.len() / 4);
            self.file.check_memory((self.listed.len() + more) * size_of::<Listed>())?;
            self.listed.reserve_exact(more);
        }
        self.listed.push(Listed { ends, line, weight });
        Ok(())
    }

    /// The site of this name, which is new if there is room for one.
    pub fn site(&self, labels: &mut Labels, name: &str, line: u32) -> Result<u32> {
        let count = labels.len();
        let site = labels.site(name);
        if labels.len() > MOST_SITES {
            return Err(self.file.error_at(line, format!("a graph may have at most {MOST_SITES} sites")));
        }
        if labels.len() > count && count.is_multiple_of(CHECK_EVERY) {
            self.check_memory(labels.bytes())?;
        }
        Ok(site)
    }

    /// Refuses the file unless there is room for this many bytes beside the graph so far.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.file.check_memory(self.listed.capacity() * size_of::<Listed>() + self.len() * BYTES_A_BOND + bytes)
    }

    /// Entries count in the order of adding.
    pub fn set_weight(&mut self, entry: usize, weight: f64) {
        self.listed[entry].weight = weight;
    }

    /// The line and the weight of each loop.
    pub fn loops(&self) -> impl Iterator<Item = (u32, f64)> {
        self.listed.iter().filter(|listed| listed.is_loop()).map(|listed| (listed.line, listed.weight))
    }

    pub fn renumber(&mut self, place: impl Fn(u32) -> u32) {
        self.listed.iter_mut().for_each(|listed| listed.ends = listed.ends.map(&place));
    }

    /// For sites that `labels` has numbered as they came.
    pub fn finish_with_labels(mut self, labels: Labels) -> Result<Graph> {
        self.check_memory(labels.bytes())?;
        let (names, places) = labels.finish();
        if let Some([first, second]) = names.look_alikes() {
            self.remarks.push(format!("`{}` and `{}` are taken as two sites", excerpt(first), excerpt(second)));
        }
        self.renumber(|site| places[site as usize]);
        self.finish(names)
    }

    pub fn finish(mut self, names: Names) -> Result<Graph> {
        self.check_memory(names.len() * BYTES_A_SITE)?;
        self.listed.sort_unstable_by_key(|listed| (listed.pair(), listed.line));
        let (mut bonds, mut fields) = (Vec::with_capacity(self.listed.len()), Vec::new());
        let [mut loops, mut repeats, mut zeros] = [0; 3];
        for group in self.listed.chunk_by(|a, b| a.pair() == b.pair()) {
            if group[0].is_loop() && self.convention == Convention::Weights {
                loops += 1;
                continue;
            }

            let ends = group[0].pair();
            let weight = self.merge(group, &names)?;
            repeats += group.len().saturating_sub(if self.is_mirrored { 2 } else { 1 });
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
        self.check_counts(bonds.len(), with_field)?;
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

        let terms = bonds.iter().map(|bond| bond.weight).chain(fields.iter().copied());
        let has_lost_terms = self.convention == Convention::Bits && exceed_precision(terms);
        let constant = to_our_signs(self.convention, names.len(), &mut bonds, &mut fields) - self.offset;
        Ok(Graph {
            weights: Weights {
                fields: fields.iter().map(|field| field.abs()).sum(),
                ..Weights::of(names.len(), &bonds)
            },
            colouring: Colouring::of(names.len(), &bonds),
            fingerprint: fingerprint(&names, &bonds, &fields, constant),
            layout: OnceLock::new(),
            is_as_in_version_2: OnceLock::new(),
            file: None,
            options: ReadOptions::default(),
            convention: self.convention,
            has_lost_terms,
            names,
            bonds,
            fields,
            constant,
            reading,
        })
    }

    fn check_counts(&self, bonds: usize, fields: usize) -> Result<()> {
        if bonds + fields == 0 {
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
        if group.len() == 1 && !self.is_mirrored {
            return Ok(first.weight);
        }
        let refuse = |line: u32, fault: String| {
            let [from, to] = first.ends.map(|site| excerpt(&names.of(site as usize)));
            Err(self.file.error_at(line, format!("the bond of {from} and {to} {fault}")))
        };
        let elsewhere = if first.line == 0 { "elsewhere".to_owned() } else { format!("on line {}", first.line) };

        let (forth, back): (Vec<&Listed>, Vec<&Listed>) = group.iter().partition(|other| other.ends == first.ends);
        let repeat = match self.repeats {
            Repeats::Never(mend) if !self.is_mirrored => Some((&group[1], mend)),
            Repeats::Never(mend) | Repeats::OnceEachWay(mend) => forth.get(1).or(back.get(1)).map(|&own| (own, mend)),
            Repeats::AddUp | Repeats::AreOne => None,
        };
        if let Some((repeat, mend)) = repeat {
            return refuse(repeat.line, format!("is listed {elsewhere} too; {mend}"));
        }

        let sum = |listed: &[&Listed]| listed.iter().map(|listed| listed.weight).sum::<f64>();
        let (weight, other) = match self.repeats {
            Repeats::AddUp if !self.is_mirrored => return Ok(group.iter().map(|listed| listed.weight).sum()),
            Repeats::AddUp => (sum(&forth), back.first().map(|listed| (listed.line, sum(&back)))),
            _ => {
                let other = group.iter().find(|other| other.weight != first.weight);
                (first.weight, other.map(|other| (other.line, other.weight)))
            }
        };
        if let Some((line, other)) = other.filter(|&(_, other)| other != weight) {
            let fault =
                format!("has weight {other} here and {weight} {elsewhere}, which is not symmetric; list it once");
            return refuse(line, fault);
        }
        if self.is_mirrored && weight != 0.0 && back.is_empty() {
            let fault = "is listed only one way, so the matrix is not symmetric; add its transpose, or give `format: \
                         Qubo` if it is the Q of x·Qx";
            return refuse(first.line, fault.to_owned());
        }
        Ok(weight)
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
