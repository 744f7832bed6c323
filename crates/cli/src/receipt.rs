//! What a finished shard leaves behind, for `merge` and `submit` to read.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use wattfront_data::Error;
use wattfront_report::Folder;
use wattfront_simulator::{Method, Shard, Store, VERSION, Work, write_atomically};
use wattfront_study::Study;

use crate::args::{MAX_SHARDS, Tables};
use crate::publish::Output;

/// A shard's record that it has finished, with what `merge` needs to read the study again.
///
/// Fields that are absent get defaults, so that another version's receipt is read and named as such.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Receipt {
    /// The work that the shard is a share of.
    #[serde(flatten)]
    pub identity: Identity,
    /// Which share it did, counted from 1.
    #[serde(rename = "shard")]
    pub index: usize,
    /// How many shares there are.
    #[serde(rename = "shards")]
    pub count: usize,
    csv: bool,
    /// Whether the figures and the report were asked for.
    pub figures: bool,
    study: SavedStudy,
}

/// What shards must have in common to be merged.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Identity {
    /// Decides whether two shards match. The other fields only explain why they do not.
    pub fingerprint: String,
    version: String,
    /// Each input file's checksum.
    inputs: BTreeMap<String, String>,
    highs: bool,
}

/// A study as a shard read it.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SavedStudy {
    /// The file or bundled study, for messages.
    origin: String,
    /// The absolute path that the study's files are relative to.
    folder: String,
    text: String,
    /// The `--set` values.
    set: Vec<String>,
}

/// A receipt on disk.
pub struct ReceiptFile {
    /// Where it is.
    pub path: PathBuf,
    /// What it says.
    pub receipt: Receipt,
}

impl Identity {
    /// That of work prepared by this program.
    pub fn of(work: &Work) -> Self {
        Self {
            fingerprint: work.fingerprint.clone(),
            version: VERSION.to_owned(),
            inputs: work.checksums.clone(),
            highs: work.method == Method::Highs,
        }
    }

    /// Why the fingerprints differ, in words that follow "it ran with".
    pub fn difference(&self, other: &Self) -> &'static str {
        if self.version != other.version {
            "another version of wattfront"
        } else if self.inputs != other.inputs {
            "other input files"
        } else if self.highs != other.highs {
            "another --solver"
        } else {
            "another study or other --set values"
        }
    }

    /// The input files that `earlier` did not read, or read with other content.
    pub fn files_changed_since(&self, earlier: &Self) -> Vec<&str> {
        self.inputs
            .iter()
            .filter(|&(file, checksum)| earlier.inputs.get(file) != Some(checksum))
            .map(|(file, _)| file.as_str())
            .collect()
    }
}

impl Receipt {
    /// For a shard of `work` that has just finished.
    pub fn new(work: &Work, shard: Shard, output: Output) -> Result<Self, Error> {
        let study = &work.study;
        // An empty folder stands for the current one, but cannot be made absolute without the dot.
        let folder = std::path::absolute(study.folder.join("."))
            .map_err(|error| Error::io("find", &study.folder, error))?;
        Ok(Self {
            identity: Identity::of(work),
            index: shard.index,
            count: shard.count,
            csv: output.tables == Tables::Csv,
            figures: output.figures,
            study: SavedStudy {
                origin: study.origin.clone(),
                folder: folder.to_string_lossy().into_owned(),
                text: study.text.clone(),
                set: study.overrides.clone(),
            },
        })
    }

    /// Leaves it in the results folder `out`.
    pub fn write(&self, out: &Path) -> Result<(), Error> {
        let dir = receipts_dir(out);
        std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
        let path = dir.join(format!("{}-of-{}.json", self.index, self.count));
        let bytes = serde_json::to_vec(self).map_err(|error| Error::io("encode", &path, error))?;
        write_atomically(&path, &bytes)
    }

    /// Such as `2/8`.
    pub fn name(&self) -> String {
        format!("{}/{}", self.index, self.count)
    }

    /// The fingerprint of the work that the shard is a share of.
    pub fn fingerprint(&self) -> &str {
        &self.identity.fingerprint
    }

    /// The format of the large tables that was asked for.
    pub fn tables(&self) -> Tables {
        if self.csv {
            Tables::Csv
        } else {
            Tables::Parquet
        }
    }

    /// Prepares the shard's study again, from the input files as they are now.
    pub fn prepare_again(&self) -> Result<Work, Error> {
        let saved = &self.study;
        let folder = Path::new(&saved.folder);
        let study = Study::parse(&saved.text, &saved.origin, folder, &saved.set)?;
        let method = if self.identity.highs {
            Method::Highs
        } else {
            Method::Auto
        };
        Work::prepare(study, method)
    }
}

