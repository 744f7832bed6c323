//! What a finished shard leaves behind, for `merge` and `submit` to read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use wattfront_data::{Error, replace_whole};
use wattfront_report::WorkArea;
use wattfront_simulator::{Shard, Store, Work};

use crate::args::{MAX_SHARDS, Output, Tables};
use crate::saved_study::{Identity, SavedStudy};

/// How every receipt begins, even a torn one.
const OPENING: &[u8] = b"{\"fingerprint\"";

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
    /// As the shard read it.
    pub study: SavedStudy,
}

/// A receipt on disk.
pub struct ReceiptFile {
    /// Where it is.
    pub path: PathBuf,
    /// Whether it is in `work/shards`, which has each shard's latest, of whatever job.
    pub is_latest: bool,
    /// What it says.
    pub receipt: Receipt,
}

impl Receipt {
    /// For a shard of `work` that has just finished.
    pub fn new(work: &Work, shard: Shard, output: Output) -> Result<Self, Error> {
        Ok(Self {
            identity: Identity::of(work),
            index: shard.index,
            count: shard.count,
            csv: output.tables == Tables::Csv,
            figures: output.figures,
            study: SavedStudy::of(work)?,
        })
    }

    /// Leaves it in the results folder `out`: with its job's work, and where workflow managers look.
    pub fn write(&self, out: &Path) -> Result<(), Error> {
        let (area, name) = (
            WorkArea::of(out),
            format!("{}-of-{}", self.index, self.count),
        );
        let own = area
            .job(self.fingerprint())
            .join(&name)
            .with_extension("receipt");
        let latest = area.shards().join(&name).with_extension("json");
        for path in [own, latest] {
            let is_foreign = std::fs::read(&path)
                .is_ok_and(|bytes| !bytes.is_empty() && !bytes.starts_with(OPENING));
            if is_foreign {
                return Err(Error::input(
                    format!(
                        "{} is where the shard's receipt would go, and wattfront did not write it",
                        path.display()
                    ),
                    "move it, and run the shard again; its work is kept",
                ));
            }
            let dir = path.parent().unwrap_or(out);
            std::fs::create_dir_all(dir).map_err(|error| Error::io("create", dir, error))?;
            let bytes =
                serde_json::to_vec(self).map_err(|error| Error::io("encode", &path, error))?;
            replace_whole(&path, &bytes)?;
        }
        Ok(())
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

    /// By which users name its job.
    pub fn job_id(&self) -> &str {
        WorkArea::job_id(self.fingerprint())
    }

    /// The study and the changes to it, as they were typed.
    pub fn command(&self) -> String {
        self.study.as_typed()
    }
}

/// The receipts in the results folder `out`, in the shards' order. A damaged one is passed over.
pub fn read_receipts(out: &Path) -> Vec<ReceiptFile> {
    let area = WorkArea::of(out);
    let mut files = receipts_in(&area.shards(), true);
    for id in area.job_ids() {
        files.extend(receipts_in(&area.job(&id), false));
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

/// Removes the work and the receipts of one job, whose results are in place.
pub fn clear_work(out: &Path, fingerprint: &str) {
    let area = WorkArea::of(out);
    for ReceiptFile { path, receipt, .. } in receipts_in(&area.shards(), true) {
        if receipt.fingerprint() == fingerprint {
            let _ = std::fs::remove_file(path);
        }
    }
    area.clear(fingerprint);
}

/// Only files with the names that [`Receipt::write`] gives count.
fn receipts_in(dir: &Path, is_latest: bool) -> Vec<ReceiptFile> {
    let extension = if is_latest { "json" } else { "receipt" };
    let paths = std::fs::read_dir(dir)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let read = |path: PathBuf| {
        let receipt = read_receipt(&path)?;
        let name = format!("{}-of-{}.{extension}", receipt.index, receipt.count);
        path.ends_with(name).then_some(ReceiptFile {
            path,
            is_latest,
            receipt,
        })
    };
    paths
        .filter(|path| path.extension() == Some(extension.as_ref()))
        .filter_map(read)
        .collect()
}

fn read_receipt(path: &Path) -> Option<Receipt> {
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
        let dir = WorkArea::of(out.path()).shards();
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
