//! `~/explain`: the page of the newest plan, for a supervisor without RViz.

use std::path::{Path, PathBuf};

use super::recorder::Recorder;
use super::services::Responder;
use crate::basics::catch_panic;
use crate::explain::{Drawing, Floor, Scene};
use crate::fleet::IssuedPlan;
use crate::formats::record::walls;
use crate::formats::{FileError, InFile, write_atomically};

/// What is to be done with the plan that has been published, if there is one.
pub fn explain(
    recorder: &Recorder,
    responder: Responder,
) -> impl FnOnce(Option<&IssuedPlan>) + use<> {
    let pages = recorder.pages();
    move |issued| {
        let Some(issued) = issued.cloned() else {
            return responder.reply(Err("there is no plan: give a robot a goal".into()));
        };
        tokio::task::spawn_blocking(move || {
            match (catch_panic(|| page(&issued)).flatten(), pages) {
                (Err(cause), _) => responder.reply(Err(cause)),
                (Ok(html), Some(pages)) => pages.write(issued.id, html, responder),
                (Ok(html), None) => answer(responder, write_temporary(issued.id, &html)),
            }
        });
    }
}

pub fn answer(responder: Responder, file: Result<PathBuf, FileError>) {
    let file = file.and_then(|it| std::path::absolute(&it).in_file(&it));
    responder.reply(
        file.map(|it| it.display().to_string())
            .map_err(|it| it.to_string()),
    );
}

fn page(IssuedPlan { id, plan, map, .. }: &IssuedPlan) -> Result<String, String> {
    let (scene, grid) = (
        Scene::of_metric(plan),
        walls(map).map_err(|it| it.to_string())?,
    );
    Ok(Drawing::new(&scene, Floor::Map(&grid)).page(&format!("plan {id}"), &[]))
}

/// Others may write in that folder too, so the file gets a name that nobody can foresee.
fn write_temporary(id: u64, html: &str) -> Result<PathBuf, FileError> {
    let (folder, prefix) = (std::env::temp_dir(), format!("xg_cbs-plan-{id}-"));
    let create = |file: &Path| std::fs::File::create_new(file);
    let file = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(".html")
        .make_in(&folder, create);
    let file = file.in_file(&folder)?.into_temp_path();
    write_atomically(&file, html.as_bytes()).in_file(&file)?;
    file.keep().in_file(&folder)
}
