//! Each reader on the frozen samples, as people save them and as they get them wrong.

mod grids;
mod maps;
mod scenarios;
mod sites;
mod slips;
mod text;

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::problem_file::{Instance, ProblemFile};
use super::{Warnings, read_problem};

/// A copy of the samples, in a folder with a space in its name.
pub struct Samples(TempDir);

impl Samples {
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("my maps ").unwrap();
        let frozen = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1");
        for entry in fs::read_dir(frozen).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    /// The samples, with `old` replaced throughout one file.
    pub fn edited(self, name: &str, old: &str, new: &str) -> Self {
        let text = self.text(name);
        assert!(text.contains(old), "{name} has no {old:?}");
        self.with(name, text.replace(old, new))
    }

    /// A problem and its warnings, or the error. Messages leave out the folder.
    fn read(&self, name: &str) -> Result<(ProblemFile, Vec<String>), String> {
        let folder = format!("{}/", self.0.path().display());
        let local = |message: &String| message.replace(&folder, "");
        let mut warnings = Warnings::default();
        let problem = read_problem(&self.path(name), None, &mut warnings);
        Ok((
            problem.map_err(|error| local(&error.to_string()))?,
            warnings.0.iter().map(local).collect(),
        ))
    }

    #[track_caller]
    fn assert_reads_like_the_sample(&self, name: &str) {
        let [ours, sample] = [self, &Self::new()].map(|samples| {
            let (mut problem, warnings) = samples.read(name).unwrap();
            // Each has a folder of its own.
            if let Instance::Metric(scenario) = &mut problem.instance {
                scenario.site_file = None;
            }
            (problem, warnings)
        });
        assert_eq!(ours, sample);
    }

    #[track_caller]
    fn assert_refused(&self, name: &str, expected: &str) {
        let error = self.read(name).map(|_| ()).unwrap_err();
        assert!(
            error.starts_with(name) && error.contains(expected),
            "{error:?} lacks {expected:?}"
        );
    }
}
