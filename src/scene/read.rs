//! From RON to a scene, with a place for every error.

use super::cell::{self, MAGNET_FIELDS};
use super::data::{self, QUADRATIC_FIELDS, Source};
use super::node::Node;
use super::tidy::tidy;
use super::view::Field;
use super::{Scene, VERSION, View, check_sampler_count};
use crate::base::names::{self, Named};
use crate::base::{Error, Parameter, Result};
use crate::lattice::{Crystal, Geometry, Lattice, ReadOptions, SIDE};
use crate::model::Interaction;
use crate::model::{Clock, MEAN, Model, Quadratic, SIGMA, Start};
use crate::sampler::{KINDS, Sampler};

const FIELDS: [&str; 9] = ["version", "title", "notes", "model", "samplers", "start", "seed", "run", "view"];

const LATTICE_FIELDS: [&str; 8] =
    ["lattice", "size", "boundary", "graph", "flipped", "spread", "vacancies", "disorder_seed"];

pub(super) fn scene(text: &str, file: &str, source: Source) -> Result<Scene> {
    let text = tidy(text);
    let root = Node::root(file, &text)?;
    let (name, body) = root.named();
    if !matches!(name.text, "" | "Scene") {
        return Err(name.error("a scene starts with `(` or `Scene(`, and gives its model as `model: …`"));
    }
    let fields = body.fields()?;
    let field = |wanted: &str| fields.iter().find(|(name, _)| name.text == wanted).map(|&(_, value)| value);
    // A newer format may have fields unknown here, so its version is the first thing to report.
    let version = field("version").map_or(Ok(VERSION), read_version)?;
    if let Some((name, _)) = fields.iter().find(|(name, _)| !FIELDS.contains(&name.text)) {
        return Err(unknown_field(*name, &FIELDS));
    }

    let source = Source { version, ..source };
    let model =
        field("model").ok_or_else(|| root.error("the scene has no model; add one, such as `model: Clock()`"))?;
    let mut scene = Scene::new(read_model(model, &source)?);
    for &(name, value) in &fields {
        match name.text {
            "title" => scene.title = value.value("text in double quotes")?,
            "notes" => scene.notes = value.value("text in double quotes")?,
            "samplers" => scene.samplers = read_samplers(value, &scene.model)?,
            "start" => scene.start = read_start(value, &scene.model)?,
            "seed" => scene.seed = read_seed(value)?,
            "run" => read_run(value, &mut scene)?,
            "view" => scene.view = read_view(value)?,
            _ => {}
        }
    }
    if version == 1 {
        scene.samplers.iter_mut().for_each(|sampler| sampler.keep_wall_of_version_1(&scene.model));
    }
    scene.check_limits().map_err(|error| root.locate(error))?;
    Ok(scene)
}

fn unknown_field(name: Node, valid: &[&str]) -> Error {
    name.locate(names::unknown("field", name.text, valid))
}

