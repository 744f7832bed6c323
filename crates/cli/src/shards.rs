//! What a finished shard leaves behind, and `merge`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use wattfront_report::{Folder, Results};
use wattfront_simulator::{Error, Method, Shard, Store, Study, VERSION, Work, write_atomically};

use crate::Ending;
use crate::args::{Merge, SHARDS, Tables};
use crate::console::{say, warn};
use crate::run::{Output, open, publish};

/// A shard's record that it has finished, with what `merge` needs to read the study again.
pub struct Receipt {
    pub path: PathBuf,
    pub shard: Shard,
    fields: Value,
}

impl Receipt {
    pub fn fingerprint(&self) -> &str {
        self.fields["fingerprint"].as_str().unwrap_or("")
    }

    fn name(&self) -> String {
        format!("{}/{}", self.shard.index, self.shard.count)
    }

    /// How it differs from another shard's.
    fn difference(&self, other: &Value) -> &'static str {
        let parts = [
            ("version", "another version of wattfront"),
            ("inputs", "other input files"),
            ("highs", "another --solver"),
        ];
        parts
            .iter()
            .find(|part| self.fields[part.0] != other[part.0])
            .map_or("another study or other --set values", |part| part.1)
    }
}

pub fn receipts(dir: &Path) -> Vec<Receipt> {
    let read = |path: PathBuf| {
        let fields: Value = serde_json::from_slice(&std::fs::read(&path).ok()?).ok()?;
        let shard = Shard {
            index: fields["shard"].as_u64()? as usize,
            count: fields["shards"]
                .as_u64()
                .filter(|&count| count <= SHARDS.into())? as usize,
        };
        (path.extension()? == "json" && (1..=shard.count).contains(&shard.index)).then_some(
            Receipt {
                path,
                shard,
                fields,
            },
        )
    };
    let mut receipts: Vec<Receipt> = std::fs::read_dir(Folder::work_in(dir).join("shards"))
        .into_iter()
        .flatten()
        .filter_map(|entry| read(entry.ok()?.path()))
        .collect();
    receipts.sort_by_key(|receipt| (receipt.shard.count, receipt.shard.index));
    receipts
}

fn identity(work: &Work) -> Value {
    json!({ "fingerprint": work.fingerprint, "version": VERSION, "inputs": work.checksums, "highs": work.method == Method::Highs })
}

pub fn finish(folder: &Folder, work: &Work, shard: Shard, output: Output) -> Result<(), Error> {
    let study = &work.study;
    let mut receipt = identity(work);
    let base = std::path::absolute(study.folder.join("."))
        .map_err(|error| Error::io("find", &study.folder, error))?;
    (
        receipt["shard"],
        receipt["shards"],
        receipt["csv"],
        receipt["figures"],
    ) = (
        shard.index.into(),
        shard.count.into(),
        (output.tables == Tables::Csv).into(),
        output.figures.into(),
    );
    receipt["study"] = json!({ "origin": study.origin, "folder": base.to_string_lossy(), "text": study.text, "set": study.overrides });
    let dir = Folder::work_in(&folder.path).join("shards");
    std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
    write_atomically(
        &dir.join(format!("{}-of-{}.json", shard.index, shard.count)),
        receipt.to_string().as_bytes(),
    )?;
    if !output.quiet {
        say(format_args!(
            "Shard {}/{} is finished. When all are: wattfront merge {}",
            shard.index,
            shard.count,
            crate::shell::quote(&folder.path.to_string_lossy())
        ));
    }
    Ok(())
}

/// The shards of `count` that have not finished this work, or whose pieces are damaged.
pub fn missing(work: &Work, store: &Store, receipts: &[Receipt], count: usize) -> Vec<usize> {
    let mut finished = vec![false; count + 1];
    receipts
        .iter()
        .filter(|receipt| receipt.shard.count == count && receipt.fingerprint() == work.fingerprint)
        .for_each(|receipt| finished[receipt.shard.index] = true);
    work.unfinished_shards(store, count)
        .into_iter()
        .for_each(|shard| finished[shard] = false);
    (1..=count).filter(|&shard| !finished[shard]).collect()
}

fn named(names: impl Iterator<Item = String>) -> String {
    wattfront_simulator::listed(names).replace('"', "")
}

