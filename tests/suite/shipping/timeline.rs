//! The exported page, in headless Chromium. `tests/run` installs that; `CHROMIUM` names another.

use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::Command;

/// Does what a user would, and leaves what the page then shows in place of it.
const USER: &str = r#"<script>
const lanes = () => [...document.querySelectorAll(".lane[data-name]")].filter(lane => lane.offsetHeight > 0);
const lane = name => lanes().find(lane => lane.innerText.startsWith(name));
const box = element => element.getBoundingClientRect();
const seen = ["markup " + document.querySelectorAll("b").length, "name " + lane("Called").innerText.trim()];
const [track, bar] = [".track", "button"].map(part => box(lane("Burning(Attic)").querySelector(part)));
seen.push("starts " + Math.round(31 * (bar.left - track.left) / track.width));
seen.push("shaded " + getComputedStyle(lane("Alarm").querySelector(".track")).backgroundImage.includes("58.065%"));
seen.push("alarms " + lane("Alarm").querySelectorAll(".mark").length);
document.elementFromPoint(bar.left + 5, bar.top + 5).click();
seen.push(document.getElementById("why").innerText);
document.getElementById("filter").value = "burn";
document.getElementById("filter").dispatchEvent(new Event("input"));
seen.push("filtered " + lanes().map(lane => lane.innerText.trim()).join(" "));
document.body.textContent = seen.join("\n");
</script>"#;

#[test]
fn the_page_shows_the_run_and_answers_clicks() {
    let page = super::why::fire(dec_runtime::Evaluator::Native, 100).timeline(30).unwrap();
    assert!(!page.contains("http") && !page.contains("src="));
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(folder.join("timeline.html"), &page).unwrap();
    std::fs::write(folder.join("timeline-used.html"), page + USER).unwrap();
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args(["--disable-component-update", "--disable-sync", "--window-size=1200,1000", "--dump-dom"]);
    // Chromium does not start as root with its sandbox on.
    chromium.args(folder.join("timeline.html").metadata().is_ok_and(|own| own.uid() == 0).then_some("--no-sandbox"));
    chromium
        .arg(format!("--user-data-dir={}", folder.join("chromium").display()))
        .arg(folder.join("timeline-used.html"));
    let output = String::from_utf8(chromium.output().unwrap().stdout).unwrap();
    let seen = output.split_once("<body>").unwrap().1.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    for part in [
        "markup 0\n",
        r#"name Called("</script><b>\"$LANES\"&amp;")"#,
        "starts 21\nshaded true\nalarms 3\nBurning(Attic) at 21, by ",
        "Strike(Kitchen) at 10, sent by the game",
        "filtered Burning(Kitchen) Burning(Hall) Burning(Attic)",
    ] {
        assert!(seen.contains(part), "{part} is not in {seen}");
    }
}

dec_runtime::declare! {
    mod watch;
    fluent Thief;
    fluent Seen;
    kinetic fluent Sure;
    input fluent Wind;
    input event Look;
    output event Calm;
    initially one_of { 0.001 => Thief; };
    on Look if Thief => initiates Seen;
    never Seen;
    when believes(Thief) == 0.0 => initiates Sure;
    on starts Sure => happens Calm;
}

/// Only a strict world rules the thief out, since there he would have caused a fault.
#[test]
fn the_page_has_the_past_as_it_was_with_every_kind_of_fluent() {
    let mut world = watch::World::new();
    world.advance(5).unwrap();
    world.record(100);
    world.insert(watch::Wind);
    world.happens(watch::Look);
    assert_eq!(crate::support::advance(&mut world, 6), "Calm@7");
    let page = world.timeline(dec_runtime::Time::MAX).unwrap();
    let lanes: Vec<_> = page.split("data-name=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
    assert_eq!(lanes, ["Sure", "Wind", "Look", "Calm"]);
}
