//! The manual holds together: its links lead somewhere, its examples are run, and each form of the language has one.

use std::path::{Path, PathBuf};

struct Page {
    path: PathBuf,
    text: String,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(path: PathBuf) -> Page {
    Page { text: std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path:?}: {error}")), path }
}

fn manual() -> Vec<Page> {
    let paths = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "md")).map(read).collect()
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |letter: &char| letter.is_alphanumeric() || matches!(letter, ' ' | '-' | '_');
    heading.trim_start_matches(['#', ' ']).chars().filter(is_kept).collect::<String>().replace(' ', "-").to_lowercase()
}

fn links(text: &str) -> impl Iterator<Item = &str> {
    let prose = text.split("```").step_by(2);
    let targets = prose.flat_map(|part| part.split("](").skip(1)).map(|rest| rest.split_once(')').unwrap().0);
    targets.filter(|target| !target.starts_with("https://"))
}

impl Page {
    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    /// The text that a link of this page leads to, up to the next heading of the same rank. A file that is not a page has
    /// none.
    fn follow(&self, link: &str) -> Result<String, String> {
        let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
        let path = if file.is_empty() { self.path.clone() } else { self.path.with_file_name(file) };
        if !path.exists() {
            return Err(format!("{}: there is no {file}", self.name()));
        }
        if wanted.is_empty() {
            return Ok(String::new());
        }
        let text = read(path).text;
        let heading = text.lines().find(|line| line.starts_with("##") && anchor(line) == wanted);
        let heading = heading.ok_or_else(|| format!("{}: there is no {link}", self.name()))?;
        let section = text.split_once(&format!("\n{heading}\n")).unwrap().1;
        Ok(section.split("\n## ").next().unwrap().to_owned())
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in manual().into_iter().chain([read(root().join("README.md"))]) {
        broken.extend(links(&page.text).filter_map(|link| page.follow(link).err()));
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_page_is_in_the_contents_and_has_its_examples_run() {
    let contents = read(root().join("docs/README.md"));
    for page in manual() {
        let name = page.name();
        assert!(name == "README.md" || links(&contents.text).any(|link| link == name), "the contents lack {name}");
        let is_run = include_str!("lib.rs").contains(&format!("\"docs/{name}\""));
        assert_eq!(is_run, page.text.contains("```rust"), "{name}, in lib.rs");
        assert!(!page.text.contains("```rust,ignore") && !page.text.contains("```rust,no_run"), "{name}");
    }
}

#[test]
fn every_form_of_the_language_links_to_an_example() {
    let language = read(root().join("docs/language.md"));
    let forms: Vec<&str> = language.text.lines().filter(|line| line.starts_with("| `")).collect();
    assert!(forms.len() > 50);
    for form in forms {
        let link = links(form).next().unwrap_or_else(|| panic!("no link in {form}"));
        let section = language.follow(link).unwrap();
        // The sections of this page share the example that opens it.
        let text = if link.starts_with("externs.md") { read(root().join("docs/externs.md")).text } else { section };
        assert!(text.contains("```rust"), "{link} has no example");
    }
}
