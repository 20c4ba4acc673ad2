//! Gives the controller server one job at a time.

use std::sync::Arc;
use std::time::Duration;

use r2r::nav_msgs::msg::Path;
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::costmap::Costmap;
use super::failure::Absence;
use super::server::{Outcome, Server};

/// How long a cancellation may take before it is sent again.
const CANCEL_AGAIN: Duration = Duration::from_millis(250);
/// How long a stop may take before the cause is looked for.
const SLOW_STOP: Duration = Duration::from_secs(2);

/// A job first ends every goal on the server, unless it extends the last, and then follows its
/// paths in turn.
///
/// The first job has no paths: an executor that was killed may have left a goal running.
pub struct Controller {
    server: Arc<Server>,
    jobs: watch::Sender<Job>,
    /// With the number of the job that it is about.
    news: watch::Receiver<Option<(u64, News)>>,
}

#[derive(Clone, Default)]
struct Job {
    number: u64,
    paths: Vec<Path>,
    /// Its first goal pre-empts the running one.
    extends: bool,
}

#[derive(Clone)]
enum News {
    /// Why a stop is not yet confirmed.
    Delayed(String),
    Ended(Outcome),
}

impl Controller {
    pub fn start(server: Server, costmap: Costmap) -> Self {
        let ((jobs, queued), (told, news)) = (watch::channel(Job::default()), watch::channel(None));
        let server = Arc::new(server);
        let worker = Worker {
            server: Arc::clone(&server),
            costmap,
            news: told,
            running: None,
            is_following: false,
            has_failed: false,
            is_idle: false,
            has_come_up: false,
        };
        tokio::spawn(worker.work(queued));
        Self { server, jobs, news }
    }

    pub fn follow(&mut self, paths: Vec<Path>) {
        self.begin(paths, false);
    }

    /// Goes on along other paths, without a stop.
    pub fn extend(&mut self, paths: Vec<Path>) {
        let extends = !paths.is_empty();
        self.begin(paths, extends);
    }

    pub fn stop(&mut self) {
        self.follow(Vec::new());
    }

    fn begin(&mut self, paths: Vec<Path>, extends: bool) {
        self.jobs.send_modify(|job| {
            *job = Job {
                number: job.number + 1,
                paths,
                extends,
            }
        });
    }

    /// How the newest job ended, if it has.
    pub fn outcome(&self) -> Option<Outcome> {
        match self.news()? {
            News::Ended(outcome) => Some(outcome),
            News::Delayed(_) => None,
        }
    }

    /// What keeps the server from confirming that it has no goal.
    pub fn delay(&self) -> Option<String> {
        match self.news()? {
            News::Delayed(cause) => Some(cause),
            News::Ended(_) => None,
        }
    }

    fn news(&self) -> Option<News> {
        let (number, news) = self.news.borrow().clone()?;
        (number == self.jobs.borrow().number).then_some(news)
    }

    /// False once a bug has ended the task that carries out the jobs.
    pub fn is_alive(&self) -> bool {
        !self.jobs.is_closed()
    }

    /// Waits until the server has confirmed a [`stop`](Self::stop).
    pub async fn stopped(&mut self) {
        while self.outcome().is_none() && self.news.changed().await.is_ok() {}
        while !self.is_alive() && !self.server.cancel_all().await {
            sleep(CANCEL_AGAIN).await;
        }
    }
}

struct Worker {
    server: Arc<Server>,
    costmap: Costmap,
    news: watch::Sender<Option<(u64, News)>>,
    /// A goal outlives the job that sent it, so that the next job can see it end.
    running: Option<JoinHandle<Outcome>>,
    /// No cancellation is under way that could hit the next goal.
    is_following: bool,
    /// The last goal that ran to its own end failed.
    has_failed: bool,
    /// The last job ended well, so the server has no goal of this fleet's.
    is_idle: bool,
    has_come_up: bool,
}

impl Worker {
    async fn work(mut self, mut jobs: watch::Receiver<Job>) {
        loop {
            let job = jobs.borrow_and_update().clone();
            let finish = async {
                let (number, outcome) = (job.number, self.carry_out(job).await);
                self.news.send_replace(Some((number, News::Ended(outcome))));
                std::future::pending().await
            };
            tokio::select! {
                biased;
                changed = jobs.changed() => if changed.is_err() { return },
                () = finish => {}
            }
        }
    }

    async fn carry_out(&mut self, job: Job) -> Outcome {
        if self.is_idle && job.paths.is_empty() {
            // To stand, the robot needs no server. One that has died must not hold up the fleet.
            self.is_following = false;
            timeout(CANCEL_AGAIN, self.server.cancel_all()).await.ok();
            return Ok(());
        }
        self.is_idle = false;
        if !(job.extends && self.is_following) {
            self.is_following = false;
            self.await_stop(&job).await?;
        }
        for path in job.paths {
            if self.has_failed {
                self.costmap.clone().clear().await;
                self.has_failed = false;
            }
            // The goal that this one pre-empts is aborted, which is of no interest.
            let server = Arc::clone(&self.server);
            self.running = Some(tokio::spawn(async move { server.follow(path).await }));
            self.is_following = true;
            let outcome = self.goal_ended().await;
            self.has_failed = outcome.is_err();
            outcome?;
        }
        self.is_idle = true;
        Ok(())
    }

    /// A job that only stops the robot never gives up: a goal may still be running.
    async fn await_stop(&mut self, job: &Job) -> Outcome {
        let patience = match job.paths.is_empty() {
            true => SLOW_STOP,
            false => self.server.answer_timeout,
        };
        let mut told = None;
        while timeout(patience, self.get_ready()).await.is_err() {
            let cause = self.server.absence().await;
            if !job.paths.is_empty() {
                return Err(cause.to_string());
            }
            if told.as_ref() != Some(&cause) {
                match cause {
                    Absence::Starting(_) => log::info!("{cause}"),
                    _ => log::warn!("{cause}"),
                }
                self.news
                    .send_replace(Some((job.number, News::Delayed(cause.to_string()))));
                told = Some(cause);
            }
        }
        if told.is_some() {
            log::info!("the controller answers, and has no goal");
        }
        Ok(())
    }

    /// A server confirms that it has no goal before it is active, but would then refuse the first piece.
    async fn get_ready(&mut self) {
        self.end_all_goals().await;
        while !self.has_come_up && self.server.awaits_activation().await {
            sleep(CANCEL_AGAIN).await;
        }
        self.has_come_up = true;
        self.server.end_start_up();
    }

    /// It cancels again and again, since a cancellation may overtake the goal that it is meant for.
    async fn end_all_goals(&mut self) {
        loop {
            if !self.server.cancel_all().await {
                sleep(CANCEL_AGAIN).await;
            } else if timeout(CANCEL_AGAIN, self.goal_ended()).await.is_ok() {
                return;
            }
        }
    }

    async fn goal_ended(&mut self) -> Outcome {
        let Some(running) = &mut self.running else {
            return Ok(());
        };
        let outcome = running.await;
        self.running = None;
        outcome.map_err(|error| error.to_string())?
    }
}
