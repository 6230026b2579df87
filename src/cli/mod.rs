//! The command line. Results go to stdout; progress and warnings go to stderr.

mod anneal;
mod arguments;
mod budget;
mod locate;
mod render;
mod run;
mod signals;
mod sweep;
mod terminal;
mod vary;
mod window;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::base::{Error, Result};
use crate::report::table;
use crate::scene::{PRESETS, Preset, Scene};
use arguments::{Arguments, Task};
use terminal::{note, print};

/// How a command ended, if not with an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Done,
    Interrupted,
}

/// The `spinscope` program: reads this process's arguments and does what they say.
///
/// The code is 0 on success, 1 if the machine is at fault, 2 for bad input and 130 after Ctrl-C.
#[must_use]
pub fn command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let _listener = signals::Listener::start();
    match crate::simd::check_override().and_then(|()| perform(arguments)) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Interrupted) => ExitCode::from(signals::INTERRUPTED),
        Err(error) => {
            note(&format!("error: {error}"));
            ExitCode::from(if Error::is_bad_input(&error) { 2 } else { 1 })
        }
    }
}

const HOW_TO_WRITE_A_CELL: &str = r#"
`spinscope scenes NAME` prints one to start from. A magnet of your own is a scene such as this:

(model: Ising(
    lattice: Cell(
        axes: [(1, 0), (0, 1)],                        // one to three vectors
        sites: [(0, 0)],                               // in fractions of the axes, and numbered from 0
        bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), "y")],  // from, to, the offset of its cell, a weight or its name
    ),
    weights: {"y": 0.5},                               // or leave the bonds out, and give shells: [1, -0.6]
    size: (32, 16),
))"#;

fn perform(arguments: Arguments) -> Result<Outcome> {
    let text = match arguments.task {
        None => return window::open(&arguments.window),
        Some(Task::Run(arguments)) => return run::run(&arguments),
        Some(Task::Tune(arguments)) => return run::tune(&arguments),
        Some(Task::Sweep(arguments)) => return sweep::sweep(&arguments),
        Some(Task::Locate(arguments)) => return locate::locate(&arguments),
        Some(Task::Anneal(arguments)) => return anneal::anneal(&arguments),
        Some(Task::Render(arguments)) => return render::render(&arguments),
        Some(Task::Scenes { name: Some(name) }) => Scene::preset(&name)?.to_ron()?,
        Some(Task::Scenes { name: None }) => {
            let row =
                |&Preset { name, .. }: &Preset| Scene::preset(name).map(|scene| vec![name.to_owned(), scene.title]);
            print(&table::align(&PRESETS.iter().map(row).collect::<Result<Vec<_>>>()?, 2))?;
            // The list alone goes to a script that reads it.
            note(HOW_TO_WRITE_A_CELL);
            return Ok(Outcome::Done);
        }
        Some(Task::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "spinscope", &mut script);
            String::from_utf8_lossy(&script).into_owned()
        }
    };
    print(&text).map(|()| Outcome::Done)
}
