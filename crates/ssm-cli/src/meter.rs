//! A progress bar, for a terminal and for work that takes over a second.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use ssm_analysis::Progress;

const PATIENCE: Duration = Duration::from_secs(1);
const FRAME: Duration = Duration::from_millis(100);
const WIDTH: usize = 30;

/// The clock of a run.
pub(crate) struct Meter {
    started: Instant,
}

/// One stage of the work. Its bar is cleared when it is dropped.
pub(crate) struct Stage {
    bar: ProgressBar,
    drawer: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Default for Meter {
    fn default() -> Self {
        Self { started: Instant::now() }
    }
}

impl Meter {
    /// A bar that fills as `series` are finished, or that sweeps where the end cannot be foreseen.
    pub(crate) fn start(&self, activity: &'static str, series: Option<usize>) -> Stage {
        let bar = ProgressBar::with_draw_target(
            series.map(|count| count as u64),
            ProgressDrawTarget::hidden(),
        );
        let bar = bar.with_style(style(series.is_some())).with_message(activity);
        let drawer = io::stderr().is_terminal().then(|| {
            let (stop, stopped) = mpsc::channel();
            let (bar, mut wait) = (bar.clone(), PATIENCE.saturating_sub(self.started.elapsed()));
            let draw = move || {
                while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                    if bar.is_hidden() {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                    }
                    bar.tick();
                    wait = FRAME;
                }
            };
            (stop, thread::spawn(draw))
        });
        Stage { bar, drawer }
    }
}

fn style(has_end: bool) -> ProgressStyle {
    let template = match has_end {
        true => format!("{{msg}} [{{bar:{WIDTH}}}] {{pos}}/{{len}} series, {{eta}} left"),
        false => "{msg} [{spinner}] {elapsed}".into(),
    };
    let frame = |left: usize| format!("{:left$}===={:right$}", "", "", right = WIDTH - 4 - left);
    let frames: Vec<String> = (0..WIDTH - 4).chain((0..=WIDTH - 4).rev()).map(frame).collect();
    let style =
        ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
    style.progress_chars("=> ").tick_strings(&frames.iter().map(String::as_str).collect::<Vec<_>>())
}

impl Stage {
    /// A callback that fills the bar. It is called far more often than a series is finished.
    pub(crate) fn follower(&self) -> impl Fn(Progress) -> ControlFlow<()> + use<> {
        let (bar, shown) = (self.bar.clone(), AtomicUsize::new(0));
        move |Progress { done, .. }| {
            if done > shown.load(Relaxed) {
                bar.inc(done.saturating_sub(shown.fetch_max(done, Relaxed)) as u64);
            }
            ControlFlow::Continue(())
        }
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        if let Some((stop, drawer)) = self.drawer.take() {
            drop(stop);
            let _ = drawer.join();
        }
        self.bar.finish_and_clear();
    }
}
