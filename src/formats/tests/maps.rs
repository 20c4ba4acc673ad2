use image::{DynamicImage, GrayImage, ImageFormat, RgbImage, RgbaImage};

use super::Samples;
use crate::formats::{Warnings, read_map, write_map};
use crate::world::{MapInfo, OccupancyGrid, Pose};

const SHADES: [u8; 6] = [0, 50, 100, 150, 205, 255];

fn yaml(old: &str, new: &str) -> Samples {
    Samples::new().edited("room.yaml", old, new)
}

fn map(samples: &Samples) -> OccupancyGrid {
    read_map(&samples.path("room.yaml"), &mut Warnings::default()).unwrap()
}

/// The cells of `image`, saved under the sample's name whatever its format.
fn cells(samples: Samples, image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<i8> {
    image
        .into()
        .save_with_format(samples.path("room.pgm"), format)
        .unwrap();
    map(&samples).cells().to_vec()
}

fn ramp() -> DynamicImage {
    GrayImage::from_raw(6, 1, SHADES.into()).unwrap().into()
}

#[test]
fn the_top_row_of_the_image_is_the_last_of_the_map() {
    let map = map(&yaml("0.0]", "0.5]"));
    assert_eq!(
        *map.info(),
        MapInfo::new(10, 7, 0.5, Pose::new(-1.0, -1.0, Some(0.5))).unwrap()
    );
    assert_eq!(
        map.cells()[60..],
        [100, 100, 100, 0, 0, 0, 100, 100, 100, -1]
    );
}

#[test]
fn each_mode_reads_shades_as_ros_does() {
    for (old, new, expected) in [
        ("mode: trinary\n", "", [100, 100, -1, -1, -1, 0]),
        ("trinary", "Scale", [100, 100, 91, 48, 0, 0]),
        ("trinary", "raw", [0, 50, 100, -1, -1, -1]),
        ("negate: 0", "negate: 1", [0, -1, -1, -1, 100, 100]),
        ("negate: 0", "negate: true", [0, -1, -1, -1, 100, 100]),
        ("negate: 0", "negate: false", [100, 100, -1, -1, -1, 0]),
    ] {
        assert_eq!(
            cells(yaml(old, new), ramp(), ImageFormat::Png),
            expected,
            "{new}"
        );
    }
}

#[test]
fn every_kind_of_image_gives_the_same_cells() {
    let images: [(DynamicImage, _); 7] = [
        (ramp(), ImageFormat::Pnm),
        (ramp(), ImageFormat::Bmp),
        (ramp().to_rgb8().into(), ImageFormat::Bmp),
        (ramp().to_rgb8().into(), ImageFormat::Png),
        (ramp().to_rgba8().into(), ImageFormat::Png),
        (ramp().to_luma16().into(), ImageFormat::Png),
        (ramp().to_luma_alpha8().into(), ImageFormat::Png),
    ];
    for (image, format) in images {
        assert_eq!(
            cells(Samples::new(), image, format),
            [100, 100, -1, -1, -1, 0]
        );
    }
    let binary = Samples::new().with(
        "room.pgm",
        b"P5\n# CREATOR: GIMP\n3 1\n# more\n15\n\x00\x08\x0f",
    );
    assert_eq!(map(&binary).cells(), [100, -1, 0]);
}

#[test]
fn a_pixel_that_is_not_opaque_is_unknown() {
    let image = RgbaImage::from_raw(2, 1, vec![255, 255, 255, 254, 255, 255, 255, 255]).unwrap();
    assert_eq!(cells(Samples::new(), image, ImageFormat::Png), [-1, 0]);
}

/// The cells of a row of pixels, and the warnings about them.
fn row(samples: Samples, pixels: &[[u8; 3]]) -> (Vec<i8>, String) {
    let image = RgbImage::from_raw(pixels.len() as u32, 1, pixels.concat()).unwrap();
    let file = samples.path("room.pgm");
    image.save_with_format(file, ImageFormat::Png).unwrap();
    let warnings = samples.read("scenario.yaml").unwrap().1;
    (map(&samples).cells().to_vec(), warnings.join("\n"))
}

/// The values are those of GraphicsMagick 1.3, with which map_server reads images.
#[test]
fn a_colour_is_read_as_its_luma() {
    let colours = [[255, 0, 0], [0, 0, 255], [0, 100, 0], [10, 90, 200]];
    assert_eq!(row(yaml("trinary", "raw"), &colours).0, [76, 29, 58, 78]);
}

#[test]
fn a_colour_that_is_no_wall_gets_a_warning() {
    let [red, pink, yellow] = [[255, 0, 0], [255, 174, 201], [255, 242, 0]];
    assert_eq!(row(Samples::new(), &[red]), (vec![100], String::new()));
    let (cells, warning) = row(Samples::new(), &[red, pink]);
    assert!(cells == [100, -1] && warning.contains("#ffaec9 are unknown"));
    let (cells, warning) = row(Samples::new(), &[pink, pink, yellow]);
    assert!(cells == [-1, -1, 0] && warning.contains("#fff200 are free space"));
}

#[test]
fn a_shade_on_a_threshold_belongs_to_the_outer_side() {
    let extremes = yaml("0.196", "0").edited("room.yaml", "0.65", "1");
    let shades = [0, 1, 254, 255].map(|shade| [shade; 3]);
    assert_eq!(row(extremes, &shades).0, [100, -1, -1, 0]);
}

#[test]
fn an_area_of_free_grey_gets_a_warning_but_soft_edges_do_not() {
    let (cells, warning) = row(Samples::new(), &[[206; 3], [206; 3], [254; 3]]);
    assert_eq!(cells, [0, 0, 0]);
    assert!(
        warning.contains("2 grey pixels (206) free space"),
        "{warning}"
    );
    let (_, advised) = warning.rsplit_once(' ').unwrap();
    assert_eq!(
        row(yaml("0.196", advised), &[[206; 3], [207; 3]]).0,
        [-1, 0]
    );
    let soft_edge: Vec<_> = (200..=255).map(|shade| [shade; 3]).collect();
    assert_eq!(row(Samples::new(), &soft_edge).1, "");
}

#[test]
fn transparency_is_named_unless_it_is_how_the_mode_marks_the_unknown() {
    for (mode, expected, is_named) in [
        ("trinary", [-1, 0], true),
        ("scale", [-1, 0], false),
        ("raw", [7, -1], false),
    ] {
        let samples = yaml("trinary", mode);
        let image = RgbaImage::from_raw(2, 1, vec![7, 7, 7, 0, 255, 255, 255, 255]).unwrap();
        let file = samples.path("room.pgm");
        image.save_with_format(file, ImageFormat::Png).unwrap();
        assert_eq!(map(&samples).cells(), expected);
        let warnings = samples.read("scenario.yaml").unwrap().1;
        assert_eq!(warnings.concat().contains("transparent"), is_named);
    }
}

#[test]
fn white_space_after_a_binary_header_does_not_shift_the_pixels() {
    let image = |content: &[u8]| Samples::new().with("room.pgm", content);
    let read = |content| {
        let samples = image(content);
        let warnings = samples.read("scenario.yaml").unwrap().1;
        (map(&samples).cells().to_vec(), warnings.len())
    };
    let shifted: [&[u8]; 5] = [
        b"P5\r\n2 1\r\n255\r\n\xfe\0",
        b"P5\r\n2 1\r\n255\r\n\xfe\0\r\n",
        b"P5\n2 1\n255 \n\xfe\0",
        b"P5\n2 1\n255\n\n\xfe\0",
        b"P6\r\n2 1\r\n255\r\n\xfe\xfe\xfe\0\0\0",
    ];
    for content in shifted {
        assert_eq!(read(content), (vec![0, 100], 1));
    }
    // A first pixel may have the value of a line end.
    assert_eq!(read(b"P5\r2 1\r255\r\n\xfe"), (vec![100, 0], 0));
    assert_eq!(read(b"P5\n2 1\n255\n\n\xfe\n"), (vec![100, 0], 0));
    image(b"P5\r\n2 1\r\n255\r\n\r\n\xfe").assert_refused("scenario.yaml", "CRLF");
}

#[test]
fn freed_grey_and_unknown_keys_get_a_warning() {
    let warnings = |samples: Samples| samples.read("scenario.yaml").unwrap().1;
    assert!(warnings(Samples::new()).is_empty());
    assert!(
        warnings(yaml("0.196", "0.25"))[0]
            .starts_with("room.yaml: free_thresh: 0.25 makes the unknown grey")
    );
    assert!(warnings(yaml("0.196", "0.25").edited("room.pgm", "205", "254")).is_empty());
    assert_eq!(
        warnings(yaml("mode:", "mood:")),
        ["room.yaml: unknown key `mood` is ignored"]
    );
}

#[test]
fn a_bad_map_is_refused_by_field() {
    for (old, new, expected) in [
        (
            "resolution: 0.5",
            "resolution: 0",
            "room.yaml: resolution must be",
        ),
        (
            "resolution: 0.5",
            "resolution: .inf",
            "room.yaml: resolution: ",
        ),
        (
            "resolution: 0.5",
            "resolution: 0,5",
            "room.yaml: resolution: expected a number",
        ),
        ("negate: 0\n", "", "missing field `negate`"),
        (
            "negate: 0",
            "negate: 2",
            "negate: expected 0, 1, true or false",
        ),
        ("trinary", "binary", "mode: expected trinary, scale or raw"),
        ("0.65", "65", "occupied_thresh: must be from 0 to 1"),
        ("0.196", "0.7", "free_thresh: 0.7 is above occupied_thresh"),
        (
            "room.pgm",
            "gone.pgm",
            "room.yaml: image: gone.pgm: No such file",
        ),
        (
            "room.pgm",
            "hall.map",
            "image: hall.map: save it as PGM, PNG or BMP",
        ),
    ] {
        yaml(old, new).assert_refused("scenario.yaml", expected);
    }
    let image = |content: &[u8]| Samples::new().with("room.pgm", content);
    image(b"P5 4 4 255 abc").assert_refused("scenario.yaml", "room.pgm: the image is truncated");
    image(b"P5 100000 100000 255 ")
        .assert_refused("scenario.yaml", "100000 by 100000 cells, and the limit");
    Samples::new().assert_refused("room.yaml", "give a scenario");
}

#[test]
fn a_written_map_reads_back_the_same() {
    let info = MapInfo::new(3, 2, 0.05, Pose::new(1.5, -2.0, Some(0.0))).unwrap();
    let grid = OccupancyGrid::new(info, vec![0, 37, 99, 100, -1, 0]).unwrap();
    let samples = Samples::new();
    let file = samples.path("it's: #1.yaml");
    write_map(&file, &grid).unwrap();
    assert_eq!(read_map(&file, &mut Warnings::default()), Ok(grid));
}
