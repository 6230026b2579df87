//! The sampling thread's side of measuring: what the measurer was last told, and what it has said.

use std::sync::Arc;

use super::Entrant;
use super::measurer::{Measurer, Request};
use super::measuring::{Answers, Progress};
use super::session::Session;
use crate::base::Result;
use crate::engine::Summary;
use crate::scene::Scene;
use crate::stats::Verdict;

pub(super) struct Board {
    pub measurer: Measurer,
    /// The scene that the measurer has, and whether it is stepping.
    scene: Option<Arc<Scene>>,
    is_running: bool,
    answers: Option<Answers>,
    orders_answered: u64,
    /// Each sampler's last sound summary, with which of its kind the sampler was.
    earlier: Vec<(usize, Arc<Summary>)>,
    /// The last answers that held a ranking. Those in `earlier` may be of different models.
    pub last_race: Option<Answers>,
}

impl Board {
    pub fn start() -> Result<Self> {
        Ok(Self {
            measurer: Measurer::start()?,
            scene: None,
            is_running: false,
            answers: None,
            orders_answered: 0,
            earlier: Vec::new(),
            last_race: None,
        })
    }

    /// Keeps the measurer in step with the drawn chains. A ramp's models pass too quickly to measure.
    pub fn follow(&mut self, session: Option<&Session>, is_playing: bool) {
        let steady = session.filter(|session| session.ramp.is_none());
        if let Some(session) = steady {
            self.adopt(session);
        }
        let should_run = is_playing && steady.is_some();
        if std::mem::replace(&mut self.is_running, should_run) != should_run {
            self.measurer.send(Request::Run(should_run));
        }
    }

    pub fn adopt(&mut self, session: &Session) {
        if !self.scene.as_ref().is_some_and(|scene| scene.is_same_experiment(&session.scene)) {
            self.scene = Some(session.scene.clone());
            self.measurer.send(Request::Change(session.scene.clone(), session.exact.clone()));
        }
    }

    /// Drops the answers of another scene, which would only mislead. The measurer has `scene` already, if any.
    pub fn clear(&mut self, scene: Option<Arc<Scene>>) {
        self.earlier.clear();
        (self.scene, self.answers, self.last_race) = (scene, None, None);
    }

    /// Takes in the measurer's reports. Returns whether there were any, or why it failed.
    pub fn receive(&mut self) -> Result<bool> {
        let mut newest = None;
        for report in self.measurer.reports.try_iter() {
            newest = Some(report.inspect_err(|_| self.scene = None)?);
        }
        let Some((orders_answered, answers)) = newest else { return Ok(false) };
        let is_wanted = self.scene.as_ref().is_some_and(|scene| scene.is_same_experiment(&answers.scene));
        for (index, summary) in
            answers.summaries.iter().enumerate().filter(|(_, own)| is_wanted && own.verdict == Verdict::Sound)
        {
            let occurrence = answers.scene.occurrence(index);
            self.earlier.retain(|(other, old)| (*other, old.sampler.kind) != (occurrence, summary.sampler.kind));
            self.earlier.push((occurrence, summary.clone()));
        }
        if is_wanted && answers.summaries.iter().filter(|own| own.verdict == Verdict::Sound).count() > 1 {
            self.last_race = Some(answers.clone());
        }
        (self.answers, self.orders_answered) = (Some(answers), orders_answered);
        Ok(true)
    }

    pub fn progress(&self, scene: &Scene) -> Progress {
        let answers = self.answers.as_ref().filter(|answers| answers.scene.is_same_experiment(scene));
        let progress = answers.map(|answers| answers.progress).unwrap_or_default();
        Progress { is_done: progress.is_done && self.orders_answered == self.measurer.requests_sent, ..progress }
    }

    /// Gives a drawn sampler the figures of its measured twin.
    pub fn fill_in(&self, scene: &Scene, index: usize, entrant: &mut Entrant) {
        entrant.is_unfinished = true;
        if let Some(answers) = &self.answers
            && let Some(place) = scene.same_chains_in(index, &answers.scene)
        {
            (entrant.summary, entrant.is_unfinished) = (answers.summaries[place].clone(), answers.unfinished[place]);
        }
        if entrant.is_unfinished && entrant.summary.verdict != Verdict::Sound {
            let wanted = (scene.occurrence(index), scene.samplers[index].kind, scene.model.name());
            let found = self
                .earlier
                .iter()
                .find(|(occurrence, old)| (*occurrence, old.sampler.kind, old.model.name()) == wanted);
            entrant.earlier = found.map(|(_, old)| old.clone());
        }
    }
}
