//! Finding a model's transitions by finite-size scaling, within a budget of time.
//!
//! Two small sizes are scanned over the whole range (`search`). Each place where order sets in then gets a chain of
//! growing sizes, each scanned narrowly around it (`plan`). `judge` says what those show.
//!
//! With disorder a scan is an average over realisations. A `glass` has sizes and a judgement of its own.

mod absence;
mod estimate;
mod glass;
mod judge;
mod outcome;
mod peaks;
mod plan;
mod scaling;
mod search;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Instant;

use crate::base::{Error, Parameter, Result, Scale, memory, round_to_figures};
use crate::engine::{Control, MustStop, Scan, Timer, is_watched_by_overlap};
use crate::lattice::Boundary;
use crate::model::Clock;
use crate::model::clock::TEMPERATURE;
use crate::scene::Scene;
use crate::stats::Reweighting;
use crate::store::{read_scans, write_scans};
pub(crate) use outcome::{Channel, Doubt, Kind, Series};
pub use outcome::{Located, Transition};
use plan::Step;
use search::Search;

pub(crate) const SECONDS: Parameter = Parameter {
    key: "seconds",
    label: "seconds",
    help: "The time that the search may take. Longer reaches larger lattices and smaller errors.",
    limits: (0.1, 1e7),
    slider: (5.0, 600.0),
    scale: Scale::Logarithmic,
    default: Some(60.0),
};
/// The longest that one scan runs between looks at the plan.
const SLICE: f64 = 0.4;
/// Plans, reports on the way and saves wait this many times their own cost.
const THRIFT: f64 = 20.0;

pub(crate) struct Locator {
    /// On a periodic lattice. Its size and temperature mean nothing.
    clock: Clock,
    seed: u64,
    range: [f64; 2],
    scans: Vec<Scan>,
    /// For each scan, once it is needed and until the scan goes on.
    reweightings: Vec<OnceLock<Option<Reweighting>>>,
    /// Likewise, until a scan of the whole range goes on.
    searches: OnceLock<Vec<Search>>,
    timer: Timer,
    spent: f64,
    file: Option<PathBuf>,
}

impl Locator {
    /// With no `range`, it takes the [`usual_range`].
    pub fn new(scene: &Scene, range: Option<[f64; 2]>) -> Result<Self> {
        let clock = &scene.model.require_spins("only a model on a lattice has transitions to locate")?;
        if clock.lattice.is_graph() {
            return Err(Error::input(
                "transitions are located by comparing sizes, and a graph has only one; sweep it instead",
            ));
        }
        if clock.system().pull() == 0.0 {
            return Err(Error::input(
                "with coupling 0 the spins are free, and have no transition; give them a coupling",
            ));
        }
        memory::check(plan::BYTES_A_SEARCH, "a search", "allow it more")?;
        let lattice = clock.lattice.with_boundary(Boundary::Periodic);
        let clock = Clock { lattice: lattice.with_side(search::least_side(clock)), temperature: 1.0, ..*clock };

        // So many vacancies may leave the smallest size too few sites.
        clock.lattice.validate().map_err(|error| error.at("the smallest size of the search"))?;

        let range = range.unwrap_or_else(|| usual_range(&clock));
        if range[0] >= range[1] {
            return Err(Error::input(format!("the range must rise, and {} is not below {}", range[0], range[1])));
        }
        Ok(Self {
            clock,
            seed: scene.seed,
            range,
            scans: Vec::new(),
            reweightings: Vec::new(),
            searches: OnceLock::new(),
            timer: |began, _| began.elapsed().as_secs_f64(),
            spent: 0.0,
            file: None,
        })
    }

    /// The scene that its outputs record: all that decides the search but its range and its time.
    pub fn scene(&self) -> Scene {
        let mut scene = Scene::new(self.clock.into());
        (scene.seed, scene.view.sweep_from, scene.view.sweep_to) = (self.seed, self.range[0], self.range[1]);
        scene
    }

    /// Keeps its scans in a file from now on. Returns the seconds of earlier work found there, if any.
    pub fn keep_in(&mut self, path: &Path) -> Result<Option<f64>> {
        self.file = Some(path.to_owned());
        let questions = [Some(self.scene().to_ron()?), self.scene().identity_in_version_2()];
        let stored = questions.iter().flatten().find_map(|question| read_scans(path, question));
        let Some((spent, scans)) = stored.filter(|(_, scans)| scans.iter().all(|scan| scan.is_valid_for(&self.clock)))
        else {
            return Ok(None);
        };
        (self.spent, self.reweightings, self.scans) = (spent, scans.iter().map(|_| OnceLock::new()).collect(), scans);
        Ok(Some(spent))
    }