/// Gives a field that is named by its symbol its key, and refuses one that is then given twice.
fn keyed<'a>(fields: &[(Node<'a>, Node<'a>)], name: Node<'a>, parameters: &[&'static Parameter]) -> Result<&'a str> {
    let Some(parameter) = parameters.iter().find(|parameter| name.names(parameter)) else { return Ok(name.text) };
    if fields.iter().filter(|(other, _)| other.names(parameter)).count() > 1 {
        return Err(name.error(format!("`{}` is `{}`, so it is given twice; keep one", parameter.label, parameter.key)));
    }
    Ok(parameter.key)
}

fn read_version(node: Node) -> Result<u64> {
    match read_whole(node, "a whole number for the version")? {
        0 => Err(node.error(format!("there is no version 0; write `version: {VERSION}`"))),
        version @ 1..=VERSION => Ok(version),
        newer => Err(node.error(format!(
            "this scene has version {newer}, and this spinscope reads up to {VERSION}; install a newer one"
        ))),
    }
}

/// The defaults of a kind of model.
pub(super) fn model_named(name: &str) -> Result<Model> {
    let [clock, gaussian, mixture] = Model::built_in();
    let potts = Model::Clock(Clock { interaction: Interaction::Potts, ..Clock::default() });
    let ising = Model::Clock(Clock { q: 2, ..Clock::default() });
    let quadratic = Model::Quadratic(Quadratic::default());
    let options = [
        ("Clock", &clock),
        ("Potts", &potts),
        ("Ising", &ising),
        ("Gaussian", &gaussian),
        ("Mixture", &mixture),
        ("Quadratic", &quadratic),
    ];
    names::choose("model", name, &options).cloned()
}

/// For a model that began as the `defaults` of its kind, and was given fields with these `keys`.
pub(super) fn check_against_kind(model: &Model, defaults: &Model, keys: &[&str]) -> Result<()> {
    let matrices = keys.iter().filter(|key| matches!(**key, "precision" | "covariance")).count();
    if defaults.as_quadratic().is_some() && matrices != 1 {
        return Err(Error::input(
            "a quadratic takes either `precision` or `covariance`: a file's name, or a list of rows",
        ));
    }
    if defaults.is_ising() && model.levels() != 2 {
        return Err(Error::input("the Ising model has q = 2; leave q out, or write Clock or Potts"));
    }
    Ok(())
}

fn read_model(node: Node, source: &Source) -> Result<Model> {
    let (name, body) = node.named();
    let defaults = model_named(name.text).map_err(|error| name.locate(error))?;
    let fields = body.fields()?;
    let mut model = defaults.clone();
    read_model_fields(&mut model, &fields, &[], source)?;

    let keys: Vec<_> = fields.iter().map(|(name, _)| name.text).collect();
    check_against_kind(&model, &defaults, &keys).map_err(|error| node.locate(error))?;
    if let Some((crystal, (_, size))) = model.crystal().zip(fields.iter().find(|(name, _)| name.text == "size")) {
        crystal.check_size().map_err(|error| size.locate(error))?;
    }
    model.validate().map_err(|error| node.locate(error))?;
    Ok(model)
}

/// Reads fields whose values each have a text of their own, so that an error names only the key.
pub(super) fn assign_fields(model: &mut Model, fields: &[(String, String)], source: &Source) -> Result<()> {
    let texts: Vec<_> = fields.iter().map(|(key, value)| tidy(&format!("({key}: {value})"))).collect();
    let mut nodes = Vec::new();
    for ((key, _), text) in fields.iter().zip(&texts) {
        nodes.extend(Node::unplaced(key, text)?.fields()?);
    }
    read_model_fields(model, &nodes, &[], source)
}

/// Does `work` on one `KEY=VALUE` of the command line, as the fields of a scene.
fn with_fields_of<T>(text: &str, work: impl FnOnce(Vec<(Node, Node)>) -> Result<T>) -> Result<T> {
    let place = format!("--set {}", names::excerpt(text));
    let Some((key, value)) = text.split_once('=') else {
        return Err(Error::input("write KEY=VALUE, such as temperature=0.5").at(place));
    };
    // A shell takes the quotation marks off a name.
    let is_bare_name = data::FIELDS.contains(&key.trim()) && !value.trim_start().starts_with(['"', '[', '(']);
    let value = if is_bare_name { ron::to_string(value).unwrap_or_default() } else { value.to_owned() };
    let source = match key.trim().strip_prefix("weights.") {
        Some(name) => tidy(&format!("(weights: {{{}: {value}}})", ron::to_string(name).unwrap_or_default())),
        None => tidy(&format!("({key}: {value})")),
    };
    work(Node::unplaced(&place, &source)?.fields()?)
}

/// What the command line says of how to read a graph's file.
pub(super) fn options_among(assignments: &[String]) -> Result<ReadOptions> {
    let mut options = ReadOptions::default();
    for assignment in assignments {
        options = options.overridden_by(&with_fields_of(assignment, |fields| data::read_options(&fields))?);
    }
    Ok(options)
}

/// `options` are for any graph that it names.
pub(super) fn assignment(scene: &mut Scene, text: &str, options: &ReadOptions) -> Result<()> {
    with_fields_of(text, |fields| {
        let (starts, others): (Vec<_>, Vec<_>) = fields.into_iter().partition(|(name, _)| name.text == "start");
        for (_, value) in starts {
            scene.start = read_start(value, &scene.model)?;
        }
        let source = Source { options: options.clone(), ..Source::here() };
        read_model_fields(&mut scene.model, &others, &["start"], &source)
    })
}

/// `also` names the other keys that would have been valid here.
fn read_model_fields(model: &mut Model, fields: &[(Node, Node)], also: &[&str], source: &Source) -> Result<()> {
    let parameters: Vec<_> = model.parameters().into_iter().map(|(parameter, _)| parameter).collect();
    // How many sides a size has depends on the lattice, so that comes first.
    let mut ordered = fields.to_vec();
    ordered.sort_by_key(|(name, _)| (!matches!(name.text, "lattice" | "graph"), cell::is_one_of_a_list(name.text)));
    if let [(first, _), (second, _), ..] = ordered[..]
        && matches!(second.text, "lattice" | "graph")
    {
        return Err(second.error(format!("`{}` takes the place of `{}`; keep one", second.text, first.text)));
    }

    for (name, value) in ordered {
        let key = keyed(fields, name, &parameters)?;
        match (&mut *model, key, parameters.iter().find(|parameter| parameter.key == key)) {
            (model, _, Some(parameter)) => model.set(key, value.number(parameter)?),
            (Model::Clock(clock), "graph", _) => {
                clock.lattice = clock.lattice.with_graph(data::read_graph(value, data::read_options(fields)?, source)?);
            }
            (Model::Clock(clock), _, _) if ReadOptions::KEYS.contains(&key) => {
                if !clock.lattice.is_graph() {
                    return Err(
                        name.error(format!("`{key}` says how to read a graph's file; add `graph`, or leave it out"))
                    );
                }
            }
            (Model::Clock(clock), _, _) if LATTICE_FIELDS.contains(&key) => {
                read_lattice_field(key, value, &mut clock.lattice)?;
            }
            (Model::Clock(clock), _, _) if cell::is_magnet_field(key) => cell::read_magnet_field(key, value, clock)?,
            (Model::Quadratic(quadratic), _, _) if QUADRATIC_FIELDS.contains(&key) => {
                data::read_quadratic_field(key, value, source, quadratic)?;
            }
            (Model::Mixture(mixture), "means", _) => mixture.means = value.numbers(&MEAN)?,
            (Model::Mixture(mixture), "sigmas", _) => mixture.sigmas = value.numbers(&SIGMA)?,
            (model, ..) => return Err(unknown_field(name, &[&keys_of(model), also].concat())),
        }
    }
    Ok(())
}

fn keys_of(model: &Model) -> Vec<&'static str> {
    let lists: &[&str] = match model {
        Model::Clock(_) => {
            &[&LATTICE_FIELDS[..], &MAGNET_FIELDS, &["shell2", "harmonic2"], &ReadOptions::KEYS].concat()
        }
        Model::Mixture(_) => &["means", "sigmas"],
        Model::Quadratic(_) => &QUADRATIC_FIELDS,
        _ => &[],
    };
    let scalars = model.parameters().into_iter().map(|(parameter, _)| parameter.key);
    lists.iter().copied().chain(scalars).collect()
}

