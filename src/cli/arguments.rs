//! The arguments. Doc comments here are the text of `--help`.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

use super::terminal::note;
use crate::base::Parameter;
use crate::base::names::Named;
use crate::scene::view::RankBy;
use crate::study::vary::{self, Variation};
use crate::task::limits::{
    BURN_IN, CHAINS, COLOURS, DRAWS, ERROR, FIELD, FRAMES, PIXELS, REALISATIONS, SAVE_EVERY, SECONDS,
    SECONDS_TO_ANNEAL, SECONDS_TO_LOCATE, SIDE, STEPS, TEMPERATURE, THIN,
};
use crate::{Error, Input, Result, Sampler, Theme};

const EXAMPLES: &str = "\
Examples:
  spinscope                                   open the window on the default scene
  spinscope quench                            open it on a preset
  spinscope run paper-gaussian --out results  reproduce one of the paper's experiments
  spinscope run default --sampler v-pdhams:tile=4 --sampler wolff --json
  spinscope run default --set T=0.9 --set size=32 --sampler wolff --error 0.001
  spinscope tune default > tuned.ron
  spinscope sweep default --temperatures 0.2:1.4:25 --sizes 16,32
  spinscope sweep spin-glass --temperatures 1.5:2.5:5 --sizes 4,6 --realisations 50
  spinscope locate default
  spinscope anneal buckyball --seconds 1
  spinscope render quench --steps 300 --out quench.gif";

const SET_HELP: &str =
    "Changes a field of the model, or the start, such as temperature=0.5 or format=Qubo; repeat it for several";

/// A laboratory for the clock Potts model and discrete MCMC.
#[derive(Parser)]
#[command(name = "spinscope", version, args_conflicts_with_subcommands = true, args_override_self = true, after_help = EXAMPLES, max_term_width = 110)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub task: Option<Task>,
    #[command(flatten)]
    pub window: WindowArguments,
}

#[derive(Subcommand)]
pub(super) enum Task {
    /// List the presets, or print one
    Scenes {
        /// The preset to print as a scene file
        name: Option<String>,
    },
    /// Measure every sampler of a scene, with no window
    #[command(
        after_help = "Examples:\n  spinscope run paper-gaussian --out results\n  spinscope run default --draws 1e5 --save-state half.state\n  spinscope run half.state --draws 2e5\n  spinscope run critical-slowing --vary size=8,16,32 --seconds 2"
    )]
    Run(RunArguments),
    /// Print the scene with tuned parameters
    #[command(after_help = "Example:\n  spinscope tune paper-mixture --sampler v-pdhams --chains 16 > tuned.ron")]
    Tune(TuneArguments),
    /// Measure the lattice over temperatures and sizes, as CSV
    #[command(after_help = "Example:\n  spinscope sweep default --temperatures 0.2:1.4:25 --sizes 16,32 --out phases")]
    Sweep(SweepArguments),
    /// Find the transitions of a model, with their kinds and temperatures
    #[command(after_help = "Examples:\n  spinscope locate default\n  spinscope locate potts --seconds 120 --out potts")]
    Locate(LocateArguments),
    /// Find the lowest state of a model, or the largest cut of a graph, in the time given
    #[command(
        after_help = "Examples:\n  spinscope anneal spin-glass --seconds 2\n  spinscope anneal buckyball --colours 3 --json"
    )]
    Anneal(AnnealArguments),
    /// Draw the lattice as PNG, SVG or an animated GIF, with no display
    #[command(after_help = "Example:\n  spinscope render quench --steps 300 --out quench.gif")]
    Render(RenderArguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub(super) struct WindowArguments {
    /// A scene file, a graph's file, a saved state or a preset's name
    pub scene: Option<PathBuf>,
    #[arg(long = "set", value_name = "KEY=VALUE", help = SET_HELP)]
    pub assignments: Vec<String>,
    /// Save the window as PNG, and exit
    #[arg(long, value_name = "FILE")]
    pub screenshot: Option<PathBuf>,
    /// Steps to take before the screenshot [default: 0]
    #[arg(long, value_name = "N", requires = "screenshot", value_parser = count(&STEPS))]
    pub steps: Option<u64>,
    /// Print the milliseconds that a frame takes, paused and running, over N frames each, and exit
    #[arg(long, value_name = "N", conflicts_with = "screenshot", value_parser = count(&FRAMES))]
    pub time_frames: Option<u64>,
    /// The window's size, such as 1920x1080 [default: as last time]
    #[arg(long, value_name = "WxH", value_parser = window_size)]
    pub window: Option<[u32; 2]>,
    /// dark or light [default: as last time]
    #[arg(long, value_parser = Theme::from_name)]
    pub theme: Option<Theme>,
}

/// A scene, and what to change in it.
#[derive(Args)]
pub(super) struct SceneArguments {
    /// A scene file, a graph's file, a saved state or a preset's name
    scene: PathBuf,
    #[arg(long = "sampler", value_name = "NAME[:KEY=VALUE,…]", help = sampler_help())]
    pub samplers: Vec<Sampler>,
    #[arg(long = "set", value_name = "KEY=VALUE", help = SET_HELP)]
    assignments: Vec<String>,
    /// Chains of each sampler
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count(&CHAINS))]
    chains: Option<u64>,
    /// Steps of warm-up
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count(&BURN_IN))]
    burn_in: Option<u64>,
    /// Steps to keep from each chain
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count(&DRAWS))]
    pub draws: Option<u64>,
    /// The seed of every random stream
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Threads to use; the results do not depend on it [default: one a core]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count(&THREADS))]
    threads: Option<u64>,
}

