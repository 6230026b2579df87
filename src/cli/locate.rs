//! `spinscope locate`.

use super::Outcome;
use super::arguments::LocateArguments;
use super::terminal::{note, print, watch};
use crate::base::Result;
use crate::report::{folder, transitions};
use crate::study::locate::Locator;

pub(super) fn locate(arguments: &LocateArguments) -> Result<Outcome> {
    let given = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    let mut locator = Locator::new(&given, arguments.between)?;
    let scene = locator.scene();
    if let Some(out) = &arguments.out {
        if let Some(notice) = folder::prepare_for_sweep(out, &scene)? {
            note(&format!("note: {notice}"));
        }
        if let Some(seconds) = locator.keep_in(&out.join(transitions::SCANS))? {
            note(&format!(
                "note: going on from {seconds:.0} s of work in {}; a larger --seconds refines it",
                out.display()
            ));
        }
    }

    let (located, outcome) = watch(|control| locator.run(arguments.seconds, control, None));
    let located = located?;
    let written = arguments.out.as_ref().map_or(Ok(()), |out| transitions::write(out, &scene, &located));
    if !located.is_finished {
        let hint = if arguments.out.is_some() {
            "the same command goes on from here"
        } else {
            "with --out DIR it can be resumed"
        };
        note(&format!("interrupted: this is what was found so far; {hint}"));
    }
    let printed =
        print(&if arguments.json { transitions::json(&scene, &located) } else { transitions::text(&located) });
    written.and(printed).map(|()| outcome)
}
