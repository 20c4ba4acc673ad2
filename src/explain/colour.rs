//! The colours that the pictures, the page and the markers share.

use std::fmt;

use rustc_hash::FxHashMap;

use super::neighbours::Neighbours;
use crate::world::{Bounds, Polyline};

const COLOURING_ROUNDS: usize = 3;
/// As much as sharing a colour with a robot at a third of the reach.
const COST_OF_A_CHANGE: f64 = 9.0;
/// The colours of a very long plan go by its first pictures, with this many pieces in all.
const MAX_PIECES: usize = 50_000;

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

    /// The palette in order, and then again: more colours could not be told apart.
    pub fn of_robot(index: usize) -> Self {
        Self::hex(Self::ROBOTS[index % Self::ROBOTS.len()])
    }

    /// A colour for each robot, such that robots which come near each other differ.
    ///
    /// Each robot comes with its pieces, one per picture, and with the colour that it has had so
    /// far, if any. It keeps that colour unless a close neighbour has it too.
    pub fn assign(robots: &[(&[Polyline], Option<Self>)]) -> Vec<Self> {
        let closeness = closeness(robots);
        let mut colours: Vec<_> = robots.iter().map(|&(_, colour)| colour).collect();
        // Greedy weighted colouring. In later rounds each robot knows of those after it, too.
        for robot in (0..COLOURING_ROUNDS).flat_map(|_| 0..robots.len()) {
            let cost = |colour: Self| {
                let alike = |other: usize| other != robot && colours[other] == Some(colour);
                let clashes = closeness[robot].iter().filter(|it| alike(*it.0));
                let is_a_change = robots[robot].1.is_some_and(|before| before != colour);
                // A fleet that is no larger than the palette repeats no colour.
                let repeats = robots.len() <= Self::ROBOTS.len() && (0..robots.len()).any(alike);
                clashes.map(|(_, weight)| weight).sum::<f64>()
                    + f64::from(is_a_change) * COST_OF_A_CHANGE
                    + f64::from(repeats)
            };
            let palette = (robot..robot + Self::ROBOTS.len()).map(Self::of_robot);
            let best = palette.map(|colour| (cost(colour), colour));
            let best = best.min_by(|one, other| one.0.total_cmp(&other.0));
            colours[robot] = best.map(|(_, colour)| colour);
        }
        colours.into_iter().flatten().collect()
    }

    /// Mostly white.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub fn pale(self) -> Self {
        Self(self.0.map(|channel| 255 - (255 - channel) / 3))
    }

    /// Light enough for dark text to be read on it.
    #[cfg(feature = "ros")]
    pub fn light(self) -> Self {
        Self(self.0.map(|channel| channel + (255 - channel) / 5 * 2))
    }

    /// Dark enough to be read as text on white.
    #[cfg(feature = "ros")]
    pub fn dark(self) -> Self {
        Self(self.0.map(|channel| channel - channel / 5 * 2))
    }

    /// The colour for text on this one.
    pub fn lettering(self) -> Self {
        let [red, green, blue] = self.0.map(f64::from);
        let is_light = 0.299 * red + 0.587 * green + 0.114 * blue > 140.0;
        if is_light { Self::INK } else { Self::PAPER }
    }
}

/// For each robot, its neighbours and what it costs to share a colour with each: 1 at the edge of
/// the reach, and more with the inverse square of the distance.
fn closeness(robots: &[(&[Polyline], Option<Colour>)]) -> Vec<FxHashMap<usize, f64>> {
    let all_pieces = robots.iter().flat_map(|&(pieces, _)| pieces);
    let Bounds { min, max } = Bounds::of(all_pieces.flat_map(Polyline::points).copied());
    // About the spacing of the robots, if they were spread evenly.
    let reach = (0.5 * min.distance(max) / (robots.len() as f64).sqrt()).max(f64::EPSILON);
    let pictures = robots.iter().map(|(pieces, _)| pieces.len()).max();
    let pictures = pictures.map_or(0, |count| count.min(MAX_PIECES.div_ceil(robots.len())));

    let mut closeness = vec![FxHashMap::default(); robots.len()];
    for picture in 0..pictures {
        let pieces: Vec<_> = robots.iter().map(|it| it.0.get(picture)).collect();
        let neighbours = Neighbours::new(&pieces, reach);
        for (robot, piece) in pieces.iter().enumerate() {
            for other in piece.map_or(Vec::new(), |it| neighbours.of(robot, it)) {
                let weight = (reach / other.distance.max(1e-3 * reach)).powi(2);
                *closeness[robot].entry(other.robot).or_default() += weight;
            }
        }
    }
    closeness
}

impl fmt::Display for Colour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(f, "#{red:02x}{green:02x}{blue:02x}")
    }
}
