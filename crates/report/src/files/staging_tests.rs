//! Whatever fails while results are put in place, the old or the new are whole.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::json;
use wattfront_data::Error;

use super::disk::faults;
use super::staging::Staging;
use super::work_area::names_in;
use super::{Access, Folder};

const OLD: [&str; 4] = ["points.csv", "samples.csv", "figures/a.svg", "report.html"];
const NEW: [&str; 4] = ["points.csv", "days.csv", "figures/b.svg", "report.html"];
const USERS: [&str; 3] = ["notes.txt", "figures/sketch.svg", "work/thesis.tex"];

fn write(folder: &Path, name: &str, content: &str) {
    fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
    fs::write(folder.join(name), content).unwrap();
}

fn take(folder: &Path) -> Folder {
    Folder::open(folder, Access::Alone, |_| {}).unwrap()
}

fn publish(folder: &Folder, names: &[&str], content: &str) -> Result<Vec<String>, Error> {
    let staging = folder.stage()?;
    for name in names {
        write(&staging.path, name, content);
    }
    staging
        .publish(&json!({ "program": "wattfront", "format": 1, "name": content, "files": names }))
}

/// Every file's content, by its path.
fn contents(folder: &Path) -> BTreeMap<String, String> {
    let mut all = BTreeMap::new();
    for name in names_in(folder) {
        let path = folder.join(&name);
        if path.is_dir() {
            all.extend(
                contents(&path)
                    .into_iter()
                    .map(|(inner, text)| (format!("{name}/{inner}"), text)),
            );
        } else {
            all.insert(name, fs::read_to_string(path).unwrap());
        }
    }
    all
}

/// Old results, one of which the user has edited, among the user's own files.
fn used_folder() -> tempfile::TempDir {
    let dir = tempfile::tempdir().unwrap();
    publish(&take(dir.path()), &OLD, "old").unwrap();
    for name in USERS.iter().chain(&["report.html"]) {
        write(dir.path(), name, "mine");
    }
    dir
}

#[test]
fn each_operation_may_fail_or_be_the_last() {
    let dir = used_folder();
    let old = contents(dir.path());
    let (warnings, operations) =
        faults::during(0..0, || publish(&take(dir.path()), &NEW, "new").unwrap());
    let new = contents(dir.path());
    assert!(operations > 30);
    assert!(warnings[0].contains("kept as report.edited-1.html"));
    assert!(
        USERS
            .iter()
            .chain(&["report.edited-1.html"])
            .all(|&name| new[name] == "mine")
    );
    assert!(NEW.iter().all(|&name| new[name] == "new") && !new.contains_key("samples.csv"));

    for first in 0..operations {
        // One fault; several, which hit the way back too; and a kill.
        for count in [1, 2, 5, 1000] {
            let dir = used_folder();
            let folder = take(dir.path());
            let (published, _) =
                faults::during(first..first + count, || publish(&folder, &NEW, "new"));
            let expected = if published.is_ok() { &new } else { &old };
            let mut visible = contents(dir.path());
            visible.retain(|name, _| !name.starts_with(".wattfront.s"));
            assert!(USERS.iter().all(|&name| visible[name] == "mine"));
            if count == 1 || visible.contains_key("run.json") {
                assert_eq!(&visible, expected, "{count} from {first}");
            }
            drop(folder);
            take(dir.path());
            assert_eq!(&contents(dir.path()), expected, "{count} from {first}");
        }
    }
}

#[test]
fn a_users_file_in_the_way_changes_nothing() {
    for name in ["days.csv", "figures/b.svg", "days.csv/inside"] {
        let dir = used_folder();
        write(dir.path(), name, "mine");
        let before = contents(dir.path());
        let error = publish(&take(dir.path()), &NEW, "new").unwrap_err();
        assert!(
            error.to_string().contains("wattfront did not write it"),
            "{error}"
        );
        assert_eq!(contents(dir.path()), before);
    }
}

#[test]
fn without_their_run_file_results_are_known_by_their_checksums() {
    let dir = used_folder();
    fs::remove_file(dir.path().join("run.json")).unwrap();
    assert!(publish(&take(dir.path()), &["report.html"], "new").is_err());
    publish(&take(dir.path()), &["points.csv"], "new").unwrap();
    assert_eq!(contents(dir.path())["report.html"], "mine");
}

#[test]
fn without_locks_rivals_never_mix_their_files() {
    let dir = used_folder();
    let names = ["points.csv", "samples.csv", "figures/a.svg"];
    let publish_as = |content: &str| {
        for _ in 0..10 {
            let staging = Staging::new(dir.path()).unwrap();
            names
                .iter()
                .for_each(|name| write(&staging.path, name, content));
            let run =
                json!({ "program": "wattfront", "format": 1, "name": content, "files": names });
            staging.publish(&run).unwrap();
        }
    };
    std::thread::scope(|scope| {
        for content in ["first", "second", "third"] {
            scope.spawn(move || publish_as(content));
        }
    });
    let found = contents(dir.path());
    assert!(
        names
            .iter()
            .all(|&name| found["run.json"].contains(&found[name])),
        "{found:?}"
    );
}

#[test]
fn figures_of_replaced_tables_are_not_published() {
    let dir = used_folder();
    let redrawing = Staging::new(dir.path()).unwrap();
    write(&redrawing.path, "figures/a.svg", "redrawn");
    publish(&take(&dir.path().join("other")), &NEW, "new").unwrap();
    fs::rename(
        dir.path().join("other/run.json"),
        dir.path().join("run.json"),
    )
    .unwrap();
    let error = redrawing
        .publish(&json!({ "program": "wattfront", "format": 1, "files": OLD }))
        .unwrap_err();
    assert!(error.to_string().contains("meanwhile"), "{error}");
}

#[test]
fn a_move_that_the_first_release_began_is_finished() {
    let dir = tempfile::tempdir().unwrap();
    let run =
        |files: &[&str]| json!({ "program": "wattfront", "format": 1, "files": files }).to_string();
    write(
        dir.path(),
        "run.json",
        &run(&["points.csv", "summary.csv", "days.csv"]),
    );
    write(
        dir.path(),
        "work/ready/run.json",
        &run(&["points.csv", "summary.csv"]),
    );
    for (name, content) in [
        ("points.csv", "new"),
        ("summary.csv", "old"),
        ("days.csv", "old"),
        ("work/ready/summary.csv", "new"),
    ] {
        write(dir.path(), name, content);
    }
    assert!(!Folder::is_whole(dir.path()));
    take(dir.path());
    assert!(Folder::is_whole(dir.path()) && !dir.path().join("days.csv").exists());
    assert_eq!(contents(dir.path())["summary.csv"], "new");
}
