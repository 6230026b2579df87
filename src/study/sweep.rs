//! Measuring the lattice over temperatures, fields, sizes and any one other number of the model.
//!
//! A point's seed comes from those numbers alone, so it is the same in any shard or order.

use rand::Rng;
use rayon::prelude::*;

use super::meter::Meter;
use super::realisations::{average_each, realisation};
use super::vary::{SIZE, Variation};
use crate::base::{Error, Result, memory, round_to_figures};
use crate::engine::{Control, SweepPoint};
use crate::lattice::Lattice;
use crate::model::Clock;
use crate::model::clock::{FIELD, TEMPERATURE};
use crate::sampler::{HEAT_BATH, Sampler, TEMPERING, best_for, stream};
use crate::scene::Scene;
use crate::store::Journal;

/// A larger lattice is measured alone, since the check on memory covers one.
const MOST_SITES_SIDE_BY_SIDE: usize = 1 << 18;

/// A row's scene, its point, and its text in the table; and the same for the two curves along the lattice.
const BYTES_A_ROW: usize = 16 << 10;
const BYTES_A_COLUMN: usize = 512;

/// What a sweep varies. For a list that is empty, it keeps the scene's value.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ranges<'a> {
    pub temperatures: &'a [f64],
    pub fields: &'a [f64],
    pub sizes: &'a [usize],
    pub variation: Option<&'a Variation>,
}

impl Ranges<'_> {
    /// The model at each value of the variation, with that value unless the other ranges or the scene have it too.
    fn models(&self, scene: &Scene, clock: Clock) -> Result<Vec<(Clock, Option<f64>)>> {
        let Some(variation @ Variation { key, values }) = self.variation else { return Ok(vec![(clock, None)]) };
        let lists = [
            (TEMPERATURE.is_named(key), self.temperatures.len(), "temperatures"),
            (FIELD.is_named(key), self.fields.len(), "fields"),
            (key == SIZE, self.sizes.len(), "sizes"),
        ];
        if let Some((.., list)) = lists.iter().find(|&&(is_varied, count, _)| is_varied && count > 0) {
            return Err(Error::input(format!("--vary {key} and --{list} both give the {list}; keep one")));
        }

        let has_own_list = lists.iter().any(|list| list.0);
        // The scene's samplers do not run, and need not fit.
        let scenes = variation.scenes(&Scene { samplers: vec![Sampler::of(&HEAT_BATH)], ..scene.clone() })?;
        let model = |(varied, &value): (&Scene, &f64)| {
            let varied = varied.model.as_clock().filter(|varied| varied.number(key).is_some());
            let varied =
                *varied.ok_or_else(|| Error::input(format!("`{key}` is not one number of the model; vary another")))?;
            Ok((varied, (!has_own_list && varied != clock).then_some(value)))
        };
        scenes.iter().zip(values).map(model).collect()
    }
}

