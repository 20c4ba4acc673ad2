//! The one place where a file becomes text, however an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FileError, InFile, Warnings};

/// Room for a MovingAI map of the largest size.
pub const MAX_TEXT_BYTES: u64 = 512 << 20;

/// The text of a file, with no byte-order mark and with `\n` as its only line end.
pub fn read_text(file: &Path, warnings: &mut Warnings) -> Result<String, FileError> {
    let source = File::open(file).in_file(file)?;
    check_size(file, source.metadata().in_file(file)?.len())?;
    read_stream(file, source, warnings)
}

/// As [`read_text`], from a source that tells no length beforehand. `file` names it in messages.
pub fn read_stream(
    file: &Path,
    source: impl Read,
    warnings: &mut Warnings,
) -> Result<String, FileError> {
    let mut bytes = Vec::new();
    source
        .take(MAX_TEXT_BYTES + 1)
        .read_to_end(&mut bytes)
        .in_file(file)?;
    check_size(file, bytes.len() as u64)?;
    let text = decode(&bytes, |doubt| warnings.add(file, doubt)).in_file(file)?;
    let text = tidy(text);
    if text.trim().is_empty() {
        return Err(FileError::new(file, "the file is empty"));
    }
    Ok(text)
}

/// The file that `from` calls `name`: relative to the folder of `from`, as ROS has it.
pub fn beside(from: &Path, name: &str) -> PathBuf {
    let folder = from.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    let from_windows = folder.join(name.replace('\\', "/"));
    if !as_written.exists() && from_windows.exists() {
        from_windows
    } else {
        as_written
    }
}

fn check_size(file: &Path, bytes: u64) -> Result<(), FileError> {
    match bytes {
        ..=MAX_TEXT_BYTES => Ok(()),
        _ => Err(FileError::new(
            file,
            format!("larger than the limit of {} MiB", MAX_TEXT_BYTES >> 20),
        )),
    }
}

fn decode(bytes: &[u8], warn: impl FnOnce(String)) -> Result<String, String> {
    // Every format here starts in ASCII, so a zero byte gives away UTF-16 without a mark.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 => {
            let sound = &body[..Encoding::utf8_valid_up_to(body)];
            let line = 1 + sound.iter().filter(|&&byte| byte == b'\n').count();
            warn(format!(
                "line {line} is not UTF-8, so its odd bytes were read as Windows-1252; \
                 save the file as UTF-8 if a name looks wrong"
            ));
            let chunks = body.utf8_chunks().flat_map(|chunk| {
                [
                    chunk.valid().into(),
                    WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0,
                ]
            });
            chunks.collect::<String>().into()
        }
        None => {
            return Err(format!(
                "the {} text is damaged or cut short",
                encoding.name()
            ));
        }
    };
    if text.contains('\0') {
        return Err("this is not UTF-8 or UTF-16 text; save it as UTF-8".into());
    }
    Ok(text.into_owned())
}

/// Mends what editors, shells and pasting leave unseen.
fn tidy(text: String) -> String {
    const UNSEEN: [(&str, &str); 5] = [
        ("\r\n", "\n"),
        ("\r", "\n"),
        ("\u{a0}", " "),
        // A second byte-order mark, and DOS's end of file.
        ("\u{feff}", ""),
        ("\u{1a}", ""),
    ];
    UNSEEN
        .into_iter()
        .fold(text, |text, (unseen, meant)| match text.contains(unseen) {
            true => text.replace(unseen, meant),
            false => text,
        })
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
