//! Where the scene came from, and whether it has changed there or here.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::Waker;
use crate::scene::Scene;

const POLL: Duration = Duration::from_millis(300);

pub(super) struct Document {
    pub path: Option<PathBuf>,
    /// What the window calls it.
    pub name: String,
    /// The scene as last opened or saved.
    pub saved: Scene,
    watch: Option<Watch>,
}

/// A thread that polls the scene's file and its files of data. Polling survives editors that replace the file, and network drives.
struct Watch {
    changes: Receiver<()>,
    /// Dropping this ends the thread.
    _alive: Sender<()>,
}

impl Document {
    pub fn new(scene: &Scene, path: Option<PathBuf>, name: &str, wake: &Waker) -> Self {
        let data = || scene.model.files().into_iter().map(|file| file.path.clone());
        let watch = path.clone().and_then(|path| Watch::start(data().chain([path]).collect(), wake.clone()));
        let name = Path::new(name).file_name().map_or(name.into(), |name| name.to_string_lossy());
        Self { path, name: crate::base::names::shorten(&name, 28), saved: scene.clone(), watch }
    }

    /// Whether `scene` has anything worth asking about. Looking around (tab, zoom, pace, tool) does not count,
    /// and a scene that holds the user's code cannot be saved.
    pub fn is_edited(&self, scene: &Scene) -> bool {
        scene.is_edit_of(&self.saved) && scene.has_text_form()
    }

    pub fn changed_on_disk(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.changes.try_recv().is_ok())
    }
}

impl Watch {
    fn start(paths: Vec<PathBuf>, wake: Waker) -> Option<Self> {
        let (report, changes) = bounded(1);
        let (alive, dropped) = bounded::<()>(0);
        let stamp = |path: &PathBuf| {
            let file = std::fs::metadata(path).ok().filter(std::fs::Metadata::is_file)?;
            Some((file.modified().ok(), file.len()))
        };
        let look = move || paths.iter().map(stamp).collect::<Option<Vec<_>>>();
        let mut last = look();
        let poll = move || {
            while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                let now = look();
                if now.is_some() && now != last {
                    last = now;
                    let _ = report.try_send(());
                    wake();
                }
            }
        };
        std::thread::Builder::new()
            .name("scene watcher".into())
            .spawn(poll)
            .ok()
            .map(|_| Self { changes, _alive: alive })
    }
}
