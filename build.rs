//! Finds the commit that is being built, for `--version` and the manifest.

use std::path::Path;
use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn commit() -> Option<String> {
    // `cargo package` leaves this note in place of the repository.
    if let Ok(note) = std::fs::read_to_string(".cargo_vcs_info.json") {
        return Some(note.split('"').skip_while(|part| *part != "sha1").nth(2)?.to_owned());
    }
    // Sources that were unpacked inside some other repository must not take its commit.
    if !Path::new(".git").exists() {
        return None;
    }
    for moves_with_head in ["HEAD", "logs/HEAD"] {
        let path = git(&["rev-parse", "--git-path", moves_with_head]).filter(|path| Path::new(path).exists());
        path.iter().for_each(|path| println!("cargo::rerun-if-changed={path}"));
    }
    git(&["rev-parse", "HEAD"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(
        "cargo::rustc-env=SUDOKU_LAB_COMMIT={}",
        commit().as_deref().and_then(|commit| commit.get(..12)).unwrap_or("unknown")
    );
}
