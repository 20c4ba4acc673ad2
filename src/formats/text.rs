//! The one place where a file becomes text, however an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{FileError, InFile, Warnings};
use super::source::{open_file, open_file_or_pipe};
use crate::basics::check_memory;

/// Room for a MovingAI map of the largest size.
pub const MAX_TEXT_BYTES: u64 = 512 << 20;

/// The text of a file, with no byte-order mark and with `\n` as its only line end.
pub fn read_text(file: &Path, warnings: &mut Warnings) -> Result<String, FileError> {
    read_opened(file, open_file(file).in_file(file)?, warnings)
}

/// As [`read_text`], for a file that the user names. No other file may name a pipe.
pub fn read_text_or_pipe(file: &Path, warnings: &mut Warnings) -> Result<String, FileError> {
    read_opened(file, open_file_or_pipe(file).in_file(file)?, warnings)
}

fn read_opened(file: &Path, source: File, warnings: &mut Warnings) -> Result<String, FileError> {
    let length = source.metadata().in_file(file)?.len();
    check_size(file, length)?;
    check_room(file, 2 * length)?;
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
    // Another encoding can triple in UTF-8, and tidying makes one more copy.
    let copies = if str::from_utf8(&bytes).is_ok() { 2 } else { 8 };
    check_room(file, copies * bytes.len() as u64)?;
    let text = decode(&bytes, |warning| warnings.add(file, warning)).in_file(file)?;
    drop(bytes);
    let text = without_fence(tidy(text));
    if text.trim().is_empty() {
        return Err(FileError::new(file, "the file is empty"));
    }
    Ok(text)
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

/// Refuses a file whose reading needs more `bytes` of memory than there are.
pub fn check_room(file: &Path, bytes: u64) -> Result<(), FileError> {
    check_memory(bytes).map_err(|cause| FileError::new(file, format!("reading it {cause}")))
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
        if image::guess_format(bytes).is_ok() {
            return Err("this is an image; name the map's YAML in its place".into());
        }
        return Err("this is not UTF-8 or UTF-16 text; save it as UTF-8".into());
    }
    Ok(text.into_owned())
}

/// Removes the invisible characters that editors, shells and pasting leave behind.
fn tidy(text: String) -> String {
    const UNSEEN: [(&str, &str); 6] = [
        ("\r\n", "\n"),
        ("\r", "\n"),
        ("\u{a0}", " "),
        ("\u{200b}", ""),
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

/// Empties the first and last line of a text that was copied with its Markdown fence.
fn without_fence(mut text: String) -> String {
    if text.starts_with("```") && text.trim_end().ends_with("\n```") {
        text.truncate(text.trim_end().len() - "```".len());
        text.drain(..text.find('\n').unwrap_or(0));
    }
    text
}
