//! A recorded run and its forecast as one HTML page.

use std::collections::BTreeMap;
use std::fmt::Write;

use dec_program::TableId;

use super::explain;
use crate::Time;
use crate::fault::Fault;
use crate::frame::Parts;
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::tick::{Agent, Ticker};

/// Past these, a page would be too large to open.
const MOST_MARKS: usize = 20_000;
const MOST_LINES: usize = 60;

/// A stretch of a fluent, or an instant of an event.
struct Mark {
    from: Time,
    to: Option<Time>,
    value: String,
}

#[derive(Default)]
struct Lanes {
    /// By table and name, each mark with the position of its fact.
    lanes: BTreeMap<(TableId, String), Vec<(Mark, usize)>>,
    facts: Queue,
    instants: Vec<Option<Time>>,
    left_out: usize,
}

impl Lanes {
    fn add(&mut self, rules: &Rules, id: TableId, at: Time, Parts { key, new: value, boxes, .. }: Parts<'_>) {
        let name = (id, rules.show_row(id, key, boxes));
        let last = self.lanes.get_mut(&name).and_then(|marks| marks.last_mut());
        last.into_iter().for_each(|(mark, _)| _ = mark.to.get_or_insert(at));
        let Some(value) = value else { return };
        if self.instants.len() >= MOST_MARKS {
            return self.left_out += 1;
        }
        let text =
            rules.program.tables[id].value.as_ref().map_or_else(String::new, |ty| rules.show_value(ty, value, boxes));
        self.lanes.entry(name).or_default().push((Mark { from: at, to: None, value: text }, self.instants.len()));
        self.facts.push_words(id, Action::Set, key, rules, boxes);
        self.instants.push(Some(at));
    }
}

fn escaped(text: &str) -> String {
    [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('$', "&#36;")]
        .iter()
        .fold(text.to_owned(), |text, (letter, entity)| text.replace(*letter, entity))
}

/// `world` is a copy. A fault ends the forecast early, and the page says so.
pub(crate) fn page(mut world: Ticker<impl Agent>, until: Time) -> Result<String, Fault> {
    world.make_native()?;
    let (rules, now, mut lanes) = (world.rules().clone(), world.now(), Lanes::default());
    let pages = world.history.recording.pages().iter();
    let mut ticks: Vec<(Time, Queue, bool)> =
        pages.map(|page| (page.start.now, page.bookmark.inputs.clone(), page.bookmark.lenient)).collect();
    let (settings, recorded) = (world.settings, ticks.len());
    ticks.push((now, world.inputs.clone(), settings.lenient));
    world.undo_recorded(recorded);
    world.inputs.clear();
    world.history.checkpoints.set_limit(0);
    world.history.recording.set_limit(recorded + MOST_MARKS);
    let (start, until) = (world.now(), until.max(now - 1).max(world.now()));
    let first = world.machine.store.clone();
    let unreported = world.rules().declared_tables().filter(|&id| world.rules().is_unreported_fluent(id));
    world.reporter.also_listed = unreported.collect();
    world.settings.budget = u64::MAX;
    let outcome = world.with_frame(|world, frame| {
        for (at, inputs, lenient) in &ticks {
            world.run_until(*at, frame)?;
            world.inputs.append(inputs, &rules);
            world.settings.lenient = *lenient;
        }
        world.settings = settings;
        world.run_until(until.saturating_add(1), frame)
    });
    world.reporter.also_listed.clear();
    let (frame, fault) = outcome.map_or_else(|failure| (failure.frame, Some(failure.fault)), |frame| (frame, None));
    let lasts = |id: TableId| rules.is_mirrored(id) || rules.is_unreported_fluent(id);
    // Kinetic and input fluents may change all the time, so they get only the room that the rest has left.
    for is_minor in [false, true] {
        let is_wanted = |id: TableId| is_minor == rules.is_unreported_fluent(id);
        for id in rules.declared_tables().filter(|&id| start > 0 && lasts(id) && is_wanted(id)) {
            let table = first.table(id);
            for row in first.sorted_rows(id) {
                lanes.add(
                    &rules,
                    id,
                    start,
                    Parts { key: table.key(row), old: None, new: table.value(row), boxes: &first.boxes },
                );
            }
        }
        let events = frame.events().filter(|event| !rules.program.tables[event.table()].reported);
        for item in frame.changes().chain(events).filter(|item| item.at() <= until && is_wanted(item.table())) {
            lanes.add(&rules, item.table(), item.at(), item.parts());
        }
    }

    let whys = explain(world, &lanes.facts, &lanes.instants);
    let percent = |at: Time| 100.0 * (at - start) as f64 / (until - start).saturating_add(1) as f64;
    let ticks =
        (0..=10).map(|tenth| start.saturating_add(((until - start) as f64 * f64::from(tenth) / 10.0).round() as Time));
    let ticks: String =
        ticks.map(|at| format!("<span class=\"tick\" style=\"left:{:.3}%\">{at}</span>", percent(at))).collect();
    let mut html =
        format!("<div class=\"lane\"><span class=\"name\">instant</span><div class=\"track\">{ticks}</div></div>\n");
    let mut ordered: Vec<_> = lanes.lanes.iter().collect();
    let key = |marks: &[(Mark, usize)]| lanes.facts.row(&lanes.facts.inputs[marks[0].1]);
    ordered.sort_by(|((a, _), first), ((b, _), second)| {
        a.cmp(b).then_with(|| rules.compare(*a, 0, key(first), key(second), &lanes.facts.boxes))
    });
    for ((id, name), marks) in ordered {
        let name = escaped(name);
        let _ = write!(
            html,
            "<div class=\"lane\" data-name=\"{name}\"><span class=\"name\" title=\"{name}\">{name}</span><div class=\"track\">"
        );
        for (Mark { from, to, value }, fact) in marks {
            let why = escaped(&whys[*fact].lines(usize::MAX).take(MOST_LINES).collect::<Vec<_>>().join("\n"));
            let (left, width, value) = (percent(*from), to.map_or(100.0, percent) - percent(*from), escaped(value));
            let look = if lasts(*id) { format!("span\" style=\"width:{width:.3}%;") } else { "mark\" style=\"".into() };
            let _ = write!(
                html,
                "<button class=\"{look}left:{left:.3}%\" title=\"{from} {value}\" data-why=\"{why}\">{}</button>",
                if lasts(*id) { &value } else { "" }
            );
        }
        html += "</div></div>\n";
    }
    let mut summary = format!("Instants {start} to {until}. From {now} on, shaded, is the forecast.");
    summary.extend(fault.map(|fault| format!(" It ends early: {fault}.")));
    summary.extend((lanes.left_out > 0).then(|| format!(" {} changes are left out.", lanes.left_out)));
    let holes = [("$SUMMARY", escaped(&summary)), ("$NOW", format!("{:.3}", percent(now))), ("$LANES", html)];
    Ok(holes.iter().fold(include_str!("page.html").to_owned(), |page, (hole, filling)| page.replace(hole, filling)))
}