pub fn merge(arguments: &Merge) -> Result<Ending, Error> {
    let dirs: Vec<&PathBuf> = std::iter::once(&arguments.dir)
        .chain(&arguments.others)
        .collect();
    let all_receipts = || {
        dirs.iter()
            .flat_map(|dir| receipts(dir))
            .collect::<Vec<_>>()
    };
    let nothing_to_merge = || match Results::open(&arguments.dir) {
        Ok(_) if !Folder::work_in(&arguments.dir).exists() => {
            say(format_args!(
                "{} is merged already.",
                arguments.dir.display()
            ));
            Ok(Ending::Done)
        }
        _ => Err(Error::input(
            format!("{} has no finished shard", arguments.dir.display()),
            "run each with `wattfront run STUDY --shard I/N --out` this folder",
        )),
    };
    if all_receipts().is_empty() && !Folder::is_interrupted(&arguments.dir) {
        return nothing_to_merge();
    }
    let folder = open(&arguments.dir, false)?;
    let receipts = all_receipts();
    let mut votes = std::collections::HashMap::new();
    receipts.iter().for_each(|receipt| {
        *votes
            .entry((receipt.fingerprint(), receipt.shard.count))
            .or_insert(0) += 1
    });
    let share = |receipt: &Receipt| {
        f64::from(votes[&(receipt.fingerprint(), receipt.shard.count)]) / receipt.shard.count as f64
    };
    let Some(lead) = receipts
        .iter()
        .rev()
        .max_by(|a, b| share(a).total_cmp(&share(b)))
    else {
        return nothing_to_merge();
    };
    if let Some(odd) = receipts
        .iter()
        .find(|receipt| receipt.fingerprint() != lead.fingerprint())
    {
        let odd_ones = named(
            receipts
                .iter()
                .filter(|receipt| receipt.fingerprint() != lead.fingerprint())
                .map(Receipt::name),
        );
        let problem = format!(
            "shard {odd_ones} does not match shard {}: it ran with {}",
            lead.name(),
            odd.difference(&lead.fields)
        );
        return Err(Error::input(
            problem,
            format!(
                "run it again with the same study, inputs and version; if it is left over from other work, delete {}",
                odd.path.display()
            ),
        ));
    }
    let saved = &lead.fields["study"];
    let text = |key: &str| saved[key].as_str().unwrap_or("");
    let overrides: Vec<String> = saved["set"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|value| Some(value.as_str()?.to_owned()))
        .collect();
    let study = Study::parse(
        text("text"),
        text("origin"),
        Path::new(text("folder")),
        &overrides,
    )?;
    let work = Work::prepare(
        study,
        if lead.fields["highs"] == true {
            Method::Highs
        } else {
            Method::Auto
        },
    )?;
    if work.fingerprint != lead.fingerprint() {
        let changed = work
            .checksums
            .iter()
            .filter(|(file, sum)| lead.fields["inputs"][file] != **sum)
            .map(|(file, _)| format!(" ({file} has changed)"))
            .collect::<String>();
        let problem = format!(
            "shard {} does not match what is here now: it ran with {}{changed}",
            named(receipts.iter().map(Receipt::name)),
            lead.difference(&identity(&work))
        );
        return Err(Error::input(
            problem,
            "restore what has changed, or run the shards again",
        ));
    }
    let store = Store::new(
        &dirs
            .iter()
            .map(|dir| Folder::work_in(dir))
            .collect::<Vec<_>>(),
        &work,
    );
    let (count, absent) = (
        lead.shard.count,
        missing(&work, &store, &receipts, lead.shard.count),
    );
    if let Some(first) = absent.first() {
        let problem = format!(
            "shard {} is missing, unfinished or damaged",
            named(absent.iter().map(|index| format!("{index}/{count}")))
        );
        return Err(Error::input(
            problem,
            format!(
                "run the study with --shard {first}/{count} and so on, or `wattfront submit` it again"
            ),
        ));
    }
    warn(&work.warnings);
    let tables = arguments.tables.unwrap_or(if lead.fields["csv"] == true {
        Tables::Csv
    } else {
        Tables::Parquet
    });
    let output = Output {
        tables,
        figures: lead.fields["figures"] == true && !arguments.no_figures,
        quiet: arguments.machine.quiet,
    };
    publish(&folder, &work, &store, output, json!({ "shards": count }))
}