fn read_lattice_field(key: &str, value: Node, lattice: &mut Lattice) -> Result<()> {
    let crystal = lattice.crystal().copied().unwrap_or_default();
    match key {
        "lattice" => *lattice = lattice.with_crystal(read_unit_cell(value, crystal)?),
        "size" | "boundary" if lattice.is_graph() => {
            return Err(value.error(format!("a graph has its own sites and bonds; leave {key} out")));
        }
        "size" => *lattice = lattice.with_crystal(read_size(value, crystal)?),
        "boundary" => *lattice = lattice.with_boundary(read_choice(value)?),
        "disorder_seed" => lattice.disorder.seed = read_seed(value)?,
        _ => {
            for (parameter, _) in
                lattice.disorder.parameters().into_iter().filter(|(parameter, _)| parameter.key == key)
            {
                lattice.disorder.set(key, value.number(parameter)?);
            }
        }
    }
    Ok(())
}

fn read_unit_cell(node: Node, crystal: Crystal) -> Result<Crystal> {
    let (name, body) = node.named();
    let mut options: Vec<_> = Geometry::ALL.iter().map(|&(geometry, name, _)| (name, Some(geometry))).collect();
    options.push(("Cell", None));
    let written = if names::fold(name.text) == "cell" { name.text } else { bare_name(node) };

    let unit_cell = match names::choose("lattice", written, &options).map_err(|error| node.locate(error))? {
        Some(geometry) => geometry.unit_cell(),
        None => cell::read_cell(node, body)?,
    };
    crystal.with_unit_cell(unit_cell).map_err(|error| node.locate(error))
}

