//! For `scripts/bench`: prints the seconds that HiGHS takes for a market study's bare relaxations, each from cold.

use wattfront_simulator::{Error, Method, Study, Work};

fn main() -> Result<(), Error> {
    let file = std::env::args()
        .nth(1)
        .ok_or_else(|| Error::input("no study is named", "give a study file"))?;
    println!(
        "{}",
        Work::prepare(Study::read(file.as_ref(), &[])?, Method::Highs)?.cold_relaxation_seconds()
    );
    Ok(())
}
