//! Undo and redo, for every edit of the scene.

use crate::scene::Scene;

const MOST_STEPS: usize = 200;

pub(super) struct Undo {
    /// The scene after the last edit that has ended.
    settled: Scene,
    past: Vec<Scene>,
    future: Vec<Scene>,
}

impl Undo {
    pub fn new(scene: &Scene) -> Self {
        Self { settled: scene.clone(), past: Vec::new(), future: Vec::new() }
    }

    /// Call when no drag, typing or ramp is under way, so that each of those is one edit.
    pub fn settle(&mut self, scene: &Scene) {
        if scene.is_edit_of(&self.settled) {
            if self.past.len() == MOST_STEPS {
                self.past.remove(0);
            }
            self.past.push(std::mem::replace(&mut self.settled, scene.clone()));
            self.future.clear();
        }
    }

    pub fn can_undo(&self, scene: &Scene) -> bool {
        !self.past.is_empty() || scene.is_edit_of(&self.settled)
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self, scene: &mut Scene) {
        self.settle(scene);
        if let Some(earlier) = self.past.pop() {
            let left = self.go_to(earlier, scene);
            self.future.push(left);
        }
    }

    pub fn redo(&mut self, scene: &mut Scene) {
        self.settle(scene);
        if let Some(later) = self.future.pop() {
            let left = self.go_to(later, scene);
            self.past.push(left);
        }
    }

    /// Returns the scene that it leaves.
    fn go_to(&mut self, target: Scene, scene: &mut Scene) -> Scene {
        *scene = Scene { view: target.view.looking_as(&scene.view), ..target };
        std::mem::replace(&mut self.settled, scene.clone())
    }
}
