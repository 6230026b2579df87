//! The command line. Results go to stdout; progress and warnings go to stderr.

mod arguments;
mod commands;
mod lateness;
mod signals;
mod terminal;
mod window;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::{Result, Scene};
use arguments::{Arguments, Task};
use terminal::{note, print};

/// The `spinscope` program: reads this process's arguments and does what they say.
///
/// The code is 0 on success, 1 if the machine is at fault, 2 for bad input and 130 after Ctrl-C.
#[must_use]
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os()).into()
}

/// The same with these arguments, of which the first is the program's name.
///
/// It takes over the process's signals and its global rayon pool, so call it once, as all that the process does.
#[must_use]
pub fn command_line_with(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::parse_from(arguments);
    let _listener = signals::Listener::start();
    match crate::simd::check_override().and_then(|()| perform(arguments)) {
        Ok(()) if signals::has_come() => signals::INTERRUPTED,
        Ok(()) => 0,
        Err(error) => {
            note(&format!("error: {error}"));
            if error.is_bad_input() { 2 } else { 1 }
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

fn perform(arguments: Arguments) -> Result<()> {
    match arguments.task {
        None => window::open(&arguments.window),
        Some(Task::Run(arguments)) => commands::run(&arguments),
        Some(Task::Tune(arguments)) => commands::tune(&arguments),
        Some(Task::Sweep(arguments)) => commands::sweep(&arguments),
        Some(Task::Locate(arguments)) => commands::locate(&arguments),
        Some(Task::Anneal(arguments)) => commands::anneal(&arguments),
        Some(Task::Render(arguments)) => commands::render(&arguments),
        Some(Task::Scenes { name: Some(name) }) => print(&Scene::preset(&name)?.to_ron()?),
        Some(Task::Scenes { name: None }) => list_presets(),
        Some(Task::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "spinscope", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

fn list_presets() -> Result<()> {
    let width = Scene::presets().map(str::len).max().unwrap_or(0);
    let line = |name: &str| Ok(format!("{name:width$}  {}\n", Scene::preset(name)?.title));
    print(&Scene::presets().map(line).collect::<Result<String>>()?)?;
    // The list alone goes to a script that reads it.
    note(HOW_TO_WRITE_A_CELL);
    Ok(())
}
