//! Opening a map's image, whatever its name says that it is.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use encoding_rs::Encoding;
use image::codecs::pnm::PnmDecoder;
use image::{ImageDecoder, ImageError, ImageReader, Limits};

use crate::formats::error::Warnings;
use crate::formats::source::open_file;
use crate::formats::text::read_text;

/// Reads the header alone.
pub fn open(file: &Path, warnings: &mut Warnings) -> Result<Box<dyn ImageDecoder>, ImageError> {
    let mut source = BufReader::new(open_file(file)?);
    let start = source.fill_buf()?;
    // A plain PGM is text, which an editor may have saved with a byte-order mark.
    if Encoding::for_bom(start).is_some() {
        let text = read_text(file, &mut Warnings::default())
            .map_err(|error| io::Error::other(error.cause))?;
        return Ok(Box::new(PnmDecoder::new(Cursor::new(text))?));
    }
    if start.starts_with(b"P5") || start.starts_with(b"P6") {
        return open_binary_pnm(file, source, warnings);
    }
    let mut reader = ImageReader::new(source).with_guessed_format()?;
    // The caller checks the size against the limit on cells, and against the memory.
    reader.limits(Limits::no_limits());
    Ok(Box::new(reader.into_decoder()?))
}

pub fn describe(error: ImageError) -> String {
    match error {
        ImageError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "the image is truncated".into()
        }
        ImageError::IoError(error) => error.to_string(),
        ImageError::Unsupported(error) => {
            format!("save it as PGM, PNG or BMP; JPEG and TIFF are read too ({error})")
        }
        error => format!("the image is damaged or truncated ({error})"),
    }
}

/// The format has exactly one byte of white space between the header and the pixels. A second, as
/// in a CRLF line end, would be read as a pixel and shift the whole map.
fn open_binary_pnm(
    file: &Path,
    source: BufReader<File>,
    warnings: &mut Warnings,
) -> Result<Box<dyn ImageDecoder>, ImageError> {
    let decoder = PnmDecoder::new(source)?;
    let pixel_bytes = decoder.total_bytes();
    let (mut source, _) = decoder.into_inner();
    let (header_bytes, file_bytes) = (source.stream_position()?, source.seek(SeekFrom::End(0))?);
    let surplus = (file_bytes - header_bytes).saturating_sub(pixel_bytes);

    let mut read = |from: u64, count: u64| {
        let mut bytes = Vec::new();
        source.seek(SeekFrom::Start(from))?;
        (&mut source).take(count).read_to_end(&mut bytes)?;
        io::Result::Ok(bytes)
    };
    let header = read(0, header_bytes)?;
    let looked_at = surplus.min(MAX_SPACE);
    let (first, last) = (
        read(header_bytes, looked_at)?,
        read(file_bytes - looked_at, looked_at)?,
    );
    // After a complete header, white space at the end of the file is just a last line end.
    let skipped = match header.ends_with(b"\n") && last.iter().all(is_space) {
        true => 0,
        false => first.iter().take_while(|byte| is_space(byte)).count(),
    };
    let skipped = match header.ends_with(b"\r") && first.starts_with(b"\n") {
        true => 1,
        false => skipped,
    };
    if skipped > 0 {
        if surplus > MAX_SPACE || !last[skipped..].iter().all(is_space) {
            return Err(io::Error::other(
                "it has more bytes than pixels, as after a conversion of its line ends to CRLF; \
                 copy it again as a binary file",
            )
            .into());
        }
        let warning = "its header ends in CRLF or other extra white space, which is skipped; \
                     map_server would shift the pixels, so save the image again";
        warnings.add(file, warning);
    }
    source.seek(SeekFrom::Start(header_bytes + skipped as u64))?;
    Ok(Box::new(PnmDecoder::new(
        Cursor::new(header).chain(source),
    )?))
}

/// The most white space that is looked for on either side of the pixels.
const MAX_SPACE: u64 = 16;

fn is_space(byte: &u8) -> bool {
    b" \t\r\n".contains(byte)
}
