//! What surrounds a running search: its progress on a terminal, and Ctrl-C.

use std::fmt::Write;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressState, ProgressStyle};

use super::outcome::Outcome;
use super::terminal;
use crate::basics::{counted, lock, printable};
use crate::{Control, Error, Options, Plan, Problem};

/// A search that ends sooner than this shows no progress.
const FIRST_GLIMPSE: Duration = Duration::from_millis(300);
const REFRESH: Duration = Duration::from_millis(100);
/// Wrappers such as `timeout` pass one signal on twice.
const SAME_PRESS: Duration = Duration::from_millis(500);

/// Runs searches one after another. A first Ctrl-C ends the search with its best plan, and a second
/// ends the process.
pub struct Watch {
    current: Arc<Mutex<Current>>,
    bar: ProgressBar,
}

#[derive(Default)]
struct Current {
    control: Control,
    interrupted: Option<Instant>,
}

impl Watch {
    pub fn of_plan() -> Self {
        Self::new("{search}", 1, " (Ctrl-C keeps this plan)")
    }

    pub fn of_bench(problems: usize) -> Self {
        Self::new("{bar:24} {pos}/{len} {prefix} {search}", problems, "")
    }

    /// `hint` follows the figures of the best plan, once there is one.
    fn new(template: &str, problems: usize, hint: &'static str) -> Self {
        let current = Arc::new(Mutex::new(Current::default()));
        let (for_handler, for_bar) = (current.clone(), current.clone());
        if let Err(error) = ctrlc::set_handler(move || interrupt(&mut lock(&for_handler))) {
            terminal::report(
                "warning",
                &format!("Ctrl-C will not keep the best plan: {error}"),
            );
        }
        let search = move |_: &ProgressState, line: &mut dyn Write| {
            let _ = line.write_str(&describe(&lock(&for_bar).control, hint));
        };
        let style = ProgressStyle::with_template(template).expect("both templates are well formed");
        let bar = ProgressBar::new(problems as u64).with_style(style.with_key("search", search));
        if !bar.is_hidden() {
            bar.enable_steady_tick(REFRESH);
        }
        Self { current, bar }
    }

    /// Plans, and tells how long the search ran.
    pub fn plan(&self, problem: &Problem, options: &Options) -> (Result<Plan, Error>, Duration) {
        let control = Control::new();
        {
            let mut current = lock(&self.current);
            current.control = control.clone();
            if current.interrupted.is_some() {
                control.cancel();
            }
        }
        (problem.plan_with(options, &control), control.elapsed())
    }

    /// Moves the bar on to the problem after the first `done`.
    pub fn show(&self, done: usize, name: &str) {
        self.bar.set_position(done as u64);
        self.bar.set_prefix(printable(name));
    }

    pub fn is_interrupted(&self) -> bool {
        lock(&self.current).interrupted.is_some()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn interrupt(current: &mut Current) {
    let first = current.interrupted.get_or_insert_with(Instant::now);
    if first.elapsed() > SAME_PRESS {
        std::process::exit(Outcome::Interrupted as i32);
    }
    current.control.cancel();
}

fn describe(control: &Control, hint: &str) -> String {
    let elapsed = control.elapsed();
    let seconds = elapsed.as_secs_f64();
    match control.best() {
        _ if elapsed < FIRST_GLIMPSE => String::new(),
        None => match control.preparing() {
            Some(share) => format!("{seconds:.1} s: preparing the map, {:.0} %", 100.0 * share),
            None => format!("{seconds:.1} s: no plan yet"),
        },
        Some(best) => format!(
            "{seconds:.1} s: {}, {}{hint}",
            counted(best.segments, "segment"),
            counted(best.makespan, "step"),
        ),
    }
}
