//! A map as ROS's map_server stores it: a YAML file and an image.

mod image_file;
mod pixels;

use std::io;
use std::path::Path;

use image::codecs::png::PngEncoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageEncoder};
use serde::Deserialize;

use super::error::{FileError, InFile, Warnings};
use super::output::write_atomically;
use super::paths::{has_extension, locate, refuse_image};
use super::text::read_text;
use super::yaml::{self, Document, PoseField, UnknownKey, Value};
use crate::basics::check_memory;
use crate::world::{MapError, MapInfo, OccupancyGrid, Point, Pose};
use pixels::{Mode, PixelRules, Purpose};

/// What planning on a map takes, in bytes: the cells, their copies, and the distances to walls.
const MEMORY_PER_CELL: u64 = 10;

#[derive(Deserialize)]
struct MapFile {
    image: String,
    resolution: f64,
    origin: Origin,
    free_thresh: f64,
    occupied_thresh: f64,
    negate: Negate,
    #[serde(default)]
    mode: Mode,
}

/// ROS 1's map_saver writes a yaw of `nan` for a map whose quaternion was all zeros.
#[derive(Deserialize)]
#[serde(try_from = "Vec<String>")]
struct Origin {
    pose: Pose,
    yaw_was_nan: bool,
}

impl TryFrom<Vec<String>> for Origin {
    type Error = String;

    fn try_from(mut words: Vec<String>) -> Result<Self, String> {
        let is_nan = |word: &str| {
            let word = word.trim_start_matches(['-', '+', '.']).to_lowercase();
            ["nan", "nan(ind)", "1.#ind00", "1.#qnan0"].contains(&word.as_str())
        };
        let yaw_was_nan = matches!(&words[..], [_, _, yaw] if is_nan(yaw));
        if yaw_was_nan {
            words[2] = "0".into();
        }
        let numbers = words.iter().map(|word| yaml::number(word));
        let PoseField(pose) = numbers.collect::<Result<Vec<_>, _>>()?.try_into()?;
        Ok(Self { pose, yaw_was_nan })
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
    read(file, Purpose::Map, warnings)
}

/// The same for one of Nav2's masks.
pub fn read_mask(file: &Path, warnings: &mut Warnings) -> Result<OccupancyGrid, FileError> {
    let grid = read(file, Purpose::Mask, warnings)?;
    if grid.info().origin().heading != Some(0.0) {
        warnings.add(file, "origin: a mask's yaw is ignored, as it is in Nav2");
    }
    without_yaw(grid).in_file(file)
}

/// A mask as Nav2 places it.
pub fn without_yaw(grid: OccupancyGrid) -> Result<OccupancyGrid, MapError> {
    let info = grid.info();
    if info.origin().heading == Some(0.0) {
        return Ok(grid);
    }
    let corner = info.origin().position.into();
    let info = MapInfo::new(info.width(), info.height(), info.resolution(), corner)?;
    OccupancyGrid::new(info, grid.cells().to_vec())
}

fn read(
    file: &Path,
    purpose: Purpose,
    warnings: &mut Warnings,
) -> Result<OccupancyGrid, FileError> {
    refuse_image(file)?;
    if has_extension(file, &["map"]) {
        let cause = "this is a MovingAI map, which goes with a .scen; name a map_server YAML";
        return Err(FileError::new(file, cause));
    }
    let document = Document::load(file, &read_text(file, warnings)?)?;
    let map: MapFile = document.read(warnings, misspelt_mode)?;
    let rules = map.pixel_rules(purpose).in_file(file)?;
    let origin = map.origin.pose;
    if map.origin.yaw_was_nan {
        warnings.add(file, "origin: its yaw is NaN, which is read as 0");
    }
    yaml::warn_of_degrees(file, [("origin".into(), origin)], warnings);

    let picture = locate(file, "image", &map.image, warnings);
    let of_image = |cause| FileError::new(file, format!("image: {}: {cause}", picture.display()));
    let unreadable = |error| of_image(image_file::describe(error));
    let decoder = image_file::open(&picture, warnings).map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let info =
        MapInfo::new(width as usize, height as usize, map.resolution, origin).in_file(file)?;
    // Some decoders hold a second copy of the pixels. Both are freed before planning.
    let cell_count = u64::from(width) * u64::from(height);
    check_memory((2 * decoder.total_bytes() + cell_count).max(MEMORY_PER_CELL * cell_count))
        .map_err(|cause| {
            of_image(format!(
                "a map of {width} by {height} pixels {cause}; crop it, or use a coarser resolution"
            ))
        })?;
    let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;

    let (cells, about_pixels) = rules.cells(&image);
    about_pixels.iter().for_each(|it| warnings.add(file, it));
    OccupancyGrid::new(info, cells).in_file(file)
}

/// `mode` is the one optional key, so only a slip in it could change the map unnoticed.
fn misspelt_mode(key: &UnknownKey) -> Option<String> {
    let Value::Text(word) = &key.value else {
        return None;
    };
    let changes_the_map = Mode::try_from(word.to_string()).is_ok_and(|it| it != Mode::default());
    changes_the_map.then(|| "did you mean `mode`?".into())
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

impl MapFile {
    fn pixel_rules(&self, purpose: Purpose) -> Result<PixelRules, String> {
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
        Ok(PixelRules {
            purpose,
            mode: self.mode,
            negate: self.negate.0,
            free_thresh: free,
            occupied_thresh: occupied,
        })
    }
}
