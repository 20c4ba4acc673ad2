//! Files' names, and finding the file that another one names.

use std::path::{Path, PathBuf};

use super::error::{FileError, Warnings};

const IMAGE_EXTENSIONS: [&str; 10] = [
    "bmp", "jpeg", "jpg", "pbm", "pgm", "png", "pnm", "ppm", "tif", "tiff",
];

/// The file that `from` calls `name`: relative to the folder of `from`, as ROS has it.
fn beside(from: &Path, name: &str) -> PathBuf {
    let folder = from.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    let in_home = (name.strip_prefix("~/")).and_then(|it| Some(std::env::home_dir()?.join(it)));
    let from_windows = folder.join(name.replace('\\', "/"));
    let meant = [Some(as_written.clone()), in_home, Some(from_windows)];
    let found = meant.into_iter().flatten().find(|file| file.exists());
    found.unwrap_or(as_written)
}

/// The file that `field` of `from` calls `name`.
///
/// A path from another machine leads nowhere. A file of that name beside `from` then takes its
/// place, with a warning. Its case may differ, since Windows and macOS ignore that.
pub fn locate(from: &Path, field: &str, name: &str, warnings: &mut Warnings) -> PathBuf {
    let as_named = beside(from, name);
    if as_named.exists() {
        return as_named;
    }
    let bare_name = name.rsplit(['/', '\\']).next().unwrap_or(name);
    let bare = from.with_file_name(bare_name);
    let found = Some(bare).filter(|it| it.is_file());
    let found = found.or_else(|| in_any_case(from, bare_name));
    let Some(found) = found.filter(|file| file != from) else {
        return as_named;
    };
    let warning = format!(
        "{field}: there is no {name}, so {} is used in its place",
        found.display()
    );
    warnings.add(from, warning);
    found
}

fn in_any_case(sibling: &Path, name: &str) -> Option<PathBuf> {
    let entries = sibling.with_file_name(".").read_dir().ok()?.flatten();
    let mut names = (entries.map(|it| it.file_name())).filter(|it| it.eq_ignore_ascii_case(name));
    let only = names.next().filter(|_| names.next().is_none())?;
    Some(sibling.with_file_name(only))
}

/// Refuses an image that was named in place of the YAML that describes it.
pub fn refuse_image(file: &Path) -> Result<(), FileError> {
    if !is_image(file) {
        return Ok(());
    }
    let yaml = file.with_extension("yaml");
    let yaml = yaml.file_name().unwrap_or_default().display();
    let cause = format!("this is a map's image; a scenario names the map's YAML, such as {yaml}");
    Err(FileError::new(file, cause))
}

pub fn is_image(file: &Path) -> bool {
    has_extension(file, &IMAGE_EXTENSIONS)
}

/// Whether a file's name ends in one of these, in any case.
pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|found| {
        extensions
            .iter()
            .any(|wanted| found.eq_ignore_ascii_case(wanted))
    })
}

/// A file's name with no folder and no extension.
pub fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().display().to_string()
}
