//! Dependencies point one way, between the files of each crate too.
#![allow(clippy::unwrap_used)]

mod graph;
mod paths;

use graph::Graph;
use std::path::Path;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn graph_of(folder: &str) -> Graph {
    let root = Path::new(ROOT).join(folder).join("src");
    let has_library = root.join("lib.rs").exists();
    let files = enspost_formats::source::files(&root).unwrap().into_iter().filter_map(|path| {
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
        let is_of_the_crate = name.ends_with(".rs") && !(has_library && name == "main.rs");
        is_of_the_crate.then(|| (name, std::fs::read_to_string(path).unwrap()))
    });
    Graph::of(files)
}

/// Each use, by a file in the folder `user`, of a file in one of `others`.
fn uses(graph: &Graph, user: &str, others: &[&str]) -> Vec<String> {
    let is_in = |file: &Vec<String>, folders: &[&str]| {
        file.first().is_some_and(|top| folders.contains(&top.as_str()))
    };
    let files: Vec<_> = graph.0.iter().filter(|(file, _)| is_in(file, &[user])).collect();
    assert!(!files.is_empty(), "there is no {user}");
    let pairs = files.into_iter().flat_map(|(file, used)| used.iter().map(move |used| (file, used)));
    let found = pairs.filter(|(_, used)| is_in(used, others));
    found.map(|(file, used)| format!("{} uses {}", file.join("/"), used.join("/"))).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let common = std::fs::read_dir(Path::new(ROOT).join("common")).unwrap();
    let common = common.map(|entry| format!("common/{}", entry.unwrap().file_name().display()));
    let circles: Vec<String> = (common.chain(["adapter", "coordinator", "worker"].map(String::from)))
        .flat_map(|folder| {
            graph_of(&folder).circles().into_iter().map(move |circle| format!("{folder}: {circle}"))
        })
        .collect();
    assert_eq!(circles, [""; 0]);
}

#[test]
fn each_layer_of_the_science_uses_only_those_before_it() {
    let (science, layers) =
        (graph_of("common/science"), ["stats", "series", "products", "models", "forecast", "verify"]);
    for (index, layer) in layers.iter().enumerate() {
        assert_eq!(uses(&science, layer, &layers[index + 1..]), [""; 0]);
    }
}

#[test]
fn the_command_line_and_the_console_do_not_use_each_other() {
    let coordinator = graph_of("coordinator");
    assert_eq!(
        [uses(&coordinator, "cli", &["console"]), uses(&coordinator, "console", &["cli"])].concat(),
        [""; 0]
    );
}

#[test]
fn a_circle_is_found_through_re_exports_and_macros_but_a_parent_may_meet_its_children() {
    let circles = |b: &str| {
        let files = [
            ("lib.rs", "mod a; mod b; pub use a::inner::{Deep as Shown};"),
            ("a/mod.rs", "pub mod inner; pub struct A(inner::Deep);"),
            ("a/inner.rs", "use super::A; use crate::b; pub struct Deep(b::B);"),
            ("b.rs", b),
        ];
        Graph::of(files.map(|(name, text)| (name.to_owned(), text.to_owned()))).circles()
    };
    assert_eq!(circles("pub struct B; // crate::Shown\n mod tests { use crate::Shown; }"), [""; 0]);
    assert_eq!(circles("use crate::{Shown, Other};"), ["a, a/inner, b"]);
    assert_eq!(circles("fn f() { println!(\"{}\", super::a::A::NAME); }"), ["a, a/inner, b"]);
}
