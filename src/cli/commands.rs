//! Each command puts its flags into the library's builder, runs that, and prints the result.
//!
//! A result is printed even if a file could not be written, and that failure then ends the command.

use std::io::{IsTerminal, stdout};

use super::arguments::{
    AnnealArguments, LocateArguments, RenderArguments, RunArguments, SweepArguments, TuneArguments, Values,
};
use super::lateness::LatenessWatch;
use super::signals::{self, CONTROL};
use super::terminal::{note, print, try_print, watch};
use crate::task::limits::{SECONDS, SECONDS_TO_ANNEAL, SECONDS_TO_LOCATE};
use crate::{Anneal, Error, Input, Locate, Outcome, Render, Report, Result, Run, Sweep, Tune};

/// Applies a builder's method if its flag was given.
pub(super) fn with<Builder, T>(builder: Builder, flag: Option<T>, set: impl FnOnce(Builder, T) -> Builder) -> Builder {
    match flag {
        Some(value) => set(builder, value),
        None => builder,
    }
}

fn conclude<T>(outcome: Outcome<T>, printed: Result<()>) -> Result<()> {
    outcome.failure.map_or(printed, Err)
}

fn note_each(kind: &str, lines: &[String]) {
    lines.iter().for_each(|line| note(&format!("{kind}: {line}")));
}

pub(super) fn run(arguments: &RunArguments) -> Result<()> {
    if !arguments.vary.is_empty() {
        return vary(arguments);
    }
    let lateness = arguments.seconds.map(LatenessWatch::start);
    let input = arguments.scene.open()?;
    let seconds = lateness.as_ref().map(|lateness| lateness.share_among(input.scene().samplers.len(), &SECONDS));
    let run = with(run_of(input, arguments), seconds, Run::seconds);
    let outcome = watch(|control| run.run_with(control))?;
    drop(lateness);

    if outcome.is_interrupted {
        note("interrupted: this is what was measured so far");
    }
    let printed = show(&outcome.result, arguments.json);
    conclude(outcome, printed)
}

fn run_of(input: Input, arguments: &RunArguments) -> Run {
    let mut run = Run::new(input).save_every(arguments.save_every);
    run = with(run, arguments.error, Run::error);
    run = with(run, arguments.seconds, Run::seconds);
    run = with(run, arguments.scene.draws, Run::most_draws);
    run = with(run, arguments.rank_by.as_deref(), Run::rank_by);
    run = with(run, arguments.out.as_ref(), Run::out);
    run = with(run, arguments.thin, Run::thin);
    run = with(run, arguments.save_state.as_ref(), Run::save_state);
    if arguments.no_draws { run.write_no_draws() } else { run }
}

pub(super) fn show(report: &Report, as_json: bool) -> Result<()> {
    let printed = print(&if as_json { report.to_json() } else { report.to_string() });
    note_each("warning", &report.warnings());
    note_each("note", &report.notes());
    printed
}

fn vary(arguments: &RunArguments) -> Result<()> {
    let [variation] = &arguments.vary[..] else {
        return Err(Error::input("a run varies one number at a time; give --vary once"));
    };
    let vary = run_of(arguments.scene.open()?, arguments).vary(&variation.key, &variation.values);
    let outcome = watch(|control| vary.run_with(control))?;

    if outcome.is_interrupted {
        note("interrupted: this is what was measured so far");
    }
    let runs = &outcome.result;
    let printed = print(&if arguments.json { runs.to_json() } else { runs.to_string() });
    note_each("warning", &runs.warnings());
    note_each("note", &runs.notes());
    conclude(outcome, printed)
}

pub(super) fn tune(arguments: &TuneArguments) -> Result<()> {
    let tune = Tune::new(arguments.scene.open()?);
    let tune = if arguments.all { tune.all() } else { tune };
    let outcome = watch(|control| tune.run_with(control))?;

    if outcome.is_interrupted {
        note("interrupted: nothing was tuned");
        return Ok(());
    }
    outcome.result.to_string().lines().for_each(note);
    print(&outcome.result.scene.to_ron()?)
}

