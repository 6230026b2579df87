//! Finding a model's transitions.

use std::fmt;
use std::path::PathBuf;

use super::budget::Budget;
use super::limits::{self, SECONDS_TO_LOCATE, TEMPERATURE};
use super::{Outcome, Table, open_folder, relay_notices, serialise_as_json};
use crate::base::Result;
use crate::engine::Control;
use crate::report::{Folder, transitions};
use crate::store::Input;
use crate::study::locate::{Located, Locator};

/// What `spinscope locate` does. The scene's size, temperature and samplers do not matter.
///
/// ```no_run
/// use spinscope::{Geometry, Locate, Model};
///
/// let model = Model::ising().lattice(Geometry::Honeycomb).build()?;
/// let located = Locate::new(model).seconds(10.0).run()?;
/// for transition in &located.transitions {
///     println!("{}: T = {:?}", transition.kind(), transition.temperature);
/// }
/// # Ok::<(), spinscope::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Locate {
    input: Input,
    between: Option<[f64; 2]>,
    seconds: f64,
    out: Option<PathBuf>,
}

impl Locate {
    /// It searches for a minute, from where the lattice is frozen to well above its mean-field transition.
    pub fn new(input: impl Into<Input>) -> Self {
        Self { input: input.into(), between: None, seconds: 60.0, out: None }
    }

    /// The temperatures to search.
    pub fn between(self, low: f64, high: f64) -> Self {
        Self { between: Some([low, high]), ..self }
    }

    /// The time to spend, counting that already spent in the folder.
    pub fn seconds(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// Writes tables and figures into this folder, and goes on from the search found there.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// # Errors
    /// For bad input, or a file that cannot be written.
    pub fn run(self) -> Result<Located> {
        self.run_with(&Control::default())?.into_result()
    }

    /// # Errors
    /// If the search cannot begin.
    pub fn run_with(self, control: &Control) -> Result<Outcome<Located>> {
        let budget = Budget::start(SECONDS_TO_LOCATE.check(self.seconds)?);
        limits::check_all(&TEMPERATURE, self.between.into_iter().flatten())?;
        let mut locator = Locator::new(&self.input.scene, self.between)?;
        let folder = open_folder(self.out.as_deref(), &self.input, "")?;
        if let Some(folder) = &folder {
            take_up(folder, &mut locator, control)?;
        }

        let located = locator.run(budget.left_for_each_of(1), control, None);
        let saved = locator.save();
        let written = folder.iter().try_for_each(|folder| transitions::write(folder, &located));
        relay_notices(folder.as_ref(), control);
        Ok(Outcome { is_interrupted: !located.is_finished, failure: saved.and(written).err(), result: located })
    }
}

fn take_up(folder: &Folder, locator: &mut Locator, control: &Control) -> Result<()> {
    folder.begin_study(&locator.scene())?;
    let earlier_work = locator.keep_in(&folder.claim(transitions::SCANS)?)?;
    relay_notices(Some(folder), control);
    if let Some(seconds) = earlier_work {
        let place = folder.path.display();
        control.notify(format!("note: going on from {seconds:.0} s of work in {place}; a larger --seconds refines it"));
    }
    Ok(())
}

impl Located {
    /// Whether the search settled the whole range. If not, there may be transitions beside those that it lists.
    #[must_use]
    pub fn is_decided(&self) -> bool {
        self.doubts.is_empty()
    }

    /// What it says besides its transitions: where it cannot tell and why, or that there is none.
    #[must_use]
    pub fn remarks(&self) -> Vec<String> {
        transitions::remarks(self)
    }

    /// A row for each transition, as in `transitions.csv`.
    #[must_use]
    pub fn table(&self) -> Table {
        Table { csv: transitions::table(self, &transitions::stamp(self)) }
    }

    /// What `spinscope locate --json` prints.
    #[must_use]
    pub fn to_json(&self) -> String {
        transitions::json(self)
    }
}

serialise_as_json!(Located);

/// What `spinscope locate` prints.
impl fmt::Display for Located {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&transitions::text(self))
    }
}
