//! Measuring the lattice over temperatures, fields and sizes.
//!
//! A point's seed comes from its size, temperature and field alone, so it is the same in any shard or order.

use rand::Rng;
use rayon::prelude::*;

use super::meter::Meter;
use super::realisations::{average_each, realisation};
use crate::base::{Error, Result, memory, round_to_figures};
use crate::engine::{Control, SweepPoint};
use crate::lattice::Lattice;
use crate::model::Clock;
use crate::sampler::{Sampler, TEMPERING, best_for, stream};
use crate::scene::Scene;
use crate::store::Journal;

/// A larger lattice is measured alone, since the check on memory covers one.
const MOST_SITES_SIDE_BY_SIDE: usize = 1 << 18;

/// A row's scene, its point, and its text in the table; and the same for the two curves along the lattice.
const BYTES_A_ROW: usize = 16 << 10;
const BYTES_A_COLUMN: usize = 512;

/// The points of a sweep, each a scene with one sampler.
pub(crate) struct Sweep {
    pub points: Vec<Scene>,
    /// The model that they vary.
    pub clock: Clock,
    /// Whether the samplers are our choice, so that another may be tried where the first fails.
    chooses_samplers: bool,
    /// The sets of bonds that each point is averaged over.
    realisations: usize,
    is_tempered: bool,
}

/// `count` values evenly spaced, with no stray digits from the arithmetic.
pub(crate) fn evenly_spaced(from: f64, to: f64, count: usize) -> Vec<f64> {
    let exact = |index: usize| from + (to - from) * index as f64 / (count - 1).max(1) as f64;
    let is_dust = |value: f64| value.abs() < 1e-12 * from.abs().min(to.abs());
    (0..count).map(exact).map(|value| if is_dust(value) { 0.0 } else { round_to_figures(value, 12) }).collect()
}

fn point(scene: &Scene, clock: Clock, sampler: &Sampler) -> Scene {
    let [width, height, _] = clock.lattice.extent();
    let mut path = vec![width as u64, height as u64, clock.temperature.to_bits()];
    // At the scene's own field a point is the same with or without other fields beside it.
    if scene.model.field() != clock.field {
        path.push(clock.field.to_bits());
    }
    Scene {
        samplers: vec![sampler.clone()],
        start: scene.start,
        seed: stream(scene.seed, &path).next_u64(),
        run: scene.run,
        ..Scene::new(clock.into())
    }
}

/// For the rows alone, which are all kept until the table is written.
fn check_memory(lattices: &[Lattice], rows_a_lattice: usize) -> Result<()> {
    let of_row =
        |lattice: &Lattice| BYTES_A_ROW + lattice.crystal().map_or(0, |crystal| BYTES_A_COLUMN * crystal.width());
    let bytes = rows_a_lattice as f64 * lattices.iter().map(of_row).sum::<usize>() as f64;
    let what = format_args!("a sweep of {} points", rows_a_lattice * lattices.len());
    memory::check(bytes, what, "take fewer temperatures, fields or sizes at a time")
}

impl Sweep {
    /// With no `sizes` it keeps the scene's, and with no `samplers` it picks one.
    #[cfg(any(feature = "gui", test))]
    pub fn new(scene: &Scene, temperatures: &[f64], sizes: &[usize], samplers: &[Sampler]) -> Result<Self> {
        Self::with_fields(scene, temperatures, &[], sizes, samplers)
    }

    /// With no `fields` it keeps the scene's.
    pub fn with_fields(
        scene: &Scene,
        temperatures: &[f64],
        fields: &[f64],
        sizes: &[usize],
        samplers: &[Sampler],
    ) -> Result<Self> {
        let clock = &scene.model.require_spins("a sweep varies the temperature, so it needs a model on a lattice")?;
        if clock.lattice.is_graph() && !sizes.is_empty() {
            return Err(Error::input("a graph has only its own size; leave the sizes out"));
        }

        let resized: Vec<_> = sizes.iter().map(|&side| clock.lattice.with_side(side)).collect();
        let lattices = if sizes.is_empty() { vec![clock.lattice] } else { resized };
        let fields = if fields.is_empty() { &[clock.field] } else { fields };

        let rows_a_lattice = fields.len() * temperatures.len() * samplers.len().max(1);
        check_memory(&lattices, rows_a_lattice)?;

        let mut points = Vec::new();
        for lattice in lattices {
            for &field in fields {
                let clock = Clock { lattice, field, ..*clock };
                let chosen = [Sampler::of(best_for(&clock.system())[0])];
                for sampler in if samplers.is_empty() { &chosen } else { samplers } {
                    points.extend(
                        temperatures.iter().map(|&temperature| point(scene, Clock { temperature, ..clock }, sampler)),
                    );
                }
            }
        }
        points.iter().try_for_each(Scene::validate)?;
        Ok(Self { points, clock: *clock, chooses_samplers: samplers.is_empty(), realisations: 1, is_tempered: false })
    }

    /// Averages each point over this many seeds of its disorder.
    pub fn average_over(&mut self, realisations: usize) -> Result<()> {
        let is_clean = |point: &Scene| point.model.lattice().is_some_and(|lattice| lattice.disorder.is_absent());
        if realisations > 1 && self.points.iter().any(is_clean) {
            return Err(Error::input(
                "a clean lattice has only one realisation; give it flipped, spread or vacancies, or leave realisations out",
            ));
        }
        self.realisations = realisations;
        Ok(())
    }

    /// Orders a grid with this many temperatures in a row so that it fills coarsely first, and then ever more finely.
    #[cfg(feature = "gui")]
    pub fn order_coarse_to_fine(&mut self, columns: usize) {
        let coarseness = |index: usize| ((index % columns) | (index / columns)).trailing_zeros();
        let mut points: Vec<_> = self.points.drain(..).enumerate().collect();
        points.sort_by_key(|&(index, _)| std::cmp::Reverse(coarseness(index)));
        self.points = points.into_iter().map(|(_, point)| point).collect();
    }

