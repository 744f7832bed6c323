//! For `scripts/bench`: prints the seconds that HiGHS takes for a market study's bare relaxations,
//! each from cold.

use wattfront_data::Error;
use wattfront_simulator::{Method, Work};
use wattfront_study::Study;

fn main() -> Result<(), Error> {
    let Some(file) = std::env::args().nth(1) else {
        return Err(Error::input("no study is named", "give a study file"));
    };
    let study = Study::read(file.as_ref(), &[])?;
    let work = Work::prepare(study, Method::Highs)?;
    println!("{}", work.cold_relaxation_seconds());
    Ok(())
}
