//! From pixels to cells, exactly as the map_server of Nav2 for Jazzy has it.

use image::{DynamicImage, ImageBuffer, Pixel};
use serde::Deserialize;

use crate::world::OccupancyGrid;

/// The shade in which ROS saves unknown cells.
const UNKNOWN_GREY: u8 = 205;
/// A darker shade does not look like free floor.
const OFF_WHITE: u8 = 240;
/// A pixel whose channels differ by more than this has a colour, and not just the noise of a JPEG.
const MAX_TINT: u8 = 16;
/// From 8 bits to 16.
const WIDENING: u16 = 257;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum Mode {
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

/// The cells are the same for both. Only the warnings differ.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Map,
    Mask,
}

/// What a map's YAML says about its pixels.
pub struct PixelRules {
    pub purpose: Purpose,
    pub mode: Mode,
    pub negate: bool,
    pub free_thresh: f64,
    pub occupied_thresh: f64,
}

/// What an image holds that its author may not expect to be read as it is.
struct Census {
    /// How many opaque pixels without a colour have each shade.
    greys: [usize; 256],
    /// For each shade, how many opaque pixels with a colour have it, and one of these colours.
    colours: [(usize, [u8; 3]); 256],
    transparent: usize,
}

impl PixelRules {
    /// The cells from the image's bottom row up, and warnings about them.
    pub fn cells(&self, image: &DynamicImage) -> (Vec<i8>, Vec<String>) {
        match image {
            DynamicImage::ImageLuma8(image) => self.convert(image, |it| u16::from(it) * WIDENING),
            DynamicImage::ImageLumaA8(image) => self.convert(image, |it| u16::from(it) * WIDENING),
            DynamicImage::ImageRgb8(image) => self.convert(image, |it| u16::from(it) * WIDENING),
            DynamicImage::ImageRgba8(image) => self.convert(image, |it| u16::from(it) * WIDENING),
            DynamicImage::ImageLuma16(image) => self.convert(image, |it| it),
            DynamicImage::ImageLumaA16(image) => self.convert(image, |it| it),
            DynamicImage::ImageRgb16(image) => self.convert(image, |it| it),
            DynamicImage::ImageRgba16(image) => self.convert(image, |it| it),
            DynamicImage::ImageRgb32F(image) => self.convert(image, |it| (it * 65535.0) as u16),
            DynamicImage::ImageRgba32F(image) => self.convert(image, |it| (it * 65535.0) as u16),
            other => self.convert(&other.to_rgba16(), |it| it),
        }
    }

    fn convert<P: Pixel>(
        &self,
        image: &ImageBuffer<P, Vec<P::Subpixel>>,
        widen: impl Fn(P::Subpixel) -> u16,
    ) -> (Vec<i8>, Vec<String>) {
        let by_shade: [i8; 256] = std::array::from_fn(|shade| self.cell(shade as u8));
        let mut census = Census {
            greys: [0; 256],
            colours: [(0, [0; 3]); 256],
            transparent: 0,
        };
        let mut cells = Vec::with_capacity(image.width() as usize * image.height() as usize);
        for row in image.rows().rev() {
            cells.extend(row.map(|pixel| {
                let [red, green, blue, alpha] = pixel.to_rgba().0.map(&widen);
                if alpha < u16::MAX && self.mode != Mode::Raw {
                    census.transparent += 1;
                    return OccupancyGrid::UNKNOWN;
                }
                by_shade[usize::from(census.shade_of([red, green, blue]))]
            }));
        }
        let has_free_cells = cells.contains(&0);
        // On a mask, an unknown cell says as little as a free one.
        let is_map = self.purpose == Purpose::Map;
        let warnings = [
            self.freed_grey(&census).filter(|_| is_map),
            self.colour(&census),
            (self.transparency(&census, has_free_cells)).filter(|_| is_map),
        ];
        (cells, warnings.into_iter().flatten().collect())
    }

