//! Deals shards into job arrays that the cluster will take.

use std::process::Command;

/// Slurm's own default, for when the cluster cannot be asked.
const DEFAULT_ARRAY_SIZE: usize = 1001;

/// The shards of one job array.
///
/// Slurm limits an array's indices, not only their number, so each array counts from zero.
#[derive(Debug, PartialEq, Eq)]
pub struct ShardArray {
    /// The shard that index 0 stands for.
    pub first_shard: usize,
    /// The indices to run, in order.
    indices: Vec<usize>,
}

impl ShardArray {
    /// The value of sbatch's `--array`, such as `0-3,7`.
    pub fn index_list(&self) -> String {
        let mut ranges = Vec::new();
        for consecutive in self.indices.chunk_by(|&index, &next| next == index + 1) {
            match consecutive {
                [] => {}
                [only] => ranges.push(only.to_string()),
                [first, .., last] => ranges.push(format!("{first}-{last}")),
            }
        }
        ranges.join(",")
    }
}

/// Arrays for `shards`, which are in order and counted from 1, with every index below `size_limit`.
pub fn into_arrays(shards: &[usize], size_limit: usize) -> Vec<ShardArray> {
    let mut arrays: Vec<ShardArray> = Vec::new();
    for &shard in shards {
        let index = (shard - 1) % size_limit;
        let first_shard = shard - index;
        match arrays.last_mut() {
            Some(array) if array.first_shard == first_shard => array.indices.push(index),
            _ => arrays.push(ShardArray {
                first_shard,
                indices: vec![index],
            }),
        }
    }
    arrays
}

/// Asks the cluster how many tasks one array may have.
pub fn cluster_size_limit() -> usize {
    match Command::new("scontrol").args(["show", "config"]).output() {
        Ok(output) => size_limit_in(&String::from_utf8_lossy(&output.stdout)),
        Err(_) => DEFAULT_ARRAY_SIZE,
    }
}

fn size_limit_in(config: &str) -> usize {
    let size = number_after("MaxArraySize", config).unwrap_or(DEFAULT_ARRAY_SIZE);
    let tasks = number_after("max_array_tasks", config).unwrap_or(usize::MAX);
    size.min(tasks).max(1)
}

fn number_after(key: &str, config: &str) -> Option<usize> {
    let (_, rest) = config.split_once(key)?;
    let value = rest.trim_start_matches([' ', '=']);
    let digits: String = value.chars().take_while(char::is_ascii_digit).collect();
    digits.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_array_counts_from_its_own_first_shard() {
        for (shards, size_limit, wanted) in [
            (vec![], 3, vec![]),
            (vec![1, 2, 3], 3, vec!["1 + 0-2"]),
            (vec![1, 2, 3, 4], 3, vec!["1 + 0-2", "4 + 0"]),
            (vec![1, 3, 4, 5], 3, vec!["1 + 0,2", "4 + 0-1"]),
            (vec![2, 9], 3, vec!["1 + 1", "7 + 2"]),
            (vec![1, 2], 1, vec!["1 + 0", "2 + 0"]),
            (vec![1, 2, 3, 4, 8, 10, 11], 1001, vec!["1 + 0-3,7,9-10"]),
        ] {
            let found: Vec<String> = into_arrays(&shards, size_limit)
                .iter()
                .map(|array| format!("{} + {}", array.first_shard, array.index_list()))
                .collect();
            assert_eq!(found, wanted);
        }
    }

    #[test]
    fn the_size_limit_is_the_lower_of_the_clusters_two() {
        for (config, wanted) in [
            ("", 1001),
            ("MaxArraySize            = 40001\nMaxJobCount = 9", 40001),
            (
                "MaxArraySize = 500\nParameters = a,max_array_tasks=20,b",
                20,
            ),
            ("MaxArraySize = 500\nParameters = max_array_tasks=900", 500),
            ("MaxArraySize = unknown", 1001),
            ("MaxArraySize = 0", 1),
        ] {
            assert_eq!(size_limit_in(config), wanted, "{config}");
        }
    }
}
