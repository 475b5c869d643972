//! A progress bar on standard error. It appears only on a terminal, and only once a run has taken a second.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output::Output;

const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(250);

pub struct Bar(Option<ProgressBar>);

impl Bar {
    /// Runs `work` with a bar that counts things called `noun`.
    pub fn during<T>(noun: &str, output: &Output, work: impl FnOnce(&Bar) -> T) -> T {
        if !io::stderr().is_terminal() || output.is_plain() {
            return work(&Bar(None));
        }
        let style = ProgressStyle::with_template(&format!("{{bar:30}} {{pos}}/{{len}} {noun}, {{elapsed}}"));
        let bar = ProgressBar::hidden().with_style(style.expect("the template is valid"));
        let result = std::thread::scope(|scope| {
            let (_until_dropped, is_done) = mpsc::channel::<()>();
            let shown = bar.clone();
            scope.spawn(move || {
                if is_done.recv_timeout(DELAY) == Err(RecvTimeoutError::Timeout) {
                    shown.set_draw_target(ProgressDrawTarget::stderr());
                    while is_done.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                        shown.tick();
                    }
                }
            });
            work(&Bar(Some(bar.clone())))
        });
        bar.finish_and_clear();
        result
    }

    pub fn plan(&self, total: usize) {
        if let Some(bar) = &self.0 {
            bar.set_length(total as u64);
        }
    }

    pub fn advance(&self) {
        if let Some(bar) = &self.0 {
            bar.inc(1);
        }
    }

    /// Takes the bar away while something is printed.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}
