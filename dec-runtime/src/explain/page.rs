//! A recorded run and its forecast as one HTML page.
//!
//! A copy of the world undoes all its recorded ticks, runs them again with the same inputs, and goes on into the
//! forecast. That gives one frame, whose changes become `lanes`. The copy has recorded the whole run, so it can then
//! explain every mark.

use std::fmt::Write;
use std::sync::Arc;

use super::lanes::{Lane, Lanes, MOST_MARKS, has_stretches};
use super::{Explanation, explain};
use crate::Time;
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::tick::{Agent, Settings, Ticker};

/// How many lines of its explanation a mark keeps.
const MOST_LINES: usize = 60;

/// `world` is a copy. A fault ends the forecast early, and the page says so.
pub(crate) fn page(mut world: Ticker<impl Agent>, until: Time) -> Result<String, Fault> {
    world.make_native()?;
    let rules = world.rules().clone();
    let now = world.now();
    let settings = world.settings;
    let ticks = rewind(&mut world);
    let first = world.machine.store.clone();
    let axis = Axis { start: first.now, until: until.max(now - 1).max(first.now) };
    let (frame, fault) = replay(&mut world, &ticks, settings, axis.until);
    let lanes = Lanes::of_run(&rules, &first, &frame, axis.until);
    let explanations = explain(world, &lanes.facts, &lanes.instants);

    let mut html = axis.html();
    for lane in lanes.sorted(&rules) {
        write_lane(&mut html, &rules, axis, &lane, &explanations);
    }
    let mut summary = format!("Instants {} to {}. From {now} on, shaded, is the forecast.", axis.start, axis.until);
    if let Some(fault) = fault {
        let _ = write!(summary, " It ends early: {fault}.");
    }
    if lanes.left_out > 0 {
        let _ = write!(summary, " {} changes are left out.", lanes.left_out);
    }
    Ok(include_str!("page.html")
        .replace("$SUMMARY", &escaped(&summary))
        .replace("$NOW", &format!("{:.3}", axis.percent(now)))
        .replace("$LANES", &html))
}

/// What it takes to run a tick again.
struct RecordedTick {
    at: Time,
    inputs: Queue,
    lenient: bool,
}

/// Undoes every recorded tick, and returns those with the one that was to come next.
fn rewind(world: &mut Ticker<impl Agent>) -> Vec<RecordedTick> {
    let mut ticks = Vec::new();
    for page in world.history.recording.pages().iter() {
        let inputs = page.snapshot.inputs.clone();
        ticks.push(RecordedTick { at: page.start.now, inputs, lenient: page.snapshot.lenient });
    }
    let recorded = ticks.len();
    ticks.push(RecordedTick { at: world.now(), inputs: world.inputs.clone(), lenient: world.settings.lenient });
    world.undo_recorded(recorded);
    world.inputs.clear();
    world.history.checkpoints.set_limit(0);
    world.history.recording.set_limit(recorded + MOST_MARKS);
    ticks
}

/// Runs the ticks again, and then the forecast under `settings`. The frame lists kinetic and input fluents too.
fn replay(
    world: &mut Ticker<impl Agent>,
    ticks: &[RecordedTick],
    settings: Settings,
    until: Time,
) -> (Arc<RawFrame>, Option<Fault>) {
    let rules = world.rules().clone();
    world.reporter.also_listed = rules.declared_tables().filter(|&id| rules.is_unreported_fluent(id)).collect();
    // The recorded ticks have passed once, under whatever budget they had.
    world.settings.budget = u64::MAX;
    let outcome = world.with_frame(|world, frame| {
        for tick in ticks {
            world.run_until(tick.at, frame)?;
            world.inputs.append(&tick.inputs, &rules);
            world.settings.lenient = tick.lenient;
        }
        world.settings = settings;
        world.run_until(until.saturating_add(1), frame)
    });
    world.reporter.also_listed.clear();
    match outcome {
        Ok(frame) => (frame, None),
        Err(failure) => (failure.frame, Some(failure.fault)),
    }
}

/// The instants that a page shows, both included.
#[derive(Clone, Copy)]
struct Axis {
    start: Time,
    until: Time,
}

impl Axis {
    /// How far across the page an instant starts.
    fn percent(self, at: Time) -> f64 {
        100.0 * (at - self.start) as f64 / (self.until - self.start).saturating_add(1) as f64
    }

    /// The top lane, with a number at each tenth.
    fn html(self) -> String {
        let mut numbers = String::new();
        for tenth in 0..=10 {
            let offset = (self.until - self.start) as f64 * f64::from(tenth) / 10.0;
            let at = self.start.saturating_add(offset.round() as Time);
            let _ = write!(numbers, "<span class=\"tick\" style=\"left:{:.3}%\">{at}</span>", self.percent(at));
        }
        format!("<div class=\"lane\"><span class=\"name\">instant</span><div class=\"track\">{numbers}</div></div>\n")
    }
}

fn write_lane(html: &mut String, rules: &Rules, axis: Axis, lane: &Lane<'_>, explanations: &[Explanation]) {
    let name = escaped(lane.name);
    let _ = write!(html, "<div class=\"lane\" data-name=\"{name}\">");
    let _ = write!(html, "<span class=\"name\" title=\"{name}\">{name}</span><div class=\"track\">");
    for mark in lane.marks {
        let lines: Vec<String> = explanations[mark.fact].lines(usize::MAX).take(MOST_LINES).collect();
        let why = escaped(&lines.join("\n"));
        let value = escaped(&mark.value);
        let left = axis.percent(mark.from);
        let details = format!("title=\"{} {value}\" data-why=\"{why}\"", mark.from);
        if has_stretches(rules, lane.table) {
            let width = mark.to.map_or(100.0, |to| axis.percent(to)) - left;
            let style = format!("width:{width:.3}%;left:{left:.3}%");
            let _ = write!(html, "<button class=\"span\" style=\"{style}\" {details}>{value}</button>");
        } else {
            let _ = write!(html, "<button class=\"mark\" style=\"left:{left:.3}%\" {details}></button>");
        }
    }
    *html += "</div></div>\n";
}

/// `$` is escaped too, so that no text of the game's is taken for a placeholder of the page.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('$', "&#36;")
}