    /// The cell for a shade from 0 (black) to 255. Single precision decides a shade that lies
    /// exactly on a threshold.
    fn cell(&self, shade: u8) -> i8 {
        let (free, occupied) = (self.free_thresh as f32, self.occupied_thresh as f32);
        let lightness = f32::from(shade) / 255.0;
        let occupancy = if self.negate {
            lightness
        } else {
            1.0 - lightness
        };
        let range = (self.occupied_thresh - self.free_thresh) as f32;
        match self.mode {
            Mode::Raw if shade <= 100 => shade.cast_signed(),
            Mode::Raw => OccupancyGrid::UNKNOWN,
            _ if occupancy <= free => 0,
            _ if occupancy >= occupied => OccupancyGrid::OCCUPIED,
            Mode::Trinary => OccupancyGrid::UNKNOWN,
            Mode::Scale => ((occupancy - free) / range * 100.0).round() as i8,
        }
    }

    fn freed_grey(&self, census: &Census) -> Option<String> {
        let is_free = |shade: &u8| self.mode != Mode::Raw && self.cell(*shade) == 0;
        let count = |shade: &u8| census.greys[usize::from(*shade)];
        let free_thresh = self.free_thresh;
        if count(&UNKNOWN_GREY) > 0 && is_free(&UNKNOWN_GREY) {
            return Some(format!(
                "free_thresh: {free_thresh} makes the unknown grey ({UNKNOWN_GREY}) free space; \
                 0.196 would keep it unknown"
            ));
        }
        // A SLAM map's soft edges have many greys. An area that was painted has one.
        let darkness = |shade: &u8| if self.negate { *shade } else { u8::MAX - shade };
        let greys = (0..=u8::MAX).filter(|it| is_free(it) && darkness(it) >= u8::MAX - OFF_WHITE);
        let all: usize = greys.clone().map(|it| count(&it)).sum();
        let grey = greys.max_by_key(count).filter(|it| 3 * count(it) > all)?;
        let below = (f64::from(darkness(&grey)) / 0.255 - 1.0).floor() / 1000.0;
        Some(format!(
            "free_thresh: {free_thresh} makes {} grey pixels ({grey}) free space; if they are \
             unknown, lower it to {below}",
            count(&grey)
        ))
    }

    /// Names the commonest colour that lets robots through, or else the commonest that is no wall.
    fn colour(&self, census: &Census) -> Option<String> {
        let colours = (0..=u8::MAX).zip(census.colours);
        let colours = colours.filter(|&(_, (count, _))| count > 0);
        let (shade, (count, [red, green, blue])) = colours
            .filter(|&(shade, _)| self.cell(shade) != OccupancyGrid::OCCUPIED)
            .max_by_key(|&(shade, (count, _))| (self.cell(shade) == 0, count))?;
        let meaning = match self.cell(shade) {
            0 => "free space".into(),
            OccupancyGrid::UNKNOWN => "unknown".into(),
            occupancy => format!("an occupancy of {occupancy}"),
        };
        let wall = if self.negate { "white" } else { "black" };
        let blocked = match self.purpose {
            Purpose::Map => "walls",
            Purpose::Mask => "closed ground",
        };
        Some(format!(
            "image: colours are read as shades of grey, so {count} pixels such as \
             #{red:02x}{green:02x}{blue:02x} are {meaning}; paint {blocked} {wall}"
        ))
    }

    /// In scale mode, transparency is how map_saver marks what is unknown.
    fn transparency(&self, census: &Census, has_free_cells: bool) -> Option<String> {
        let count = census.transparent;
        (count > 0 && (self.mode == Mode::Trinary || !has_free_cells)).then(|| {
            format!(
                "image: {count} transparent pixels are unknown, and block robots as walls do; if \
                 they are floor, save the image without transparency"
            )
        })
    }
}

impl Census {
    /// Counts an opaque pixel. Its shade is the Rec. 601 luma, rounded as GraphicsMagick does.
    fn shade_of(&mut self, channels: [u16; 3]) -> u8 {
        let [red, green, blue] = channels.map(u32::from);
        let luma = (299 * red + 587 * green + 114 * blue + 500) / 1000;
        let shade = (luma / u32::from(WIDENING)) as u8;
        let tint = red.max(green).max(blue) - red.min(green).min(blue);
        if tint > u32::from(MAX_TINT) * u32::from(WIDENING) {
            let (count, colour) = &mut self.colours[usize::from(shade)];
            (*count, *colour) = (*count + 1, channels.map(|it| (it / WIDENING) as u8));
        } else {
            self.greys[usize::from(shade)] += 1;
        }
        shade
    }
}
