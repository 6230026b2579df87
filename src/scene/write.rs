//! From a scene to RON, laid out as a person would write it.

use super::view::Field;
use super::{Scene, View, cell};
use crate::base::names::Named;
use crate::base::{Parameter, Scale};
use crate::input::DataFile;
use crate::lattice::{Bond, Crystal, Disorder, Geometry, Graph, ReadOptions, Sites};
use crate::model::{Clock, Model, Numbers, Quadratic, Target};
use crate::sampler::Sampler;

/// What to call a file of data.
type Naming<'a> = &'a dyn Fn(&DataFile) -> String;

/// An earlier `version` gives the text by which that version knew the scene.
pub(super) fn scene(scene: &Scene, naming: Naming, version: u64) -> String {
    let text = |key: &str, text: &str| {
        (!text.is_empty()).then(|| format!("{key}: {}", ron::to_string(text).unwrap_or_default()))
    };
    let view = view(&scene.view);
    let fields = [
        Some(format!("version: {version}")),
        text("title", &scene.title),
        text("notes", &scene.notes),
        Some(format!("model: {}", model(&scene.model, naming, version))),
        Some(format!("samplers: [\n{}    ]", lines(scene.samplers.iter().map(sampler), 2))),
        Some(format!("start: {}", scene.start.name())),
        Some(format!("seed: {}", scene.seed)),
        Some(format!("run: ({})", scene.run.parameters().map(assignment).join(", "))),
        (!view.is_empty()).then(|| format!("view: (\n{}    )", lines(view.into_iter(), 2))),
    ];
    format!("(\n{})\n", lines(fields.into_iter().flatten(), 1))
}

fn lines(items: impl Iterator<Item = String>, depth: usize) -> String {
    items.map(|item| "    ".repeat(depth) + &item + ",\n").collect()
}

fn number(parameter: &Parameter, value: f64) -> String {
    if parameter.scale == Scale::Whole { format!("{value}") } else { format!("{value:?}") }
}

fn list(parameter: &Parameter, values: &[f64]) -> String {
    format!("[{}]", values.iter().map(|&value| number(parameter, value)).collect::<Vec<_>>().join(", "))
}

fn assignment((parameter, value): (&Parameter, f64)) -> String {
    format!("{}: {}", parameter.key, number(parameter, value))
}

fn model(model: &Model, naming: Naming, version: u64) -> String {
    let mut fields: Vec<_> = model.parameters().into_iter().map(assignment).collect();
    match model {
        Model::Clock(clock @ Clock { lattice, .. }) => {
            let sites = match lattice.sites {
                Sites::Crystal(crystal) => shape(&crystal),
                Sites::Graph(own) if version > 2 => [vec![graph(own, naming)], options(&own.options)].concat(),
                Sites::Graph(own) => vec![graph(own, naming)],
            };
            fields = [sites, cell::write_magnet_fields(clock), fields, disorder(&lattice.disorder)].concat();
        }
        Model::Quadratic(own) => fields = [quadratic(own, naming), fields].concat(),
        Model::Mixture(mixture) => fields.push(format!("means: {:?}, sigmas: {:?}", mixture.means, mixture.sigmas)),
        _ => {}
    }
    if model.crystal().is_some_and(|crystal| crystal.unit_cell.geometry().is_none()) {
        return format!("{}(\n{}    )", model.name(), lines(fields.into_iter(), 2));
    }
    format!("{}({})", model.name(), fields.join(", "))
}

fn file(file: &DataFile, naming: Naming) -> String {
    ron::to_string(&naming(file)).unwrap_or_default()
}

fn graph(graph: &Graph, naming: Naming) -> String {
    let is_weighted = graph.bonds.iter().any(|bond| bond.weight != 1.0);
    let listed = || {
        let row = |ends: [u32; 2], weight: f64| {
            let [from, to] = ends.map(|site| graph.names.of(site as usize));
            if is_weighted { format!("({from}, {to}, {weight:?})") } else { format!("({from}, {to})") }
        };
        // A loop keeps a site that has no bond.
        let mut is_bonded = vec![false; graph.sites()];
        graph.bonds.iter().flat_map(|bond| bond.ends).for_each(|site| is_bonded[site as usize] = true);
        let lone = (0..).zip(is_bonded).filter(|&(_, is_bonded)| !is_bonded).map(|(site, _)| row([site; 2], 1.0));
        let rows: Vec<_> = graph.bonds.iter().map(|&Bond { ends, weight }| row(ends, weight)).chain(lone).collect();
        format!("[\n{}    ]", lines(rows.chunks(if is_weighted { 5 } else { 10 }).map(|rows| rows.join(", ")), 2))
    };
    format!("graph: {}", graph.file.as_ref().map_or_else(listed, |own| file(own, naming)))
}

