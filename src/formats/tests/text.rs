use std::fs::{self, File};

use super::Samples;
use crate::formats::text::MAX_TEXT_BYTES;
use crate::formats::{Warnings, read_plan, write_atomically};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

const SAVINGS: [fn(&str) -> Vec<u8>; 11] = [
    |text| format!("```yaml\n{text}```\n").into(),
    |text| format!("\u{feff}{text}").into(),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.replace('\n', "  \n\n").into(),
    |text| text.replace(": ", ":\u{a0}").into(),
    |text| text.trim_end().into(),
    |text| format!("{text}\u{1a}").into(),
    |text| {
        utf16(
            &format!("\u{feff}{text}").replace('\n', "\r\n"),
            u16::to_le_bytes,
        )
    },
    |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
    |text| utf16(text, u16::to_le_bytes),
];

fn saved(name: &str, save: fn(&str) -> Vec<u8>) -> Samples {
    let samples = Samples::new();
    let content = save(&samples.text(name));
    samples.with(name, content)
}

#[test]
fn every_format_reads_the_same_however_it_was_saved() {
    let plan =
        |samples: Samples| read_plan(&samples.path("grid_plan.json"), &mut Warnings::default());
    for save in SAVINGS {
        for problem in ["grid.yaml", "hall.scen", "scenario.yaml"] {
            saved(problem, save).assert_reads_like_the_sample(problem);
        }
        saved("hall.map", save).assert_reads_like_the_sample("hall.scen");
        saved("room.yaml", save).assert_reads_like_the_sample("scenario.yaml");
        for rules in ["site.yaml", "keepout.yaml", "speed.yaml"] {
            saved(rules, save).assert_reads_like_the_sample("site_scenario.yaml");
        }
        assert_eq!(plan(saved("grid_plan.json", save)), plan(Samples::new()));
    }
}

#[test]
fn a_plain_pgm_may_have_a_byte_order_mark() {
    saved("room.pgm", |text| format!("\u{feff}{text}").into())
        .assert_reads_like_the_sample("scenario.yaml");
    saved("room.pgm", |text| {
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)
    })
    .assert_reads_like_the_sample("scenario.yaml");
}

#[test]
fn a_legacy_code_page_is_read_with_a_warning() {
    let clean = Samples::new().read("grid.yaml").unwrap().0;
    let latin = saved("grid.yaml", |text| {
        text.chars().map(|mark| mark as u8).collect()
    });
    let (problem, warnings) = latin.read("grid.yaml").unwrap();
    assert_eq!(problem, clean);
    assert!(
        warnings[0].starts_with("grid.yaml: line 7 is not UTF-8"),
        "{warnings:?}"
    );

    let stray_byte = saved("grid.yaml", |text| {
        [b"# caf\xe9\n", text.as_bytes()].concat()
    });
    assert_eq!(stray_byte.read("grid.yaml").unwrap().0, clean);
}

#[test]
fn what_is_not_text_is_refused() {
    let refused = |content: &[u8], cause| {
        Samples::new()
            .with("a.yaml", content)
            .assert_refused("a.yaml", cause)
    };
    refused(b" \n", "the file is empty");
    refused(b"\xff\xfem\0a", "the UTF-16LE text is damaged");
    refused(b"PK\x03\x04\0\0", "not UTF-8 or UTF-16");
    Samples::new().assert_refused("absent.yaml", "No such file");
}

#[test]
fn size_and_nesting_have_limits() {
    let samples = Samples::new();
    File::create(samples.path("sparse.yaml"))
        .unwrap()
        .set_len(MAX_TEXT_BYTES + 1)
        .unwrap();
    samples.assert_refused("sparse.yaml", "limit of 512 MiB");
    let deep = format!("map: {}{}", "[".repeat(100), "]".repeat(100));
    samples
        .with("deep.yaml", deep)
        .assert_refused("deep.yaml", "limit of 32 levels");
}

#[test]
fn writing_replaces_a_file_but_not_the_link_to_it() {
    let samples = Samples::new();
    std::os::unix::fs::symlink("hall.map", samples.path("link")).unwrap();
    write_atomically(&samples.path("link"), b"new").unwrap();
    assert_eq!(samples.text("hall.map"), "new");
    assert!(
        fs::symlink_metadata(samples.path("link"))
            .unwrap()
            .is_symlink()
    );
}
