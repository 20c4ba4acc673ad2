//! Imports point one way: in the order of the tables in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

type ModulePath = Vec<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The names in the first column of the table whose heading starts so.
fn documented_order(heading: &str) -> Vec<String> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).expect("the page");
    let table = page.lines().skip_while(|it| !it.starts_with(heading));
    let rows = table.skip(2).take_while(|it| it.starts_with('|'));
    let cells = rows.filter_map(|row| row.split('|').nth(1));
    let names = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    names.map(str::to_owned).collect()
}

/// Every source file but those of tests, which may use anything.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("a folder").flatten();
    let paths = entries.map(|it| it.path());
    let wanted = paths.filter(|it| it.file_stem().is_some_and(|it| it != "tests"));
    let expand = |path: PathBuf| match path.is_dir() {
        true => sources(&path),
        false => Vec::from_iter(Some(path).filter(|it| it.extension() == Some("rs".as_ref()))),
    };
    wanted.flat_map(expand).collect()
}

fn module_of(file: &Path) -> ModulePath {
    let inside = file.strip_prefix(root().join("src")).expect("a source");
    let name = inside.with_extension("").display().to_string();
    let parts = name.split('/').filter(|it| !["mod", "lib"].contains(it));
    parts.map(str::to_owned).collect()
}

/// Reads a path, or a tree of them such as `a::{b, c::d}`, from the start of `text`.
fn read_tree(text: &mut &str, mut path: ModulePath, found: &mut Vec<ModulePath>) {
    loop {
        *text = text.trim_start();
        if let Some(inside) = text.strip_prefix('{') {
            *text = inside;
            while !text.trim_start().starts_with('}') {
                read_tree(text, path.clone(), found);
                *text = text.trim_start_matches(|it| it != ',' && it != '}');
                *text = text.trim_start_matches(',');
            }
            return *text = &text.trim_start()[1..];
        }
        let rest = text.trim_start_matches(|it: char| it.is_alphanumeric() || it == '_');
        match &text[..text.len() - rest.len()] {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            "self" | "" => {}
            name => path.push(name.to_owned()),
        }
        *text = rest.trim_start_matches("::");
        if !rest.starts_with("::") {
            return found.push(path);
        }
    }
}

/// All that follows any of the `marks` in `code`, as paths from the crate's root.
fn paths_after(marks: &[&str], code: &str, module: &ModulePath) -> Vec<ModulePath> {
    let code = code
        .split("#[cfg(test)]\nmod tests {")
        .next()
        .unwrap_or(code);
    let lines = code.lines().filter_map(|it| it.split("//").next());
    let (code, mut found) = (Vec::from_iter(lines).join("\n"), Vec::new());
    for (at, mark) in marks.iter().flat_map(|it| code.match_indices(it)) {
        let start = if mark.ends_with(' ') {
            at + mark.len()
        } else {
            at
        };
        if !code[..at].ends_with("::") {
            read_tree(&mut &code[start..], module.clone(), &mut found);
        }
    }
    found
}

/// The modules of `folder` that `code` uses, although they come later than its own.
fn later_modules(
    folder: &[&str],
    order: &[String],
    module: &ModulePath,
    code: &str,
) -> Vec<String> {
    let parent: ModulePath = folder.iter().map(|&it| it.to_owned()).collect();
    let parent_file = root().join("src").join(folder.join("/")).join("mod.rs");
    let parent_code = fs::read_to_string(parent_file).unwrap_or_default();
    let exports = paths_after(&["pub use "], &parent_code, &parent);
    let rank = |path: &ModulePath| {
        let name = path.strip_prefix(&parent[..])?.first()?;
        let export = exports.iter().find(|it| it.last() == Some(name));
        let source = export.filter(|_| !order.contains(name));
        let name = source.map_or(name, |it| &it[parent.len()]);
        order.iter().position(|it| it == name)
    };
    let used = paths_after(&["crate::", "super::"], code, module);
    let ranks = used.iter().filter_map(rank);
    let later = ranks.filter(|&it| Some(it) > rank(module));
    later.map(|it| order[it].clone()).collect()
}

#[test]
fn each_module_is_documented_and_uses_only_those_above_it() {
    let tables: [(&[&str], _); 3] = [
        (&[], "| Folder |"),
        (&["world"], "| In `world` |"),
        (&["fleet"], "| In `fleet` |"),
    ];
    for (folder, heading) in tables {
        let order = documented_order(heading);
        for file in sources(&root().join("src").join(folder.join("/"))) {
            let (module, name) = (module_of(&file), file.display());
            let Some(own) = module.get(folder.len()) else {
                continue;
            };
            assert!(order.contains(own), "{own} is not in the table");
            let code = fs::read_to_string(&file).unwrap();
            let later = later_modules(folder, &order, &module, &code);
            assert!(later.is_empty(), "{name} uses {later:?}");
        }
    }
}

#[test]
fn an_import_that_points_the_wrong_way_is_found_however_it_is_written() {
    let order = documented_order("| In `fleet` |");
    let module = ["fleet", "gate", "ground"].map(str::to_owned).to_vec();
    let later = |code| later_modules(&["fleet"], &order, &module, code);
    assert!(later("use crate::fleet::robot::RobotId; // crate::fleet::flow").is_empty());
    for code in [
        "use crate::fleet::status::Status;",
        "use super::super::{robot::{Robot, State}, status::{self}};",
        "fn f(_: crate::fleet::Picture) {}",
    ] {
        assert_eq!(later(code), ["status"], "{code}");
    }
}
