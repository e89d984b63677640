//! The pages of the manual that tutti itself writes. `UPDATE_DOCS=1` writes them anew.

use crate::harness::{Sandbox, repository};

#[track_caller]
fn assert_current(page: &str, expected: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(repository(page), expected).unwrap();
    }
    let found = std::fs::read_to_string(repository(page)).unwrap();
    let difference = found.lines().zip(expected.lines()).find(|(found, expected)| found != expected);
    assert!(found == expected, "{page} is stale at {difference:?}: run `UPDATE_DOCS=1 cargo test manual`");
}

#[test]
fn the_list_of_commands_is_current() {
    assert_current("docs/commands.md", &Sandbox::new().ok("help --markdown"));
}

#[test]
fn the_tutorial_runs_and_shows_what_it_gives() {
    let sandbox = Sandbox::new();
    sandbox.write("tutorial.md", std::fs::read(repository("docs/tutorial.md")).unwrap());
    sandbox.ok("transcript tutorial.md");
    assert_current("docs/tutorial.md", &sandbox.read("tutorial.output.md"));
}
