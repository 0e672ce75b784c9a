//! The requests of the page.

use std::rc::Rc;

use dec_runtime::__private::{Action, Queue};
use dec_runtime::Time;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::history::History;
use crate::run::{Run, Step};
use crate::{rust_test, view};

/// The forecast looks so many strides ahead.
const STRIDES_AHEAD: Time = 20;
/// `why` prints so many levels.
const LEVELS: usize = 12;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
enum Request {
    /// Starts again with a narrative. The world begins once there are rules.
    Open {
        seed: u64,
        steps: Vec<Step>,
    },
    Edit {
        rules: String,
    },
    Narrate {
        steps: Vec<Step>,
    },
    /// What has changed is counted from one stride before.
    Go {
        to: Time,
        stride: Time,
    },
    View {
        stride: Time,
    },
    /// With no instant, it is about the present.
    Why {
        fact: String,
        at: Option<Time>,
    },
    WhyNot {
        fact: String,
    },
    Check {
        step: Step,
    },
    Asp,
    Graph,
    RustTest,
}

/// All that the page's worker keeps.
#[derive(Default)]
pub struct Session {
    /// What was opened, until rules have compiled.
    waiting: Opened,
    live: Option<Live>,
}

#[derive(Default)]
struct Opened {
    seed: u64,
    steps: Vec<Step>,
}

struct Live {
    history: History,
    present: Run,
    /// The rows against which changes are marked.
    earlier_rows: Vec<String>,
    /// History and the present before the edits of this instant. Each starts from there, so one that is half typed loses nothing.
    unedited: Option<(History, Run)>,
}

impl Session {
    /// The reply to a request. If that cannot be done, the reply is `{ "error": .. }`.
    pub fn answer(&mut self, request: &str) -> String {
        let request = serde_json::from_str(request).map_err(|error| error.to_string());
        let reply = request.and_then(|request| self.handle(request));
        reply.unwrap_or_else(|error| json!({ "error": error })).to_string()
    }

    fn handle(&mut self, request: Request) -> Result<Json, String> {
        match request {
            Request::Open { seed, steps } => {
                *self = Session { waiting: Opened { seed, steps }, live: None };
                Ok(Json::Null)
            }
            Request::Edit { rules } => {
                let (domain, problems) = Domain::compile(&rules);
                let outcome = domain.map(|domain| self.take_up(domain.into()));
                Ok(
                    json!({ "problems": problems, "compiles": outcome.is_some(), "note": outcome.and_then(Result::err) }),
                )
            }
            request => self.live.as_mut().ok_or("the rules do not compile yet")?.handle(request),
        }
    }

    fn take_up(&mut self, domain: Rc<Domain>) -> Result<(), String> {
        let Some(live) = &mut self.live else {
            let Opened { seed, steps } = std::mem::take(&mut self.waiting);
            let history = History::new(domain, seed, steps);
            let present = history.at(0, None);
            self.live = Some(Live { earlier_rows: present.engine.describe(), history, present, unedited: None });
            return Ok(());
        };
        let (history, before) = live.unedited.get_or_insert_with(|| (live.history.clone(), live.present.clone()));
        live.history = history.clone();
        let outcome = live.history.edit(before, domain);
        live.earlier_rows = before.engine.describe();
        live.present = live.history.at(before.engine.now(), None);
        outcome.map_err(|error| format!("The narrative was played again from the start. {error}"))
    }
}

impl Live {
    fn handle(&mut self, request: Request) -> Result<Json, String> {
        let Live { history, present, .. } = self;
        let now = present.engine.now();
        Ok(match request {
            Request::Open { .. } | Request::Edit { .. } => unreachable!("the session answers these"),
            Request::Narrate { steps } => {
                let past = |steps: &[Step]| Vec::from_iter(steps.iter().filter(|step| step.at < now).cloned());
                let is_past_kept = past(&steps) == past(&history.steps) && history.last_edit() <= now;
                let outcome = history.set_steps(steps);
                if !is_past_kept || present.fault.is_some() {
                    *present = history.at(now, None);
                    self.unedited = None;
                } else if let Some((unedited, _)) = &mut self.unedited {
                    unedited.steps.clone_from(&history.steps);
                }
                outcome.map(|()| Json::Null)?
            }
            Request::Go { to, stride } => {
                let earlier = history.at(to.saturating_sub(stride), Some(present));
                *present = history.at(to, Some(&earlier));
                self.earlier_rows = earlier.engine.describe();
                self.unedited = None;
                Json::Null
            }
            Request::View { stride } => {
                let horizon = now.saturating_add(stride.saturating_mul(STRIDES_AHEAD));
                view::of(history, present, &self.earlier_rows, horizon)
            }
            Request::Why { fact, at } => {
                // The rules of that instant play it, even if an edit follows at once.
                let mut run = history.at(at.unwrap_or(now), Some(present));
                run.play(&history.steps, at.map_or(now, |at| at.saturating_add(1)));
                json!(format!("{:.LEVELS$}", run.engine.why(&question(&run.domain, &fact)?, at)))
            }
            Request::WhyNot { fact } => {
                let question = question(&present.domain, &fact)?;
                json!(match present.engine.why_not(&question).to_string() {
                    obstacles if obstacles.is_empty() => {
                        format!("No rule stands in its way.\n{:.LEVELS$}", present.engine.why(&question, None))
                    }
                    obstacles => obstacles,
                })
            }
            Request::Check { step } => step.read(history.domain()).map(|_| Json::Null)?,
            Request::Asp => json!(history.domain().asp),
            Request::Graph => json!(history.at(history.last_edit(), None).engine.rule_graph()),
            Request::RustTest => json!(rust_test::write(history, now + Time::from(present.fault.is_some()))),
        })
    }
}

fn question(domain: &Domain, text: &str) -> Result<Queue, String> {
    let mut queue = Queue::default();
    Fact::read(domain, text)?.push(&mut queue, Action::Set);
    Ok(queue)
}
