//! The thread that measures flat out beside the drawn chains, and sleeps once the answers are sure enough.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded, unbounded};

use super::measuring::{Answers, Measuring};
use crate::base::{Error, Result, background_pool, failure};
use crate::engine::{Ensemble, SavedState};
use crate::model::exact::Exact;
use crate::scene::Scene;

const REPORT_GAP: Duration = Duration::from_millis(50);

pub(super) enum Request {
    /// Measure this scene, keeping the chains that it shares with the last.
    Change(Arc<Scene>, Arc<Exact>),
    Resume(Arc<Scene>, Arc<Exact>, Vec<Option<Ensemble>>),
    /// Whether to step.
    Run(bool),
    More,
    Reset,
    Copy(Sender<SavedState>),
}

/// The answers with the number of requests that they follow, or why there are none.
pub(super) type Reply = Result<(u64, Answers)>;

pub(super) struct Measurer {
    requests: Option<Sender<Request>>,
    pub reports: Receiver<Reply>,
    pub requests_sent: u64,
    thread: Option<JoinHandle<()>>,
}

impl Measurer {
    pub fn start() -> Result<Self> {
        // The sampling thread empties one queue and the measuring thread the other in every round, so both stay short.
        let ((requests, inbox), (outlet, reports)) = (unbounded(), unbounded());
        let pool = background_pool("measuring")?;
        let thread = std::thread::Builder::new()
            .name("measuring".into())
            .spawn(move || pool.install(|| serve(&inbox, &outlet)))
            .map_err(|cause| Error::system(format!("cannot start the measuring thread: {cause}")))?;
        Ok(Self { requests: Some(requests), reports, requests_sent: 0, thread: Some(thread) })
    }

    pub fn send(&mut self, request: Request) {
        self.requests_sent += 1;
        if let Some(requests) = &self.requests {
            drop(requests.send(request));
        }
    }

    /// Waits for a copy of the measured chains.
    pub fn state(&mut self) -> Result<SavedState> {
        let (reply, copy) = bounded(1);
        self.send(Request::Copy(reply));
        copy.recv().map_err(|_| Error::system("the measured chains are gone; restart the scene"))
    }
}

impl Drop for Measurer {
    fn drop(&mut self) {
        self.requests = None;
        if let Some(thread) = self.thread.take() {
            drop(thread.join());
        }
    }
}

struct Desk {
    measuring: Option<Measuring>,
    is_running: bool,
    requests_seen: u64,
    next_report: Instant,
}

fn serve(requests: &Receiver<Request>, reports: &Sender<Reply>) {
    let mut desk = Desk { measuring: None, is_running: false, requests_seen: 0, next_report: Instant::now() };
    loop {
        match catch_unwind(AssertUnwindSafe(|| desk.turn(requests, reports))) {
            Ok(Some(())) => {}
            Ok(None) => return,
            Err(panic) => {
                desk.measuring = None;
                drop(reports.send(Err(failure::error_of(panic.as_ref()))));
            }
        }
    }
}

impl Desk {
    fn has_work(&self) -> bool {
        self.measuring
            .as_ref()
            .is_some_and(|measuring| measuring.needs_witness() || (self.is_running && !measuring.is_done()))
    }

    /// `None` once nobody is left to send requests.
    fn turn(&mut self, requests: &Receiver<Request>, reports: &Sender<Reply>) -> Option<()> {
        let first = match requests.try_recv() {
            Err(error) if error.is_disconnected() => return None,
            Err(_) if !self.has_work() => Some(requests.recv().ok()?),
            first => first.ok(),
        };
        let queue: Vec<_> = first.into_iter().chain(requests.try_iter()).collect();
        let has_orders = !queue.is_empty();
        self.requests_seen += queue.len() as u64;
        let mut queue = queue.into_iter().peekable();
        while let Some(request) = queue.next() {
            if !matches!((&request, queue.peek()), (Request::Change(..), Some(Request::Change(..)))) {
                self.obey(request);
            }
        }
        if !has_orders && let Some(measuring) = self.measuring.as_mut() {
            measuring.take_round(self.is_running);
        }
        let is_resting = !self.has_work();
        if (has_orders || is_resting || Instant::now() >= self.next_report)
            && let Some(measuring) = self.measuring.as_mut()
        {
            reports.send(Ok((self.requests_seen, measuring.answers(is_resting)))).ok()?;
            self.next_report = Instant::now() + REPORT_GAP;
        }
        Some(())
    }

    fn obey(&mut self, request: Request) {
        match (request, &mut self.measuring) {
            (Request::Change(scene, exact), _) => {
                self.measuring = Some(match self.measuring.take() {
                    Some(measuring) => measuring.change(scene, exact),
                    None => Measuring::new(scene.clone(), exact, scene.samplers.iter().map(|_| None).collect()),
                });
            }
            (Request::Resume(scene, exact, ensembles), _) => {
                self.measuring = Some(Measuring::new(scene, exact, ensembles));
            }
            (Request::Run(is_running), _) => self.is_running = is_running,
            (Request::More, Some(measuring)) => measuring.measure_more(),
            (Request::Reset, Some(measuring)) => measuring.reset(),
            (Request::Copy(reply), Some(measuring)) => drop(reply.send(measuring.state())),
            (_, None) => {}
        }
    }
}