fn options(ReadOptions { format, header, weight_from }: &ReadOptions) -> Vec<String> {
    let fields = [
        format.map(|format| format!("format: {}", format.name())),
        header.map(|header| format!("header: {header}")),
        weight_from.as_ref().map(|name| format!("weight_from: {}", ron::to_string(name).unwrap_or_default())),
    ];
    fields.into_iter().flatten().collect()
}

fn quadratic(quadratic: &Quadratic, naming: Naming) -> Vec<String> {
    let form = &quadratic.form;
    let mean = &quadratic.mean;
    let [least, most] = quadratic.values;
    let name = |numbers: &Numbers| numbers.file.as_ref().map(|own| file(own, naming));
    let rows = || form.given.values.chunks(quadratic.dim()).map(|row| format!("{row:?}"));
    let matrix = name(&form.given).unwrap_or_else(|| format!("[\n{}    ]", lines(rows(), 2)));
    let fields = [
        Some(format!("{}: {matrix}", if form.is_covariance { "covariance" } else { "precision" })),
        (!mean.values.is_empty())
            .then(|| format!("mean: {}", name(mean).unwrap_or_else(|| format!("{:?}", mean.values)))),
        Some(format!("values: ({least}, {most})")),
    ];
    fields.into_iter().flatten().collect()
}

/// Here and for disorder, defaults are left out. A sweep knows its stored points by their text, which must not change.
fn shape(crystal: &Crystal) -> Vec<String> {
    let sides: Vec<_> = crystal.sides().iter().map(usize::to_string).collect();
    let size = if sides.len() == 1 { sides.concat() } else { format!("({})", sides.join(", ")) };
    let lattice = match crystal.unit_cell.geometry() {
        Some(Geometry::Square) => None,
        Some(geometry) => Some(geometry.name().to_owned()),
        None => Some(cell::write_cell(&crystal.unit_cell.definition)),
    };
    let fields = [
        lattice.map(|lattice| format!("lattice: {lattice}")),
        Some(format!("size: {size}")),
        (!crystal.is_periodic()).then(|| format!("boundary: {}", crystal.boundary.name())),
    ];
    fields.into_iter().flatten().collect()
}

fn disorder(disorder: &Disorder) -> Vec<String> {
    let strengths = disorder.parameters().into_iter().filter(|&(_, value)| value != 0.0).map(assignment);
    let seed = (*disorder != Disorder::default()).then(|| format!("disorder_seed: {}", disorder.seed));
    strengths.chain(seed).collect()
}

fn sampler(sampler: &Sampler) -> String {
    let mut fields: Vec<_> = sampler.values().map(assignment).collect();
    fields.extend(sampler.fit.map(|fit| format!("fit: {}", fit.name())));
    fields.extend(sampler.wrap.map(|wrap| format!("wrap: {wrap}")));
    fields.extend(sampler.scaled.map(|scaled| format!("scaled: {scaled}")));
    fields.extend(sampler.is_double.then(|| "precision: Double".to_owned()));
    fields.extend((!sampler.stations.is_empty()).then(|| format!("stations: {:?}", sampler.stations)));
    let name = sampler.kind.scene_name;
    if sampler.kind.parameters.is_empty() { name.to_owned() } else { format!("{name}({})", fields.join(", ")) }
}

/// The fields that differ from their defaults.
fn view(view: &View) -> Vec<String> {
    let written = |mut view: View| -> Vec<String> {
        let value = |field: Field| match field {
            Field::Number(value, parameter) => number(parameter, *value),
            Field::Numbers(values, parameter) => list(parameter, values),
            Field::Flag(flag) => flag.to_string(),
            Field::Text(text) => ron::to_string(text).unwrap_or_default(),
            Field::Choice(choice) => choice.chosen().to_owned(),
        };
        view.fields().into_iter().map(|(key, field)| format!("{key}: {}", value(field))).collect()
    };
    let defaults = written(View::default());
    written(view.clone()).into_iter().filter(|line| !defaults.contains(line)).collect()
}