pub(super) fn sweep(arguments: &SweepArguments) -> Result<()> {
    let mut is_read = Ok(true);
    let print_line = |line: &str| {
        if is_read == Ok(true) {
            is_read = try_print(line);
        }
        // With no reader and no folder, the work would go nowhere.
        if is_read != Ok(true) && arguments.out.is_none() {
            CONTROL.cancel();
        }
    };
    let sweep = sweep_of(arguments)?.on_line(print_line);
    let outcome = watch(|control| sweep.run_with(control))?;

    if signals::has_come() {
        let (done, wanted) = outcome.result.progress();
        let hint = match arguments.out {
            Some(_) => "the same command goes on from here",
            None => "with --out DIR a sweep can be resumed",
        };
        note(&format!("interrupted after {done} of {wanted} points; {hint}"));
    } else if arguments.out.is_none() && stdout().is_terminal() {
        note("note: these rows are CSV, for a file or a program; with --out DIR they are also drawn as figures");
    }
    conclude(outcome, is_read.map(drop))
}

fn sweep_of<'a>(arguments: &SweepArguments) -> Result<Sweep<'a>> {
    let Values(temperatures) = arguments.temperatures.clone().unwrap_or_default();
    let Values(fields) = arguments.fields.clone().unwrap_or_default();
    let sizes: Vec<_> = arguments.sizes.iter().map(|&size| size as usize).collect();

    let mut sweep = Sweep::new(arguments.scene.open()?)
        .temperatures(&temperatures)
        .fields(&fields)
        .sizes(&sizes)
        .samplers(&arguments.scene.samplers)
        .realisations(arguments.realisations as usize)
        .save_every(arguments.save_every);
    sweep = with(sweep, arguments.vary.as_ref(), |sweep, varied| sweep.vary(&varied.key, &varied.values));
    sweep = with(sweep, arguments.shard, |sweep, [shard, shards]| sweep.shard(shard, shards));
    sweep = with(sweep, arguments.out.as_ref(), Sweep::out);
    Ok(if arguments.tempering { sweep.tempering() } else { sweep })
}

pub(super) fn locate(arguments: &LocateArguments) -> Result<()> {
    let lateness = LatenessWatch::start(arguments.seconds);
    let input = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    let mut locate = Locate::new(input).seconds(lateness.share_among(1, &SECONDS_TO_LOCATE));
    locate = with(locate, arguments.between, |locate, [low, high]| locate.between(low, high));
    locate = with(locate, arguments.out.as_ref(), Locate::out);
    let outcome = watch(|control| locate.run_with(control))?;
    drop(lateness);

    if outcome.is_interrupted {
        let hint = match arguments.out {
            Some(_) => "the same command goes on from here",
            None => "with --out DIR it can be resumed",
        };
        note(&format!("interrupted: this is what was found so far; {hint}"));
    }
    let printed = print(&if arguments.json { outcome.result.to_json() } else { outcome.result.to_string() });
    conclude(outcome, printed)
}

pub(super) fn anneal(arguments: &AnnealArguments) -> Result<()> {
    let lateness = LatenessWatch::start(arguments.seconds);
    let input = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    let mut anneal = Anneal::new(input).seconds(lateness.share_among(1, &SECONDS_TO_ANNEAL));
    anneal = with(anneal, arguments.colours.map(|colours| colours as usize), Anneal::colours);
    anneal = with(anneal, arguments.out.as_ref(), Anneal::out);
    let outcome = watch(|control| anneal.run_with(control))?;
    let text = if arguments.json { outcome.result.to_json() } else { outcome.result.to_string() };
    drop(lateness);

    if outcome.is_interrupted {
        note("interrupted: this is the lowest state found so far");
    }
    conclude(outcome, print(&text))
}

pub(super) fn render(arguments: &RenderArguments) -> Result<()> {
    let mut render = Render::new(arguments.scene.open()?, &arguments.out)
        .steps(arguments.steps)
        .frames(arguments.frames)
        .theme(arguments.theme);
    render = with(render, arguments.pixels.map(|pixels| pixels as u32), Render::pixels);
    let outcome = watch(|control| render.run_with(control))?;

    if outcome.is_interrupted {
        note(&format!("interrupted at step {}", outcome.result));
    }
    Ok(())
}
