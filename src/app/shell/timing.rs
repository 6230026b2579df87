//! `--time-frames`: what a frame costs, for the benchmarks.

use std::io::Write;
use std::time::Instant;

use bevy::prelude::*;
use bevy::window::RequestRedraw;

use super::Sets;
use crate::app::Workbench;
use crate::live::Command;

/// Frames before each phase that are not counted.
const SETTLING_FRAMES: usize = 30;

/// Redraws without rest, first paused and then running, and prints the median time of each as JSON.
pub(super) fn plugin(frames: usize) -> impl Fn(&mut App) {
    let time = move |mut bench: NonSendMut<Workbench>,
                     mut redraw: MessageWriter<RequestRedraw>,
                     mut starts: Local<Vec<Instant>>| {
        let phase = SETTLING_FRAMES + frames;
        redraw.write(RequestRedraw);
        if starts.len().is_multiple_of(phase) {
            bench.send(if starts.is_empty() { Command::Pause } else { Command::Play });
        }
        starts.push(Instant::now());
        if starts.len() == 2 * phase {
            let [paused, running] = [&starts[..phase], &starts[phase..]].map(|starts| {
                let mut lengths: Vec<_> = starts[SETTLING_FRAMES..].windows(2).map(|pair| pair[1] - pair[0]).collect();
                lengths.sort();
                1e3 * lengths[lengths.len() / 2].as_secs_f64()
            });
            let _ = writeln!(std::io::stdout(), r#"{{"paused_ms": {paused:.2}, "running_ms": {running:.2}}}"#);
            bench.wants_to_quit = true;
        }
    };
    move |app| {
        app.add_systems(PostUpdate, time.in_set(Sets::Present));
    }
}