#[derive(Args)]
pub(super) struct RunArguments {
    #[command(flatten)]
    pub scene: SceneArguments,
    /// Run each sampler until its energy per site has this standard error; --draws is then a limit
    #[arg(long, value_name = "E", allow_negative_numbers = true, value_parser = number(&ERROR))]
    pub error: Option<f64>,
    /// Run each sampler for this long, warm-up and checks included; --draws is then a limit
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = number(&SECONDS))]
    pub seconds: Option<f64>,
    /// Run at each of these values of one number of the model, such as size=8,16,32 or T=0.5:1.5:5
    #[arg(long, value_name = "KEY=VALUES", value_parser = Variation::parse, conflicts_with_all = ["save_state", "thin"])]
    pub vary: Vec<Variation>,
    /// Print JSON in place of the table
    #[arg(long)]
    pub json: bool,
    /// Write tables, figures and draws into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write only every N-th draw
    #[arg(long, value_name = "N", requires = "out", value_parser = count(&THIN))]
    pub thin: Option<u64>,
    /// Write no draws
    #[arg(long, requires = "out", conflicts_with = "thin")]
    pub no_draws: bool,
    /// Save the chains as they go, at the end and on Ctrl-C; give the file as SCENE to go on
    #[arg(long, value_name = "FILE")]
    pub save_state: Option<PathBuf>,
    /// Seconds between saves
    #[arg(long, value_name = "S", requires = "save_state", default_value = "120", value_parser = number(&SAVE_EVERY))]
    pub save_every: f64,
    #[arg(long, value_name = "QUANTITY", value_parser = quantity, help = rank_help())]
    pub rank_by: Option<String>,
}

#[derive(Args)]
pub(super) struct TuneArguments {
    #[command(flatten)]
    pub scene: SceneArguments,
    /// Tune again the parameters that the scene gives
    #[arg(long)]
    pub all: bool,
}

