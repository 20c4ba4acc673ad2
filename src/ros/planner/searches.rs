//! Runs searches off the planner's task.

use std::thread;
use std::time::Duration;

use tokio::sync::oneshot;

use super::{Input, Inputs};
use crate::basics::bug_report;
use crate::fleet::{Event, Job, Search};
use crate::search::{Control, Options};
use crate::world::{MetricPlan, PlanError};

/// A search fills every core. At the usual priority, it can keep a stop waiting for 150 ms.
const NICENESS: i32 = 10;

pub struct Outcome {
    pub result: Result<MetricPlan, PlanError>,
    pub took: Duration,
}

/// A search's result comes back as [`Input::Searched`], and any other as an [`Input::Event`].
pub fn start(job: Job, options: &Options, inputs: &Inputs) {
    let (inputs, options) = (inputs.clone(), options.clone());
    match job {
        Job::Search(search) => tokio::spawn(async move {
            let control = search.control.clone();
            let (result, took) = (run(search, options).await, control.elapsed());
            inputs.send(Input::Searched(Outcome { result, took }));
        }),
        job => tokio::task::spawn_blocking(move || {
            inputs.send(Input::Event(Event::Done(job.run(&options))));
        }),
    };
}

/// Cancels the search if its task is dropped before that ends, as it is when the node stops.
struct CancelOnDrop(Option<Control>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.iter().for_each(Control::cancel);
    }
}

/// Plans on a thread of its own. Even a bug in the search leaves the fleet supervised.
pub async fn run(search: Search, options: Options) -> Result<MetricPlan, PlanError> {
    let mut guard = CancelOnDrop(Some(search.control.clone()));
    let (sender, result) = oneshot::channel();
    // A thread cannot get its priority back, so it must not be one of the pool's.
    let thread = thread::Builder::new().name("search".into()).spawn(move || {
        rustix::process::nice(NICENESS).ok();
        sender.send(search.run(&options)).ok();
    });
    let ended = match thread {
        Ok(_) => result.await.map_err(|error| error.to_string()),
        Err(error) => Err(error.to_string()),
    };
    // The fleet tells a search that has failed from one that was cut short by its control.
    guard.0.take();
    ended.unwrap_or_else(|cause| {
        let report = bug_report(format!("the search broke down: {cause}"));
        Err(PlanError::Internal(report))
    })
}
