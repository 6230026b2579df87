//! A sampler of the user's own: its trait, and the kind and the kernel that make it one of ours.

mod chain_state;
mod slider;

use std::sync::{Arc, Mutex, PoisonError};

use super::{ChainRng, Family, KINDS, Kernel, Kernels, Kind, Sampler, Settings, State, Tally, Untuned, WITNESS};
use crate::base::{Cause, Error, Parameter, Result, failure, names};
use crate::model::Model;
pub use chain_state::ChainState;
use chain_state::Workspace;
pub use slider::Slider;

const LONGEST_NAME: usize = 24;
const MOST_SLIDERS: usize = 16;

/// A sampler is `'static` in its kind, so each distinct kind is kept once, until the program ends.
static KNOWN: Mutex<Vec<&'static Kind>> = Mutex::new(Vec::new());

/// A sampler of your own. [`Sampler::custom`] enters it in a scene, where it is measured, judged and ranked.
///
/// Each chain gets a clone, so its fields may carry a momentum from step to step. Every step is followed by a
/// measurement of the whole state, so let a step do about as much as one sweep.
///
/// ```
/// use spinscope::{Algorithm, Cause, ChainState, Sampler, Scene, Verdict};
///
/// /// Offers each site in turn a value drawn at random.
/// #[derive(Clone)]
/// struct Offers;
///
/// impl Algorithm for Offers {
///     fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
///         for site in 0..chain.values().len() {
///             let value = chain.random_value();
///             let log_ratio = chain.log_ratio(site, value);
///             if chain.accept(log_ratio) {
///                 chain.set(site, value);
///             }
///         }
///         Ok(())
///     }
/// }
///
/// let mut scene: Scene = "(model: Clock(size: 4, q: 7))".parse()?;
/// scene.samplers = vec![Sampler::custom("offers", Offers)?];
/// assert_eq!(spinscope::run(&scene)?.samplers[0].verdict, Verdict::Sound);
/// # Ok::<(), spinscope::Error>(())
/// ```
pub trait Algorithm: Clone + Send + Sync + 'static {
    /// Moves the chain in a way that keeps the model's law. Take every random number from `chain`, and a seed will
    /// repeat the run.
    ///
    /// # Errors
    /// Any error ends the work, and is the `source` of its [`Error`].
    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause>;

    /// Its parameters, which a step reads by [`ChainState::parameter`].
    fn sliders(&self) -> Vec<Slider> {
        Vec::new()
    }
}

/// Builds the kernel of one chain, with a clone of the user's algorithm.
type Build = dyn Fn(&Model, &Settings, &State) -> Box<dyn Kernel> + Send + Sync;

/// The user's algorithm, without its type. It is only ever cloned, so a panic cannot leave it broken.
#[derive(Clone)]
pub(crate) struct Own(Arc<Build>);

impl std::panic::RefUnwindSafe for Own {}
impl std::panic::UnwindSafe for Own {}

impl PartialEq for Own {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Sampler {
    /// A sampler of your own, under a name such as `lifted`. A scene that holds one has no text form.
    ///
    /// # Errors
    /// If the name is that of a built-in sampler or could not name a file, or if a slider is invalid.
    pub fn custom(name: &str, algorithm: impl Algorithm) -> Result<Self> {
        check_name(name)?;
        let kind = kind_of(name, &algorithm.sliders()).map_err(|error| error.at(name))?;
        let build = move |model: &Model, settings: &Settings, state: &State| -> Box<dyn Kernel> {
            let workspace = Workspace::new(model, &settings.sampler, &state.spins);
            Box::new(OwnKernel { name: kind.name, algorithm: algorithm.clone(), workspace })
        };
        let mut sampler = Self::of(kind);
        sampler.own = Some(Own(Arc::new(build)));
        Ok(sampler)
    }
}

/// It must serve in a table, as a file's name, and before the `:` of its parameters.
fn is_plain_name(name: &str) -> bool {
    let is_allowed = |letter: char| letter.is_alphanumeric() || "-_".contains(letter);
    name.starts_with(char::is_alphabetic) && name.chars().count() <= LONGEST_NAME && name.chars().all(is_allowed)
}

fn check_name(name: &str) -> Result<()> {
    let quoted = names::quoted(name);
    if !is_plain_name(name) {
        return Err(Error::input(format!(
            "a sampler's name is a letter and then letters, digits, - or _, at most {LONGEST_NAME} in all; rename {quoted}"
        )));
    }
    // The files of a second sampler of one kind end in such a number.
    let stem = name.rsplit_once('-').filter(|(_, end)| end.parse::<u8>().is_ok()).map_or(name, |(stem, _)| stem);
    if KINDS.iter().chain([&&WITNESS]).any(|kind| names::fold(kind.name) == names::fold(stem)) {
        return Err(Error::input(format!("{quoted} names a built-in sampler; give yours another name")));
    }
    Ok(())
}

fn kind_of(name: &str, sliders: &[Slider]) -> Result<&'static Kind> {
    if sliders.len() > MOST_SLIDERS {
        return Err(Error::input(format!("a sampler has at most {MOST_SLIDERS} sliders; fix the others in its code")));
    }
    for (index, slider) in sliders.iter().enumerate() {
        slider.check(&sliders[..index])?;
    }

    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let is_same = |kind: &&Kind| {
        let declared = kind.parameters.iter().map(|parameter| Slider::of(parameter));
        kind.name == name && declared.eq(sliders.iter().cloned())
    };
    if let Some(kind) = known.iter().copied().find(is_same) {
        return Ok(kind);
    }

    let name = name.to_owned().leak();
    let parameters: Vec<&Parameter> = sliders.iter().map(Slider::leak).collect();
    let kind = Box::leak(Box::new(Kind {
        name,
        scene_name: name,
        label: name,
        about: "A sampler of your own.",
        parameters: parameters.leak(),
        family: Family::Own,
        preconditioned: false,
        tuner: &Untuned,
        steps_a_sweep: |_| 1,
        sweeps_an_observation: 1,
        bytes_a_site: Workspace::BYTES_A_SITE,
        kernels: Kernels::Any(build),
    }));
    known.push(kind);
    Ok(kind)
}

fn build(model: &Model, settings: &Settings, state: &State) -> Box<dyn Kernel> {
    let Some(Own(build)) = &settings.sampler.own else { unreachable!("only `Sampler::custom` gives out this kind") };
    build(model, settings, state)
}

struct OwnKernel<A> {
    name: &'static str,
    algorithm: A,
    workspace: Workspace,
}

impl<A: Algorithm> Kernel for OwnKernel<A> {
    fn step(&mut self, state: &mut State, rng: &mut ChainRng, _parallel: bool) -> Tally {
        let mut chain = ChainState::new(&mut self.workspace, state, rng);
        if let Err(cause) = self.algorithm.step(&mut chain) {
            failure::raise(Error::caused_by(format_args!("the sampler {} failed", self.name), cause));
        }
        chain.finish()
    }
}