/// The receipts in the results folder `out`, in the shards' order. A damaged one is passed over.
pub fn read_receipts(out: &Path) -> Vec<ReceiptFile> {
    let Ok(entries) = std::fs::read_dir(receipts_dir(out)) else {
        return Vec::new();
    };
    let mut files = Vec::new();
    for entry in entries.flatten() {
        let path = entry.path();
        if let Some(receipt) = read_receipt(&path) {
            files.push(ReceiptFile { path, receipt });
        }
    }
    files.sort_by_key(|file| (file.receipt.count, file.receipt.index));
    files
}

/// The shards of `count`, in order, that have not finished this work or whose pieces are damaged.
pub fn missing_shards(
    work: &Work,
    store: &Store,
    files: &[ReceiptFile],
    count: usize,
) -> Vec<usize> {
    let mut missing: BTreeSet<usize> = (1..=count).collect();
    for ReceiptFile { receipt, .. } in files {
        if receipt.count == count && receipt.fingerprint() == work.fingerprint {
            missing.remove(&receipt.index);
        }
    }
    missing.extend(work.unfinished_shards(store, count));
    missing.into_iter().collect()
}

fn receipts_dir(out: &Path) -> PathBuf {
    Folder::work_in(out).join("shards")
}

fn read_receipt(path: &Path) -> Option<Receipt> {
    // A receipt that is still being written has another extension.
    if path.extension()? != "json" {
        return None;
    }
    let receipt: Receipt = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
    let is_a_shard = (1..=receipt.count).contains(&receipt.index);
    (is_a_shard && receipt.count <= MAX_SHARDS as usize).then_some(receipt)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RECEIPT: &str = concat!(
        r#"{"fingerprint":"abc","version":"0.2.0","inputs":{"load.csv":"11","pv.csv":"22"},"#,
        r#""highs":false,"shard":2,"shards":8,"csv":true,"figures":false,"#,
        r#""study":{"origin":"home.toml","folder":"/data","text":"format = 1","set":["a=1"]}}"#,
    );

    fn parsed(json: &str) -> Receipt {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn a_receipt_is_written_as_it_was_read() {
        let out = tempfile::tempdir().unwrap();
        parsed(RECEIPT).write(out.path()).unwrap();
        let written = std::fs::read_to_string(out.path().join("work/shards/2-of-8.json"));
        assert_eq!(written.unwrap(), RECEIPT);
    }

    #[test]
    fn a_difference_is_put_down_to_its_cause() {
        let ours = parsed(RECEIPT).identity;
        for (from, to, cause, changed_files) in [
            ("0.2.0", "0.3.0", "another version of wattfront", vec![]),
            ("22", "33", "other input files", vec!["pv.csv"]),
            ("load.csv", "new.csv", "other input files", vec!["new.csv"]),
            ("highs\":false", "highs\":true", "another --solver", vec![]),
            ("abc", "def", "another study or other --set values", vec![]),
        ] {
            let theirs = parsed(&RECEIPT.replace(from, to)).identity;
            assert_eq!(theirs.difference(&ours), cause);
            assert_eq!(theirs.files_changed_since(&ours), changed_files);
        }
    }

    #[test]
    fn sound_receipts_are_read_in_order_and_the_rest_are_passed_over() {
        let out = tempfile::tempdir().unwrap();
        let dir = receipts_dir(out.path());
        std::fs::create_dir_all(&dir).unwrap();
        for (name, content) in [
            ("10-of-12.json", r#"{"shard":10,"shards":12}"#),
            ("9-of-12.json", r#"{"shard":9,"shards":12,"new":1}"#),
            ("2-of-8.json", RECEIPT),
            ("3-of-8.1f.draft", r#"{"shard":3,"shards":8}"#),
            ("torn.json", &RECEIPT[..100]),
            ("unnumbered.json", r#"{"shards":8}"#),
            ("0-of-8.json", r#"{"shard":0,"shards":8}"#),
            ("9-of-8.json", r#"{"shard":9,"shards":8}"#),
            ("too-many.json", r#"{"shard":1,"shards":100001}"#),
        ] {
            std::fs::write(dir.join(name), content).unwrap();
        }
        let files = read_receipts(out.path());
        let names: Vec<String> = files.iter().map(|file| file.receipt.name()).collect();
        assert_eq!(names, ["2/8", "9/12", "10/12"]);
    }
}
