//! Prints what a detective may come to believe, and how likely each outcome of her inquiry is.

mod hotel;

use hotel::rules::Match;

fn main() -> Result<(), dec_runtime::Fault> {
    let all = hotel::analysis()?;
    let matched = all.given(|history| history.events().any(|(_, Match(matches))| matches));
    println!("{:68}{:>12}{:>15}{:>16}", "history", "probability", "given a match", "Biggs is thief");
    for history in all.histories() {
        let given = matched.histories().iter().find(|other| other.to_string() == history.to_string());
        let given = given.map_or_else(String::new, |history| format!("{:.3}", history.probability()));
        println!("{history:68}{:12.4}{given:>15}{:16.4}", history.probability(), history.belief(|held| held[0]));
    }
    Ok(())
}
