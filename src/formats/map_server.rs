//! A map as ROS's map_server stores it: a YAML file and an image.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor};
use std::path::Path;

use encoding_rs::Encoding;
use image::codecs::png::PngEncoder;
use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageReader};
use serde::Deserialize;

use super::text::{beside, read_text};
use super::yaml::{self, PoseField};
use super::{FileError, InFile, Warnings, write_atomically};
use crate::world::{MapInfo, OccupancyGrid, Point, Pose};

/// The shade in which ROS saves unknown cells.
const UNKNOWN_GREY: u8 = 205;

#[derive(Deserialize)]
struct MapFile {
    image: String,
    resolution: f64,
    origin: PoseField,
    free_thresh: f64,
    occupied_thresh: f64,
    negate: Negate,
    #[serde(default)]
    mode: Mode,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
enum Mode {
    #[default]
    Trinary,
    Scale,
    Raw,
}

impl TryFrom<String> for Mode {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match name.to_lowercase().as_str() {
            "trinary" => Ok(Self::Trinary),
            "scale" => Ok(Self::Scale),
            "raw" => Ok(Self::Raw),
            _ => Err(format!("expected trinary, scale or raw, not `{name}`")),
        }
    }
}

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Negate(bool);

impl TryFrom<String> for Negate {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        match word.to_lowercase().as_str() {
            "0" | "0.0" | "false" | "no" | "off" => Ok(Self(false)),
            "1" | "1.0" | "true" | "yes" | "on" => Ok(Self(true)),
            _ => Err(format!("expected 0, 1, true or false, not `{word}`")),
        }
    }
}

/// Reads a map_server YAML and the image that it names.
pub fn read_map(file: &Path, warnings: &mut Warnings) -> Result<OccupancyGrid, FileError> {
    let map: MapFile = yaml::parse(file, &read_text(file, warnings)?, warnings)?;
    map.check_thresholds().in_file(file)?;

    let picture = beside(file, &map.image);
    let unreadable = |error| {
        FileError::new(
            file,
            format!("image: {}: {}", picture.display(), describe(error)),
        )
    };
    let decoder = open_image(&picture).map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let info = MapInfo::new(
        width as usize,
        height as usize,
        map.resolution,
        map.origin.0,
    )
    .in_file(file)?;
    let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;

    let (cells, has_grey) = map.cells(image);
    if has_grey && map.frees_unknown_grey() {
        let doubt = format!(
            "free_thresh: {} makes the unknown grey ({UNKNOWN_GREY}) free space; 0.196 would keep it unknown",
            map.free_thresh
        );
        warnings.add(file, doubt);
    }
    OccupancyGrid::new(info, cells).in_file(file)
}

