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