#[derive(Args)]
pub(super) struct SweepArguments {
    #[command(flatten)]
    pub scene: SceneArguments,
    /// COUNT temperatures evenly spaced, or a list such as 0.5,0.9, or just one
    #[arg(long, value_name = "FROM:TO:COUNT", allow_hyphen_values = true, required_unless_present = "vary")]
    #[arg(value_parser = values(&TEMPERATURE))]
    pub temperatures: Option<Values>,
    /// Sweep at each of these values of one number of the model, such as shell2=0:-1:11. It gets a column of its own
    #[arg(long, value_name = "KEY=VALUES", value_parser = Variation::parse)]
    pub vary: Option<Variation>,
    /// Fields, written likewise [default: the scene's]
    #[arg(long, value_name = "FROM:TO:COUNT", allow_hyphen_values = true, value_parser = values(&FIELD))]
    pub fields: Option<Values>,
    /// Unit cells along every side [default: the scene's size]
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', value_parser = count(&SIDE))]
    pub sizes: Vec<u64>,
    /// Run all temperatures of a size as one ladder, for smooth curves, the entropy and the free energy
    #[arg(long)]
    pub tempering: bool,
    /// Average each point over N seeds of the disorder, from the scene's on
    #[arg(long, value_name = "N", default_value = "1", allow_negative_numbers = true, value_parser = count(&REALISATIONS))]
    pub realisations: u64,
    /// Write CSV and figures into this folder, and resume from the points found there
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Seconds between saves of a point under way
    #[arg(long, value_name = "S", requires = "out", default_value = "120", value_parser = number(&SAVE_EVERY))]
    pub save_every: f64,
    /// Do only share K of N, with K from 1 to N
    #[arg(long, value_name = "K/N", value_parser = shard)]
    pub shard: Option<[usize; 2]>,
}

#[derive(Args)]
pub(super) struct LocateArguments {
    /// A scene file, a saved state or a preset's name. Its size, temperature and samplers do not matter
    pub scene: PathBuf,
    #[arg(long = "set", value_name = "KEY=VALUE", help = SET_HELP)]
    pub assignments: Vec<String>,
    /// The temperatures to search [default: from frozen to well above the mean-field transition]
    #[arg(long, value_name = "LOW:HIGH", allow_hyphen_values = true, value_parser = range)]
    pub between: Option<[f64; 2]>,
    /// The time to spend, counting that already spent in --out
    #[arg(long, value_name = "S", default_value = "60", allow_negative_numbers = true, value_parser = number(&SECONDS_TO_LOCATE))]
    pub seconds: f64,
    /// Print JSON in place of the text
    #[arg(long)]
    pub json: bool,
    /// Write tables and figures into this folder, and go on from the search found there
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub search: SearchArguments,
}

#[derive(Args)]
pub(super) struct AnnealArguments {
    /// A scene file, a graph's file, a saved state or a preset's name. Its temperature and samplers do not matter
    pub scene: PathBuf,
    #[arg(long = "set", value_name = "KEY=VALUE", help = SET_HELP)]
    pub assignments: Vec<String>,
    /// Colour the graph: take the Potts antiferromagnet with this many values
    #[arg(long, visible_alias = "colors", value_name = "Q", allow_negative_numbers = true, value_parser = count(&COLOURS))]
    pub colours: Option<u64>,
    /// The time to spend. It stops sooner if no state can be lower
    #[arg(long, value_name = "S", default_value = "10", allow_negative_numbers = true, value_parser = number(&SECONDS_TO_ANNEAL))]
    pub seconds: f64,
    /// Print JSON, with the state, in place of the text
    #[arg(long)]
    pub json: bool,
    /// Write the state, the JSON and a picture into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub search: SearchArguments,
}

/// For a search that runs against the clock.
#[derive(Args)]
pub(super) struct SearchArguments {
    /// The seed of every random stream
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Threads to use [default: one a core]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = count(&THREADS))]
    threads: Option<u64>,
}

#[derive(Args)]
pub(super) struct RenderArguments {
    #[command(flatten)]
    pub scene: SceneArguments,
    /// Steps that the first sampler takes
    #[arg(long, value_name = "N", default_value = "0", value_parser = count(&STEPS))]
    pub steps: u64,
    /// A .png, .svg or .gif file
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// The longer side of the picture [default: 1024, or 512 for a GIF]
    #[arg(long, value_name = "N", value_parser = count(&PIXELS))]
    pub pixels: Option<u64>,
    /// The most frames of a GIF
    #[arg(long, value_name = "N", default_value = "100", value_parser = count(&FRAMES))]
    pub frames: u64,
    /// dark or light
    #[arg(long, default_value = "dark", value_parser = Theme::from_name)]
    pub theme: Theme,
}

const THREADS: Parameter = Parameter { key: "threads", limits: (1.0, 1024.0), ..CHAINS };

#[derive(Clone, Default)]
pub(super) struct Values(pub Vec<f64>);

