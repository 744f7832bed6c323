//! Runs a study on a Slurm cluster.

mod arrays;
mod jobs;
mod options;
mod sbatch;
mod submit;

pub use submit::submit;