/// Writes a map_server YAML, and a PNG of the same name in raw mode, which keeps every cell.
pub fn write_map(file: &Path, grid: &OccupancyGrid) -> io::Result<()> {
    let info = grid.info();
    let rows = grid.cells().chunks(info.width()).rev();
    let shades: Vec<u8> = rows.flatten().map(|cell| cell.cast_unsigned()).collect();
    let mut png = Vec::new();
    let (width, height) = (info.width() as u32, info.height() as u32);
    PngEncoder::new(&mut png)
        .write_image(&shades, width, height, ExtendedColorType::L8)
        .map_err(io::Error::other)?;
    let picture = file.with_extension("png");
    write_atomically(&picture, &png)?;

    // A JSON string is a YAML one too, whatever the name holds.
    let image = serde_json::to_string(&picture.file_name().unwrap_or_default().to_string_lossy())?;
    let Pose {
        position: Point { x, y },
        heading,
    } = info.origin();
    let (resolution, yaw) = (info.resolution(), heading.unwrap_or(0.0));
    let yaml = format!(
        "image: {image}\nmode: raw\nresolution: {resolution}\norigin: [{x}, {y}, {yaw}]\n\
         negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    );
    write_atomically(file, yaml.as_bytes())
}

/// Reads the header alone, and goes by the content rather than the name.
fn open_image(file: &Path) -> Result<Box<dyn ImageDecoder>, ImageError> {
    let mut source = BufReader::new(File::open(file)?);
    // A plain PGM is text, which an editor may have saved with a byte-order mark.
    if Encoding::for_bom(source.fill_buf()?).is_some() {
        let text = read_text(file, &mut Warnings::default())
            .map_err(|error| io::Error::other(error.cause))?;
        return Ok(Box::new(PnmDecoder::new(Cursor::new(text))?));
    }
    Ok(Box::new(
        ImageReader::new(source)
            .with_guessed_format()?
            .into_decoder()?,
    ))
}

fn describe(error: ImageError) -> String {
    match error {
        ImageError::IoError(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            "the image is truncated".into()
        }
        ImageError::IoError(error) => error.to_string(),
        ImageError::Unsupported(error) => format!("save it as PGM, PNG or BMP ({error})"),
        error => format!("the image is damaged or truncated ({error})"),
    }
}

impl MapFile {
    fn check_thresholds(&self) -> Result<(), String> {
        let (free, occupied) = (self.free_thresh, self.occupied_thresh);
        for (field, value) in [("free_thresh", free), ("occupied_thresh", occupied)] {
            if !(0.0..=1.0).contains(&value) {
                return Err(format!("{field}: must be from 0 to 1, not {value}"));
            }
        }
        if free > occupied {
            return Err(format!(
                "free_thresh: {free} is above occupied_thresh, {occupied}"
            ));
        }
        Ok(())
    }

    /// The cells from the image's bottom row up, and whether any pixel is the unknown grey.
    fn cells(&self, image: DynamicImage) -> (Vec<i8>, bool) {
        let width = image.width() as usize;
        let by_channel_sum: Vec<i8> = (0..=3 * 255)
            .map(|sum| self.cell(f64::from(sum) / 3.0))
            .collect();
        let mut cells = Vec::with_capacity(width * image.height() as usize);
        let mut has_grey = false;
        let mut convert = |[red, green, blue, alpha]: [u8; 4]| {
            has_grey |= [red, green, blue] == [UNKNOWN_GREY; 3];
            match alpha {
                u8::MAX => {
                    by_channel_sum[usize::from(red) + usize::from(green) + usize::from(blue)]
                }
                _ => OccupancyGrid::UNKNOWN,
            }
        };
        match image {
            // Nearly every map is grey, and a large one should not be widened to four channels.
            DynamicImage::ImageLuma8(grey) => {
                for row in grey.chunks(width).rev() {
                    cells.extend(
                        row.iter()
                            .map(|&shade| convert([shade, shade, shade, u8::MAX])),
                    );
                }
            }
            other => {
                for row in other.into_rgba8().rows().rev() {
                    cells.extend(row.map(|pixel| convert(pixel.0)));
                }
            }
        }
        (cells, has_grey)
    }

    /// The cell for a shade from 0 (black) to 255.
    fn cell(&self, shade: f64) -> i8 {
        let (free, occupied) = (self.free_thresh, self.occupied_thresh);
        let occupancy = self.occupancy(shade);
        match self.mode {
            Mode::Raw if shade.round() <= 100.0 => shade.round() as i8,
            Mode::Raw => OccupancyGrid::UNKNOWN,
            _ if occupancy > occupied => OccupancyGrid::OCCUPIED,
            _ if occupancy < free => 0,
            Mode::Trinary => OccupancyGrid::UNKNOWN,
            Mode::Scale => (100.0 * (occupancy - free) / (occupied - free)).round() as i8,
        }
    }

    fn occupancy(&self, shade: f64) -> f64 {
        if self.negate.0 {
            shade / 255.0
        } else {
            1.0 - shade / 255.0
        }
    }

    fn frees_unknown_grey(&self) -> bool {
        self.mode != Mode::Raw && self.occupancy(f64::from(UNKNOWN_GREY)) < self.free_thresh
    }
}
