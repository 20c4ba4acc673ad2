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
    let bytes = read_bytes(file).in_file(file)?;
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

fn read_bytes(file: &Path) -> std::io::Result<Vec<u8>> {
    let too_large = || {
        std::io::Error::other(format!(
            "larger than the limit of {} MiB",
            MAX_TEXT_BYTES >> 20
        ))
    };
    let file = File::open(file)?;
    if file.metadata()?.len() > MAX_TEXT_BYTES {
        return Err(too_large());
    }
    // A pipe tells no length beforehand.
    let mut bytes = Vec::new();
    if file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_TEXT_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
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
                "line {line} is not UTF-8, so the file was read as Windows-1252; \
                 save it as UTF-8 if a name looks wrong"
            ));
            WINDOWS_1252.decode_without_bom_handling(body).0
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

/// Drops what editors and shells leave unseen: carriage returns, stray marks, DOS's end of file.
fn tidy(text: String) -> String {
    const UNSEEN: [char; 2] = ['\u{feff}', '\u{1a}'];
    if !text.contains('\r') && !text.contains(UNSEEN) {
        return text;
    }
    text.replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(UNSEEN, "")
}

/// Whether a file's name ends in one of these, in any case.
pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|found| {
        extensions
            .iter()
            .any(|wanted| found.eq_ignore_ascii_case(wanted))
    })
}
