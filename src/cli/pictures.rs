//! A plan's pictures as files.

use std::fs;
use std::path::Path;

use super::files::write_file;
use crate::Plan;
use crate::formats::{FileError, InFile, has_extension, stem};

/// Writes a page, one SVG or a directory of them, as the output's name suggests.
pub fn write(plan: &Plan, problem: &Path, output: &Path) -> Result<(), FileError> {
    plan.check_room_to_show().in_file(output)?;
    if has_extension(output, &["html", "htm"]) {
        write_file(output, &plan.to_html(&stem(problem)))
    } else if has_extension(output, &["svg"]) {
        write_file(output, &plan.draw(|drawing| drawing.overview_svg()))
    } else {
        write_segments(plan, output)
    }
}

fn write_segments(plan: &Plan, folder: &Path) -> Result<(), FileError> {
    let digits = (plan.segment_count() - 1).to_string().len();
    let names: Vec<String> = (0..plan.segment_count())
        .map(|segment| format!("segment-{segment:0digits$}.svg"))
        .collect();
    plan.draw(|drawing| {
        let mut pictures = names.iter().enumerate();
        pictures.try_for_each(|(segment, name)| {
            write_file(&folder.join(name), &drawing.segment_svg(segment))
        })
    })?;
    remove_other_segments(folder, &names).in_file(folder)
}

/// Pictures left from a longer plan would be mistaken for the end of this one.
fn remove_other_segments(folder: &Path, current: &[String]) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let number = name
            .strip_prefix("segment-")
            .and_then(|rest| rest.strip_suffix(".svg"));
        if number.is_some_and(|it| it.parse::<u32>().is_ok()) && !current.contains(&name) {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(())
}