fn sampler_help() -> String {
    let names: Vec<_> = Sampler::names().collect();
    let samplers = names.iter().filter_map(|name| name.parse::<Sampler>().ok());
    let mut keys: Vec<_> = samplers.flat_map(|sampler| sampler.keys()).collect();
    keys.sort_unstable();
    keys.dedup();
    format!(
        "Replaces the scene's samplers; repeat it for several. Names: {}. Keys: {}",
        names.join(", "),
        keys.join(", ")
    )
}

fn rank_help() -> String {
    format!("Rank the samplers by the ESS a second of one of: {} [default: slowest]", RankBy::keys(|_| true))
}

fn quantity(text: &str) -> Result<String> {
    RankBy::from_name(text).map(RankBy::key)
}

fn number(parameter: &'static Parameter) -> impl Fn(&str) -> Result<f64> + Clone {
    move |text| parameter.parse(text)
}

fn count(parameter: &'static Parameter) -> impl Fn(&str) -> Result<u64> + Clone {
    move |text| parameter.parse(&text.replace('_', "")).map(|value| value as u64)
}

fn values(parameter: &'static Parameter) -> impl Fn(&str) -> Result<Values> + Clone {
    move |text| vary::parse_values(parameter, text).map(Values)
}

fn pair<T: std::str::FromStr>(text: &str, separator: char) -> Option<[T; 2]> {
    let (first, second) = text.split_once(separator)?;
    Some([first.trim().parse().ok()?, second.trim().parse().ok()?])
}

fn range(text: &str) -> Result<[f64; 2]> {
    let (low, high) = text.split_once(':').ok_or_else(|| Error::input("write LOW:HIGH, such as 0.5:1.5"))?;
    Ok([TEMPERATURE.parse(low)?, TEMPERATURE.parse(high)?])
}

fn shard(text: &str) -> Result<[usize; 2]> {
    pair(text, '/')
        .filter(|&[shard, shards]| (1..=shards).contains(&shard))
        .ok_or_else(|| Error::input("write K/N with K from 1 to N, such as 2/8"))
}

fn window_size(text: &str) -> Result<[u32; 2]> {
    let sane = |[width, height]: &[u32; 2]| (900..=8192).contains(width) && (560..=8192).contains(height);
    pair(&text.to_lowercase(), 'x')
        .filter(sane)
        .ok_or_else(|| Error::input("write WIDTHxHEIGHT, from 900x560 to 8192x8192"))
}

impl SceneArguments {
    /// Opens the scene, applies the flags, and starts the threads.
    pub fn open(&self) -> Result<Input> {
        let mut input = open(&self.scene, &self.assignments)?;
        input.edit(|scene| {
            if !self.samplers.is_empty() {
                scene.samplers.clone_from(&self.samplers);
            }
            scene.run.chains = self.chains.map_or(scene.run.chains, |chains| chains as usize);
            scene.run.burn_in = self.burn_in.unwrap_or(scene.run.burn_in);
            scene.run.draws = self.draws.unwrap_or(scene.run.draws);
            scene.seed = self.seed.unwrap_or(scene.seed);
        })?;
        start_threads(self.threads)?;
        Ok(input)
    }
}

impl SearchArguments {
    /// Opens the scene, applies the flags, and starts the threads.
    pub fn open(&self, name: &Path, assignments: &[String]) -> Result<Input> {
        let mut input = open(name, assignments)?;
        // A search has no use for saved chains, so they do not fix its seed.
        input.forget_chains();
        input.edit(|scene| scene.seed = self.seed.unwrap_or(scene.seed))?;
        start_threads(self.threads)?;
        Ok(input)
    }
}

/// Applies `--set`, and says what was read from any files of data.
pub(super) fn open(name: &Path, assignments: &[String]) -> Result<Input> {
    let assignments: Vec<_> = assignments.iter().map(String::as_str).collect();
    let input = Input::open(name, &assignments)?;
    if !input.is_saved_state()
        && let Some(reading) = input.scene().model.reading()
    {
        note(&format!("note: {reading}"));
    }
    Ok(input)
}

fn start_threads(threads: Option<u64>) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0) as usize).build_global();
    pool.map_err(|cause| Error::system(format!("cannot start the threads: {cause}; ask for fewer with --threads")))
}
