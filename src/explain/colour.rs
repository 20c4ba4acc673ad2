//! The colours that the pictures, the page and the markers share.

use std::fmt;

/// Red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 3]);

impl Colour {
    pub const INK: Self = Self::hex(0x1b2430);
    pub const PAPER: Self = Self::hex(0xffffff);

    /// Okabe and Ito's palette for colour-blind readers. Its yellow is lost on a white floor and
    /// its black among walls, so Paul Tol's indigo and wine take their places.
    const ROBOTS: [u32; 8] = [
        0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0x56b4e9, 0xcc79a7, 0x332288, 0x882255,
    ];

    const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self([red, green, blue])
    }

    /// More colours could not be told apart, so they repeat, and labels tell the rest.
    pub fn of_robot(index: usize) -> Self {
        Self::hex(Self::ROBOTS[index % Self::ROBOTS.len()])
    }

    /// Mostly white.
    pub fn pale(self) -> Self {
        Self(self.0.map(|channel| 255 - (255 - channel) / 3))
    }

    /// The colour for text on this one.
    pub fn lettering(self) -> Self {
        let [red, green, blue] = self.0.map(f64::from);
        let is_light = 0.299 * red + 0.587 * green + 0.114 * blue > 140.0;
        if is_light { Self::INK } else { Self::PAPER }
    }
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}
