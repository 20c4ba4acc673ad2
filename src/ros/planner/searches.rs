//! Runs searches off the planner's task.

use std::time::Duration;

use super::{Input, Inputs};
use crate::basics::bug_report;
use crate::fleet::{Routing, Search};
use crate::search::{Control, Options};
use crate::world::routing::route;
use crate::world::{self, MetricPlan, PlanError};

pub struct Outcome {
    pub result: Result<MetricPlan, PlanError>,
    pub took: Duration,
}

/// The fleet's own search, of which at most one runs.
pub struct Searches {
    inputs: Inputs,
    control: Control,
}

impl Searches {
    pub fn new(inputs: &Inputs) -> Self {
        Self {
            inputs: inputs.clone(),
            control: Control::new(),
        }
    }

    pub fn control(&self) -> &Control {
        &self.control
    }

    /// The result comes back as [`Input::Searched`].
    pub fn start(&mut self, search: Search, options: &Options) {
        self.control = Control::new();
        let (inputs, options, control) =
            (self.inputs.clone(), options.clone(), self.control.clone());
        tokio::spawn(async move {
            let result = run(search, options, control.clone()).await;
            inputs.send(Input::Searched(Outcome {
                result,
                took: control.elapsed(),
            }));
        });
    }

    /// The result comes back as [`Input::Routed`].
    pub fn route(&self, routing: Routing) {
        let inputs = self.inputs.clone();
        tokio::task::spawn_blocking(move || {
            inputs.send(Input::Routed(route(&routing.map, &routing.trip)))
        });
    }
}

/// Cancels the search if its task is dropped, as it is when the node stops.
struct CancelOnDrop(Control);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Plans on a thread of its own. Even a bug in the search leaves the fleet supervised.
pub async fn run(
    search: Search,
    options: Options,
    control: Control,
) -> Result<MetricPlan, PlanError> {
    let _guard = CancelOnDrop(control.clone());
    let plan = move || world::plan(&search.map, &search.mission, &options, &control);
    let ended = tokio::task::spawn_blocking(plan).await;
    ended.unwrap_or_else(|error| {
        Err(PlanError::Internal(bug_report(format!(
            "the search broke down: {error}"
        ))))
    })
}
