//! Draws what held when, with one lane for each fluent and action.

use std::fmt::Write;

use dec_runtime::Time;

const MOST_COLUMNS: Time = 60;
const COLUMNS_PER_LABEL: usize = 10;

#[derive(Default)]
struct Lane {
    name: String,
    /// From and until when it held.
    spans: Vec<(Time, Time)>,
    flashes: Vec<Time>,
}

pub struct Timeline {
    lanes: Vec<Lane>,
    log: String,
}

impl Timeline {
    pub fn new(names: &[&str]) -> Timeline {
        Timeline {
            lanes: names.iter().map(|&name| Lane { name: name.to_owned(), ..Lane::default() }).collect(),
            log: String::new(),
        }
    }

    pub fn start(&mut self, name: &str, at: Time) {
        self.note(name, " starts", at).spans.push((at, Time::MAX));
    }

    pub fn stop(&mut self, name: &str, at: Time) {
        if let Some(span) = self.note(name, " stops", at).spans.last_mut() {
            span.1 = at;
        }
    }

    pub fn flash(&mut self, name: &str, at: Time) {
        self.note(name, "", at).flashes.push(at);
    }

    fn note(&mut self, name: &str, verb: &str, at: Time) -> &mut Lane {
        let _ = writeln!(self.log, "{:>5}.{:03} s  {name}{verb}", at / 1000, at % 1000);
        let position = self.lanes.iter().position(|lane| lane.name == name).unwrap_or_else(|| {
            self.lanes.push(Lane { name: name.to_owned(), ..Lane::default() });
            self.lanes.len() - 1
        });
        &mut self.lanes[position]
    }

    pub fn draw(&self, end: Time) -> String {
        let step = [500, 1000, 2000, 5000, 10_000, 30_000]
            .into_iter()
            .find(|step| end < step * MOST_COLUMNS)
            .unwrap_or(60_000);
        let columns: Vec<Time> = (0..=end / step).map(|column| column * step).collect();
        let labels = columns
            .iter()
            .step_by(COLUMNS_PER_LABEL)
            .map(|from| format!("{:COLUMNS_PER_LABEL$}", format!("{} s", from / 1000)));
        let mut text = format!("{}\n{:15}{}\n", self.log, "", labels.collect::<String>().trim_end());
        for lane in &self.lanes {
            let cell = |&from: &Time| match from..from + step {
                column if lane.flashes.iter().any(|at| column.contains(at)) => '▲',
                column if lane.spans.iter().any(|&(start, stop)| start < column.end && stop > column.start) => '█',
                _ => '·',
            };
            let _ = writeln!(text, "{:15}{}", lane.name, columns.iter().map(cell).collect::<String>());
        }
        text
    }
}