    /// Works until `seconds` are spent in all, or nothing is left to learn. Calls `report` now and then on the way.
    ///
    /// It saves as it goes, but the last [`Self::save`] is the caller's, who has the result whether or not that works.
    pub fn run(&mut self, seconds: f64, control: &Control, report: Option<&dyn Fn(Located)>) -> Located {
        let mut next_report = self.spent;
        let mut next_save = self.spent + 10.0;
        // Judging takes a moment too.
        let budget = seconds - (0.02 * seconds).min(2.0);
        while self.spent < budget && !control.is_cancelled() {
            let began = Instant::now();
            let Some(step) = self.next_step(budget) else { break };
            let least = (THRIFT * (self.timer)(began, 0.0)).max(0.01);
            let index = self.prepare(step);
            control.begin(self.describe(index), 1000);
            control.add((1000.0 * self.spent / budget) as u64);
            let (timer, seconds_left) = (self.timer, budget - self.spent);
            let must_stop = || control.is_cancelled() || timer(began, 0.0) > seconds_left;
            let updates = self.advance(index, least, SLICE.min(seconds_left), &must_stop);

            control.note_work();

            let now = || self.spent + (self.timer)(began, updates);
            let due_again = |since: f64, least: f64| now() + (THRIFT * (now() - since)).max(least);
            if now() >= next_report
                && let Some(report) = report
            {
                let since = now();
                report(self.outcome(false));
                next_report = due_again(since, 0.5);
            }
            if now() >= next_save {
                let since = now();
                if let Err(error) = self.save() {
                    control.notify(format!("warning: {error}"));
                }
                next_save = due_again(since, 10.0);
            }
            self.spent = now();
        }
        self.outcome(!control.is_cancelled())
    }

    /// The index of the scan that goes on.
    fn prepare(&mut self, step: Step) -> usize {
        let scan = match step {
            Step::Advance(index) => return index,
            Step::Begin(scan) => *scan,
        };
        let is_replaced = |own: &Scan| (own.side, own.search) == (scan.side, scan.search);
        if let Some(index) = self.scans.iter().position(is_replaced) {
            self.scans[index] = scan;
            return index;
        }
        self.scans.push(scan);
        self.reweightings.push(OnceLock::new());
        self.scans.len() - 1
    }

    fn describe(&self, index: usize) -> String {
        let scan = &self.scans[index];
        let size = scan.clock(&self.clock).lattice.size_label();
        let middle = round_to_figures(scan.temperatures[scan.temperatures.len() / 2], 3);
        if scan.search.is_some() { format!("{size} near T = {middle}") } else { format!("{size} at all T") }
    }

    /// Gives a scan from `least` to `most` seconds. Returns the number of sites updated.
    fn advance(&mut self, index: usize, least: f64, most: f64, must_stop: MustStop) -> f64 {
        let scan = &mut self.scans[index];
        self.reweightings[index].take();
        if scan.search.is_none() {
            self.searches.take();
        }
        // A young scan may soon have done enough.
        let seconds = (least + 0.3 * scan.seconds).min(most);
        scan.advance(&self.clock, seconds, self.timer, must_stop)
    }

    pub fn save(&self) -> Result<()> {
        let Some(path) = &self.file else { return Ok(()) };
        write_scans(path, &self.scene().to_ron()?, self.spent, &self.scans)
    }
}

/// From where the model is frozen to well above its mean-field transition.
pub(crate) fn usual_range(clock: &Clock) -> [f64; 2] {
    let pull = clock.system().pull();
    let hottest = if clock.q == 2 && !clock.is_potts() { 1.2 * pull } else { 0.65 * pull };
    // An antiferromagnet's neighbours partly cancel, so it freezes only when colder.
    let margin = if clock.system().has_traps() { 24.0 } else { 12.0 };
    let coldest = (Clock { field: 0.0, ..*clock }.system().gap() / margin).max(hottest / 50.0);
    // Colder than this, hardly a realisation of a glass would settle.
    let coldest = if is_watched_by_overlap(&clock.system()) { coldest.max(hottest / 9.0) } else { coldest };
    [coldest, hottest].map(|end| TEMPERATURE.clamp(round_to_figures(end, 2)))
}
