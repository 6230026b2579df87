//! `spinscope locate`.

use super::Outcome;
use super::arguments::LocateArguments;
use super::budget::Budget;
use super::terminal::{note, note_all_of, print, watch};
use crate::base::Result;
use crate::report::{Folder, transitions};
use crate::study::locate::Locator;

pub(super) fn locate(arguments: &LocateArguments) -> Result<Outcome> {
    let budget = Budget::start(arguments.seconds);
    let opened = arguments.search.open(&arguments.scene, &arguments.assignments)?;
    let mut locator = Locator::new(&opened.scene, arguments.between)?;
    let scene = locator.scene();
    let folder = arguments.out.as_ref().map(|out| Folder::open(out, &opened.inputs(), "")).transpose()?;
    if let Some(folder) = &folder {
        folder.begin_study(&scene)?;
        let earlier_work = locator.keep_in(&folder.claim(transitions::SCANS)?)?;
        note_all_of(Some(folder));
        if let Some(seconds) = earlier_work {
            let place = folder.path.display();
            note(&format!("note: going on from {seconds:.0} s of work in {place}; a larger --seconds refines it"));
        }
    }

    let (located, outcome) = watch(|control| locator.run(budget.left_for_each_of(1), control, None));
    // Each output is tried even if another fails.
    let saved = locator.save();
    let written = folder.iter().try_for_each(|folder| transitions::write(folder, &scene, &located));
    note_all_of(folder.as_ref());
    drop((budget, folder));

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
    saved.and(written).and(printed).map(|()| outcome)
}
