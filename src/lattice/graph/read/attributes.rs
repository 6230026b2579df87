//! Which of the columns or attributes of the bonds holds their weights.

use super::claim::{Doubt, Refusal};
use super::edge_list::plain;
use crate::base::names::{self, counted, listed, quoted};
use crate::base::{Error, Result};
use crate::input::{DataFile, LARGEST};
use crate::lattice::graph::builder::Builder;

/// In lower case, with letters and digits only, and the surest first.
const WEIGHTS: [&str; 9] = ["weight", "weights", "w", "coupling", "j", "jij", "bias", "strength", "value"];
/// What tells rows apart, and so is no weight.
const IDENTIFIERS: [&str; 13] =
    ["", "id", "index", "key", "label", "name", "no", "nr", "number", "row", "edge", "edgeid", "unnamed0"];
const MOST_ATTRIBUTES: usize = 256;

pub(super) fn is_weight_name(name: &str) -> bool {
    WEIGHTS.contains(&plain(name).as_str())
}

pub(super) fn is_identifier(name: &str) -> bool {
    IDENTIFIERS.contains(&plain(name).as_str())
}

/// A column or an attribute, and whether it holds any numbers.
pub(super) struct Candidate<'a> {
    pub name: &'a str,
    pub has_numbers: bool,
}

/// Where the weights are, if anywhere: in the one that is `wanted`, or is named as weights are, or is the only one.
pub(super) fn choose_weight(
    file: &DataFile,
    candidates: &[Candidate],
    wanted: Option<&str>,
) -> Result<Option<usize>, Refusal> {
    if let Some(wanted) = wanted {
        let found = candidates.iter().position(|candidate| candidate.name == wanted);
        if found.is_none() && !wanted.is_empty() {
            let valid: Vec<_> = candidates.iter().map(|candidate| candidate.name).collect();
            return Err(names::unknown("column or attribute", wanted, &valid).at(file.path.display()).into());
        }
        return Ok(if wanted.is_empty() { None } else { found });
    }

    let places = || 0..candidates.len();
    let named = |weight: &str| places().find(|&place| plain(candidates[place].name) == weight);
    let others: Vec<_> = places().filter(|&place| !is_identifier(candidates[place].name)).collect();
    let numeric: Vec<_> = others.iter().copied().filter(|&place| candidates[place].has_numbers).collect();
    if let Some(place) = WEIGHTS.into_iter().find_map(named) {
        return Ok(Some(place));
    }
    if numeric.is_empty() || others.len() == 1 {
        return Ok(numeric.first().copied());
    }

    let mut doubt = Doubt::about("nothing is named `weight`, so the weights", 0);
    for name in numeric.iter().take(4).map(|&place| candidates[place].name) {
        doubt = doubt.or(&format!("those of {}", quoted(name)), &format!("weight_from: {:?}", names::excerpt(name)));
    }
    Err(doubt.or("all 1", "weight_from: \"\"").into())
}

/// Says where the weights came from, and what else there was. `noun` is `column` or `attribute`.
pub(super) fn remarks_on(candidates: &[Candidate], chosen: Option<usize>, noun: &str) -> Vec<String> {
    let mut remarks = Vec::new();
    match chosen.map(|place| candidates[place].name) {
        Some(name) if plain(name) != "weight" => remarks.push(format!("weights from the {noun} {}", quoted(name))),
        None if candidates.iter().any(|candidate| !is_identifier(candidate.name)) => {
            remarks.push("each weight is 1".to_owned());
        }
        _ => {}
    }
    let unused = candidates.iter().enumerate().filter(|&(place, _)| Some(place) != chosen);
    remarks.extend(remark_on_unused(unused.map(|(_, candidate)| candidate.name), noun));
    remarks
}

pub(super) fn remark_on_unused<'a>(names: impl Iterator<Item = &'a str>, noun: &str) -> Option<String> {
    let name = |name: &str| if name.is_empty() { "with no name".to_owned() } else { quoted(name) };
    let names: Vec<_> = names.map(name).collect();
    match names.len() {
        0 => None,
        1 => Some(format!("the {noun} {} is not used", names[0])),
        _ => Some(format!("the {noun}s {} are not used", listed(&names))),
    }
}