/// The points of a sweep, each a scene with one sampler.
pub(crate) struct SweepPlan {
    pub points: Vec<Scene>,
    /// The model that they vary.
    pub clock: Clock,
    /// The other number that they vary, if any.
    pub key: Option<String>,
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

fn point(scene: &Scene, clock: Clock, varied: Option<f64>, sampler: &Sampler) -> Scene {
    let [width, height, _] = clock.lattice.extent();
    let mut path = vec![width as u64, height as u64, clock.temperature.to_bits()];
    // At the scene's own field a point is the same with or without other fields beside it.
    if scene.model.field() != clock.field {
        path.push(clock.field.to_bits());
    }
    path.extend(varied.into_iter().flat_map(|value| [u64::MAX, value.to_bits()]));
    Scene {
        samplers: vec![sampler.clone()],
        start: scene.start,
        seed: stream(scene.seed, &path).next_u64(),
        run: scene.run,
        ..Scene::new(clock.into())
    }
}

/// Each item, or one `None` if there is none.
fn or_none<T: Copy>(items: &[T]) -> impl Iterator<Item = Option<T>> {
    (0..items.len().max(1)).map(|index| items.get(index).copied())
}

/// For the rows alone, which are all kept until the table is written.
fn check_memory(lattices: &[Lattice], rows_a_lattice: usize) -> Result<()> {
    let of_row =
        |lattice: &Lattice| BYTES_A_ROW + lattice.crystal().map_or(0, |crystal| BYTES_A_COLUMN * crystal.width());
    let bytes = rows_a_lattice as f64 * lattices.iter().map(of_row).sum::<usize>() as f64;
    let what = format_args!("a sweep of {} points", rows_a_lattice * lattices.len());
    memory::check(bytes, what, "take fewer temperatures, fields or sizes at a time")
}

impl SweepPlan {
    /// With no `sizes` it keeps the scene's, and with no `samplers` it picks one.
    #[cfg(any(feature = "gui", test))]
    pub fn new(scene: &Scene, temperatures: &[f64], sizes: &[usize], samplers: &[Sampler]) -> Result<Self> {
        Self::over(scene, &Ranges { temperatures, sizes, ..Ranges::default() }, samplers)
    }

    pub fn over(scene: &Scene, ranges: &Ranges, samplers: &[Sampler]) -> Result<Self> {
        let clock = scene.model.require_spins("a sweep varies the temperature, so it needs a model on a lattice")?;
        if clock.lattice.is_graph() && !ranges.sizes.is_empty() {
            return Err(Error::input("a graph has only its own size; leave the sizes out"));
        }

        let mut models = Vec::new();
        let varied = ranges.models(scene, clock)?;
        for size in or_none(ranges.sizes) {
            let resized = |clock: Clock| Clock {
                lattice: size.map_or(clock.lattice, |side| clock.lattice.with_side(side)),
                ..clock
            };
            models.extend(varied.iter().map(|&(clock, value)| (resized(clock), value)));
        }
        let lattices: Vec<_> = models.iter().map(|(clock, _)| clock.lattice).collect();
        check_memory(&lattices, ranges.fields.len().max(1) * ranges.temperatures.len().max(1) * samplers.len().max(1))?;
        lattices.iter().try_for_each(Lattice::validate)?;

        let mut points = Vec::new();
        for (clock, value) in models {
            for field in or_none(ranges.fields) {
                let clock = Clock { field: field.unwrap_or(clock.field), ..clock };
                let chosen = [Sampler::of(best_for(&clock.system())[0])];
                for sampler in if samplers.is_empty() { &chosen } else { samplers } {
                    for temperature in or_none(ranges.temperatures) {
                        let clock = Clock { temperature: temperature.unwrap_or(clock.temperature), ..clock };
                        points.push(point(scene, clock, value, sampler));
                    }
                }
            }
        }
        points.iter().try_for_each(Scene::validate)?;
        let key = ranges.variation.map(|variation| variation.key.clone());
        Ok(Self { points, clock, key, chooses_samplers: samplers.is_empty(), realisations: 1, is_tempered: false })
    }

    /// Averages each point over this many seeds of its disorder.
    pub fn average_over(&mut self, realisations: usize) -> Result<()> {
        let is_clean = |point: &Scene| point.model.lattice().is_some_and(|lattice| lattice.disorder.is_absent());
        if realisations > 1 && self.points.iter().all(is_clean) {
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
                let model = Some(self.clock_of(&task.scene));
                task.rows
                    .iter()
                    .for_each(|&(row, station)| finished(row, SweepPoint { model, ..points[station].clone() }));
            }
            Ok(())
        };
        if is_large { tasks.iter().try_for_each(visit) } else { tasks.iter().par_bridge().try_for_each(visit) }
    }

    fn clock_of(&self, scene: &Scene) -> Clock {
        scene.model.as_clock().copied().unwrap_or(self.clock)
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
