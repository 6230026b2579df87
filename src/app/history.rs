//! Recent frames of the lattice, for the rewind slider.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::live::Snapshot;
use crate::scene::Scene;

const MOST_FRAMES: usize = 900;
const MOST_BYTES: usize = 128 << 20;

#[derive(Clone)]
pub(super) struct Frame {
    pub step: u64,
    pub scene: Arc<Scene>,
    /// The first chain of each sampler.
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
        let frame = Frame {
            step: snapshot.step,
            scene,
            spins: snapshot.entrants.iter().map(|entrant| entrant.spins.clone()).collect(),
        };
        if let Some(last) = self.frames.back_mut().filter(|last| last.step == frame.step && last.spins == frame.spins) {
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
