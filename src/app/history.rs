//! Recent frames of the lattice, for the rewind slider.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::live::Snapshot;
use crate::report::picture::{followed_by, states_shown};
use crate::scene::Scene;

const MOST_FRAMES: usize = 900;
const MOST_BYTES: usize = 128 << 20;

#[derive(Clone)]
pub(super) struct Frame {
    pub step: u64,
    pub scene: Arc<Scene>,
    /// What the picture of each sampler shows: the state of its first chain, or in one dimension its latest states.
    pub spins: Vec<Arc<[u8]>>,
}

#[derive(Default)]
pub(super) struct History {
    frames: VecDeque<Frame>,
    /// How many frames before the newest the window shows.
    pub rewound: usize,
}

impl History {
    /// Returns whether the snapshot shows anything new.
    pub fn push(&mut self, snapshot: &Snapshot) -> bool {
        if snapshot.entrants.is_empty() {
            return false;
        }
        let Some(scene) = snapshot.scene.clone() else { return false };
        let mut frame = Frame {
            step: snapshot.step,
            scene,
            spins: snapshot.entrants.iter().map(|entrant| entrant.spins.clone()).collect(),
        };
        let is_repeated = |last: &&mut Frame| {
            let mut pairs = last.spins.iter().zip(&frame.spins);
            last.step == frame.step
                && last.spins.len() == frame.spins.len()
                && last.scene.model.same_sites(&frame.scene.model)
                && pairs.all(|(shown, new)| shown.ends_with(new))
        };
        if let Some(last) = self.frames.back_mut().filter(is_repeated) {
            last.scene = frame.scene;
            return false;
        }
        let continues = |last: &Frame| {
            last.step <= frame.step
                && last.spins.len() == frame.spins.len()
                && last.scene.model.same_sites(&frame.scene.model)
        };
        if !self.frames.back().is_some_and(continues) {
            self.frames.clear();
        }
        // Earlier rows may hold values that a smaller q lacks.
        let is_chain = states_shown(&frame.scene.model) > 1;
        if let Some(last) =
            self.frames.back().filter(|last| is_chain && last.scene.model.levels() == frame.scene.model.levels())
        {
            for (spins, shown) in frame.spins.iter_mut().zip(&last.spins) {
                *spins = followed_by(&frame.scene.model, shown, spins).into();
            }
        }
        let room = (MOST_BYTES / frame.spins.iter().map(|spins| spins.len()).sum::<usize>()).clamp(1, MOST_FRAMES);
        self.frames.drain(..(self.frames.len() + 1).saturating_sub(room));
        self.frames.push_back(frame);
        // While the chains come to rest, the slider keeps its frame; once they run, it lets go.
        self.rewound = if self.rewound > 0 && !snapshot.running { (self.rewound + 1).min(self.depth()) } else { 0 };
        true
    }

    /// How far back the slider reaches.
    pub fn depth(&self) -> usize {
        self.frames.len().saturating_sub(1)
    }

    pub fn shown(&self) -> Option<&Frame> {
        self.frames.get(self.depth().saturating_sub(self.rewound))
    }
}