fn read_choice<T: Named>(node: Node) -> Result<T> {
    T::from_name(bare_name(node)).map_err(|error| node.locate(error))
}

fn read_seed(node: Node) -> Result<u64> {
    read_whole(node, &format!("a seed, a whole number from 0 to {}", u64::MAX))
}

fn read_size(node: Node, crystal: Crystal) -> Result<Crystal> {
    let sides = if node.text.starts_with(['(', '[']) { node.numbers(&SIDE)? } else { vec![node.number(&SIDE)?] };
    let sides: Vec<_> = sides.into_iter().map(|side| side as usize).collect();
    crystal.with_sides(&sides).map_err(|error| node.locate(error))
}

fn read_samplers(node: Node, model: &Model) -> Result<Vec<Sampler>> {
    if !node.text.starts_with('[') {
        return Err(node.error("samplers is a list in square brackets, such as `[HeatBath]`"));
    }
    let items = node.items()?;
    check_sampler_count(items.len()).map_err(|error| node.locate(error))?;
    let kinds: Vec<_> = KINDS.iter().map(|&kind| (kind.scene_name, kind)).collect();
    let read = |item: Node| {
        let (name, body) = item.named();
        let written = if name.text.is_empty() { item.text } else { name.text };
        let mut sampler = Sampler::of(names::choose("sampler", written, &kinds).map_err(|error| name.locate(error))?);
        let fields = body.fields()?;
        for &(name, value) in &fields {
            let key = keyed(&fields, name, sampler.kind.parameters)?;
            let blamed = if sampler.keys().contains(&key) { value } else { name };
            sampler.assign(key, &value.digits()?).map_err(|error| blamed.locate(error))?;
        }
        sampler.validate(model).map_err(|error| item.locate(error))?;
        Ok(sampler)
    };
    items.into_iter().map(read).collect()
}

/// The name in `Name` or `Name()`.
fn bare_name(node: Node<'_>) -> &str {
    let (name, body) = node.named();
    if body.fields().is_ok_and(|fields| fields.is_empty()) { name.text } else { node.text }
}

fn read_start(node: Node, model: &Model) -> Result<Start> {
    Start::from_name(bare_name(node))
        .and_then(|start| start.check(model).map(|()| start))
        .map_err(|error| node.locate(error))
}

fn read_whole(node: Node, what: &str) -> Result<u64> {
    let digits = node.digits()?;
    let whole = digits.strip_suffix(".0").unwrap_or(&digits);
    whole.parse().or_else(|_| node.value(what))
}

fn read_run(node: Node, scene: &mut Scene) -> Result<()> {
    let parameters = scene.run.parameters().map(|(parameter, _)| parameter);
    for (name, value) in node.fields_of(&["Run", "RunLength"])? {
        let parameter = parameters.iter().find(|parameter| parameter.key == name.text);
        let parameter = parameter.ok_or_else(|| unknown_field(name, &parameters.map(|parameter| parameter.key)))?;
        scene.run.set(parameter.key, value.number(parameter)?);
    }
    Ok(())
}

fn read_view(node: Node) -> Result<View> {
    let mut view = View::default();
    let mut slots = view.fields();
    let keys: Vec<_> = slots.iter().map(|(key, _)| *key).collect();
    for (name, value) in node.fields_of(&["View"])? {
        let slot = slots.iter_mut().find(|(key, _)| *key == name.text).ok_or_else(|| unknown_field(name, &keys))?;
        match &mut slot.1 {
            Field::Number(number, parameter) => **number = value.number(parameter)?,
            Field::Numbers(numbers, parameter) => **numbers = value.numbers(parameter)?,
            Field::Flag(flag) => **flag = value.value("true or false")?,
            Field::Text(text) => **text = value.value("a name in double quotes")?,
            Field::Choice(choice) => choice.choose(bare_name(value)).map_err(|error| value.locate(error))?,
        }
    }
    drop(slots);
    view.validate().map_err(|error| node.locate(error))?;
    Ok(view)
}