/// The attributes of all bonds, kept until it is known which is the weight.
#[derive(Default)]
pub(super) struct Attributes {
    attributes: Vec<Attribute>,
    numbers: usize,
}

#[derive(Default)]
struct Attribute {
    name: String,
    /// Each with the builder's entry that has it.
    numbers: Vec<(usize, f64)>,
    /// That of a bond which has none of its own.
    default: Option<f64>,
    /// The first value that cannot be a weight, and its line.
    unfit: Option<(u32, String)>,
}

impl Attributes {
    fn named(&mut self, builder: &Builder, name: &str, line: u32) -> Result<&mut Attribute> {
        let place = self.attributes.iter().position(|attribute| attribute.name == name);
        if place.is_none() && self.attributes.len() == MOST_ATTRIBUTES {
            return Err(builder.error_at(line, format!("the bonds have over {MOST_ATTRIBUTES} attributes; keep fewer")));
        }
        let place = place.unwrap_or_else(|| {
            self.attributes.push(Attribute { name: name.to_owned(), ..Attribute::default() });
            self.attributes.len() - 1
        });
        Ok(&mut self.attributes[place])
    }

    /// For the builder's latest entry.
    pub fn add(&mut self, builder: &Builder, name: &str, value: &str, line: u32) -> Result<()> {
        self.numbers += 1;
        if self.numbers.is_power_of_two() {
            builder.check_memory(4 * self.numbers * size_of::<(usize, f64)>())?;
        }
        let entry = builder.len() - 1;
        let attribute = self.named(builder, name, line)?;
        if attribute.numbers.last().is_some_and(|&(last, _)| last == entry) {
            return Err(builder.error_at(line, format!("this bond has {} twice; keep one", quoted(name))));
        }
        if let Some(number) = attribute.number(value, line) {
            attribute.numbers.push((entry, number));
        }
        Ok(())
    }

    pub fn set_default(&mut self, builder: &Builder, name: &str, value: &str, line: u32) -> Result<()> {
        let attribute = self.named(builder, name, line)?;
        attribute.default = attribute.number(value, line);
        Ok(())
    }

    /// Gives the builder its weights, and says which they are.
    pub fn apply(self, file: &DataFile, builder: &mut Builder, wanted: Option<&str>) -> Result<(), Refusal> {
        let candidates: Vec<_> = self.attributes.iter().map(Attribute::as_candidate).collect();
        let chosen = choose_weight(file, &candidates, wanted)?;
        builder.remarks.extend(remarks_on(&candidates, chosen, "attribute"));
        let Some(attribute) = chosen.map(|place| &self.attributes[place]) else { return Ok(()) };
        if let Some((line, value)) = &attribute.unfit {
            return Err(unfit_weight(file, *line, &attribute.name, value).into());
        }

        let default = attribute.default.unwrap_or(1.0);
        (0..builder.len()).for_each(|entry| builder.set_weight(entry, default));
        attribute.numbers.iter().for_each(|&(entry, weight)| builder.set_weight(entry, weight));
        let lacking = builder.len() - attribute.numbers.len();
        if lacking > 0 {
            builder.remarks.push(format!(
                "{} without {} given {default}",
                counted(lacking, "bond"),
                quoted(&attribute.name)
            ));
        }
        Ok(())
    }
}

fn unfit_weight(file: &DataFile, line: u32, name: &str, value: &str) -> Error {
    let (name, value) = (quoted(name), quoted(value));
    let mend = "correct it, or name another attribute by `weight_from`";
    file.error_at(line, format!("{name} is {value}, and a weight must be a finite number within 1e30; {mend}"))
}

impl Attribute {
    fn number(&mut self, value: &str, line: u32) -> Option<f64> {
        let number = value.trim().parse().ok().filter(|number: &f64| number.abs() <= LARGEST);
        if number.is_none() && self.unfit.is_none() {
            self.unfit = Some((line, value.to_owned()));
        }
        number
    }

    fn as_candidate(&self) -> Candidate<'_> {
        Candidate { name: &self.name, has_numbers: !self.numbers.is_empty() || self.default.is_some() }
    }
}
