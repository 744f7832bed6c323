//! Which sites a study has, and which column of each source serves which.

use std::collections::{HashMap, HashSet};

use wattfront_data::{Error, did_you_mean, listed};
use wattfront_study::spec::SourceKey;
use wattfront_study::{Study, limits};

use super::feed::Feed;
use super::files::Files;

/// The load's columns.
pub(super) struct Sites {
    /// In the order of `data.sites`.
    pub studied: Vec<String>,
    all: Vec<String>,
}

impl Sites {
    /// The `wanted` ones among the load's `columns`, or else all of them.
    pub fn choose(
        study: &Study,
        wanted: Option<&[String]>,
        columns: &[String],
    ) -> Result<Self, Error> {
        let studied = wanted.unwrap_or(columns);
        let known: HashSet<&String> = columns.iter().collect();
        if let Some(site) = studied.iter().find(|site| !known.contains(site)) {
            let like = did_you_mean(site, columns.iter().map(String::as_str));
            return Err(study.refuse(
                "data.sites",
                format!("names {site:?}, which is no column of the load"),
                format!("{like}The columns are {}", listed(columns)),
            ));
        }
        let mut seen = HashSet::new();
        for site in studied {
            if !seen.insert(site) {
                return Err(study.refuse(
                    "data.sites",
                    format!("has {site:?} twice"),
                    "name each site once; in a file, choose a column with `column`",
                ));
            }
        }
        if studied.len() > limits::SITES {
            let problem = format!(
                "has {} sites, above the limit of {}",
                studied.len(),
                limits::SITES
            );
            return Err(study.refuse("data.load", problem, "split the study"));
        }
        Ok(Self {
            studied: studied.to_vec(),
            all: columns.to_vec(),
        })
    }

    /// Those that are not studied.
    pub fn others(&self) -> HashSet<String> {
        let studied: HashSet<&String> = self.studied.iter().collect();
        self.all
            .iter()
            .filter(|site| !studied.contains(site))
            .cloned()
            .collect()
    }

    /// For each studied site, the column of `feed` that has its name, in any case of letters.
    pub fn match_columns(
        &self,
        files: &mut Files,
        feed: &Feed,
    ) -> Result<Vec<Option<usize>>, Error> {
        if feed.key.is_price() {
            return Ok(vec![Some(0)]);
        }
        let names = &feed.names;
        let sites_in_file = (0..names.len())
            .filter_map(|column| Some((feed.series(column)?.origin.site.as_str(), column)));
        let exact: HashMap<&str, usize> = sites_in_file
            .chain(names.iter().map(String::as_str).zip(0..))
            .collect();
        let loose: HashMap<String, usize> = names
            .iter()
            .map(|name| name.to_lowercase())
            .zip(0..)
            .collect();
        let find = |site: &String| {
            exact
                .get(site.as_str())
                .or_else(|| loose.get(&site.to_lowercase()))
                .copied()
        };
        let matched: HashSet<usize> = self.all.iter().filter_map(find).collect();
        if matched.is_empty() {
            self.check_one_for_all(files, feed)?;
            return Ok(vec![Some(0); self.studied.len()]);
        }
        if matched.len() < names.len() {
            let strays = (0..names.len()).filter(|column| !matched.contains(column));
            files.warn(format!(
                "`{}`: {} are not sites of the load, and are not used",
                feed.dotted,
                listed(strays.map(|column| &names[column]))
            ));
        }
        Ok(self.studied.iter().map(find).collect())
    }

    /// A lone column that is no site's serves them all. PV, hot water and schedules differ from site to site,
    /// so there the user must ask for that with `column`.
    fn check_one_for_all(&self, files: &mut Files, feed: &Feed) -> Result<(), Error> {
        let key = &feed.dotted;
        let is_doubtful = matches!(
            feed.key,
            SourceKey::Pv | SourceKey::Export | SourceKey::HotWater | SourceKey::Schedule
        ) && self.studied.len() > 1;
        if feed.names.len() != 1 || is_doubtful && feed.source.column.is_none() {
            return Err(files.study.refuse(
                key,
                format!(
                    "has the columns {}, and none is a site of the load ({})",
                    listed(&feed.names),
                    listed(&self.all)
                ),
                "name the columns after the sites, or set `column` to give one to every site",
            ));
        }
        if is_doubtful {
            let name = &feed.names[0];
            files.warn(format!(
                "`{key}`: column {name:?} is no site's name, so every site gets it"
            ));
        }
        Ok(())
    }
}