    /// Runs all temperatures of a size and a field as one ladder.
    pub fn temper(&mut self) -> Result<()> {
        if !self.chooses_samplers && self.points.iter().any(|point| point.samplers[0].kind != &TEMPERING) {
            return Err(Error::input("a sweep by tempering takes no other sampler; leave that out"));
        }
        if self.chooses_samplers {
            self.points.iter_mut().for_each(|point| point.samplers = vec![Sampler::of(&TEMPERING)]);
        }
        (self.is_tempered, self.chooses_samplers) = (true, false);
        self.tasks().iter().try_for_each(|task| task.scene.validate())
    }

    /// The rows that are measured together.
    fn groups(&self) -> impl Iterator<Item = &[Scene]> {
        let curve = |point: &Scene| point.model.at_temperature(1.0);
        self.points.chunk_by(move |a, b| self.is_tempered && curve(a) == curve(b) && a.samplers == b.samplers)
    }

    fn tasks(&self) -> Vec<Task> {
        let mut first_row = 0;
        let task = |group: &[Scene]| {
            first_row += group.len();
            Task::new(group, first_row - group.len())
        };
        self.groups().map(task).collect()
    }

    /// Keeps every `shards`-th point, or ladder, from number `shard`, counting from 1.
    pub fn shard(&mut self, shard: usize, shards: usize) {
        self.points = self.groups().skip(shard - 1).step_by(shards).flatten().cloned().collect();
    }

    /// Calls `finished` with each point's index as it is measured, or found in the `journal`.
    pub fn run(
        &self,
        journal: Option<&Journal>,
        control: &Control,
        finished: impl Fn(usize, SweepPoint) + Sync,
    ) -> Result<()> {
        let tasks = self.tasks();
        let sites: usize = tasks.iter().map(|task| task.scene.model.dim()).sum();
        control.begin("sweeping", (sites as u64).saturating_mul(self.realisations as u64));
        let is_large = self.is_large();
        let visit = |task: &Task| {
            if let Some(points) = self.measure(&task.scene, is_large, journal, control)? {
                task.rows.iter().for_each(|&(row, station)| finished(row, points[station].clone()));
            }
            Ok(())
        };
        if is_large { tasks.iter().try_for_each(visit) } else { tasks.iter().par_bridge().try_for_each(visit) }
    }

    fn clock_of(&self, Scene { model, .. }: &Scene) -> Clock {
        let lattice = model.lattice().copied().unwrap_or(self.clock.lattice);
        Clock { lattice, temperature: model.temperature(), field: model.field(), ..self.clock }
    }

    /// The sampler that it tries first and the one that it tries next, if the choice is its own.
    pub fn own_choices(&self) -> Option<[&'static str; 2]> {
        let first = self.clock_of(self.points.first()?);
        self.chooses_samplers.then(|| best_for(&first.system()).map(|kind| kind.name))
    }

    fn is_large(&self) -> bool {
        let copies = if self.is_tempered { 64 } else { 1 };
        let threads = rayon::current_num_threads() as f64;
        let is_large = |point: &Scene| {
            copies * point.model.dim() > MOST_SITES_SIDE_BY_SIDE
                || !memory::has_room_for(threads * copies as f64 * point.memory_needed())
        };
        self.points.iter().any(is_large)
    }

    /// The points of one task, averaged over realisations. `None` if cancelled.
    fn measure(
        &self,
        scene: &Scene,
        is_large: bool,
        journal: Option<&Journal>,
        control: &Control,
    ) -> Result<Option<Vec<SweepPoint>>> {
        let measure_one = |number: usize| {
            let scene = realisation(scene, number);
            let meter = Meter {
                journal,
                control: &control.for_part(scene.model.dim() as u64),
                choosing_for: self.chooses_samplers.then(|| self.clock_of(&scene)),
            };
            if self.realisations > 1 { meter.persist(&scene) } else { meter.settle(&scene) }
        };
        if self.realisations <= 1 {
            return measure_one(0);
        }

        let all: Result<Option<Vec<_>>> = if is_large {
            (0..self.realisations).map(measure_one).collect()
        } else {
            (0..self.realisations).into_par_iter().map(measure_one).collect()
        };
        Ok(all?.map(|all| average_each(&self.clock_of(scene), &all.iter().map(Vec::as_slice).collect::<Vec<_>>())))
    }
}

/// One run, and for each row that it gives, which of its points that is.
struct Task {
    scene: Scene,
    rows: Vec<(usize, usize)>,
}

impl Task {
    /// The coldest of the points, with the others as stations of its ladder.
    fn new(points: &[Scene], first_row: usize) -> Self {
        let temperature = |point: &Scene| point.model.temperature();
        let mut rising: Vec<_> = points.iter().collect();
        rising.sort_by(|a, b| temperature(a).total_cmp(&temperature(b)));
        rising.dedup_by_key(|point| temperature(point));

        let mut scene = rising[0].clone();
        scene.samplers[0].stations = rising[1..].iter().map(|point| temperature(point)).collect();
        let station = |point: &Scene| rising.partition_point(|other| temperature(other) < temperature(point));
        Self { scene, rows: (first_row..).zip(points.iter().map(station)).collect() }
    }
}

/// A scene with runs just long enough for one point of a picture.
#[cfg(feature = "gui")]
pub(crate) fn shortened(scene: &Scene) -> Scene {
    let mut short = scene.clone();
    (short.run.chains, short.run.burn_in, short.run.draws) = (2, 300, 3000);
    short
}
