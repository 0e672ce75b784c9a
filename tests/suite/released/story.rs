//! The text of a recording.
//!
//! ```text
//! === name
//! | a line of the rules
//! a command
//! < a line of what came of it
//! ```

pub struct Story<'a> {
    pub name: &'a str,
    pub rules: String,
    pub steps: Vec<Step<'a>>,
}

pub struct Step<'a> {
    pub command: &'a str,
    pub outcome: Vec<&'a str>,
}

impl<'a> Story<'a> {
    pub fn all_in(text: &'a str) -> Vec<Story<'a>> {
        let mut stories = Vec::new();
        for line in text.lines().filter(|line| !line.is_empty()) {
            if let Some(name) = line.strip_prefix("=== ") {
                stories.push(Story { name, rules: String::new(), steps: Vec::new() });
                continue;
            }
            let story = stories.last_mut().unwrap();
            if let Some(rule) = line.strip_prefix("| ") {
                story.rules += rule;
                story.rules += "\n";
            } else if let Some(outcome) = line.strip_prefix("< ") {
                story.steps.last_mut().unwrap().outcome.push(outcome);
            } else {
                story.steps.push(Step { command: line, outcome: Vec::new() });
            }
        }
        stories
    }
}
