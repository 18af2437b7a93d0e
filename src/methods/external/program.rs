//! The words of a command line and the texts of parameters: finding the program and the files that they name.

use std::path::{Path, PathBuf};

use super::inputs;
use crate::methods::{Value, Values};
use crate::os;

/// The words of the parameter `command`.
pub(super) fn words(values: &Values, example: &str) -> Result<Vec<String>, String> {
    let Some(Value::Text(command)) = values.get("command") else {
        return Err(format!("this method needs the key `command`, such as command = \"{example}\""));
    };
    let words = shell_words::split(command).map_err(|cause| format!("cannot split `command` into words: {cause}"))?;
    if words.is_empty() { Err("`command` is empty".into()) } else { Ok(words) }
}

/// Turns the first word into the program's path, and any other that names a file beside the spec into that file's.
/// Returns the files that the word names.
pub(super) fn resolve(word: &mut String, is_first: bool, folder: &Path) -> Result<Vec<PathBuf>, String> {
    if is_first {
        *word = find(word, folder)?.to_string_lossy().into_owned();
    } else if let Some(path) = beside_spec(word, folder) {
        *word = path;
    } else if let Some((option, value)) = word.split_once('=').filter(|(option, _)| !option.contains(' '))
        && let Some(path) = beside_spec(value, folder)
    {
        let file = named_file(&path);
        *word = format!("{option}={path}");
        return Ok(file.into_iter().collect());
    }
    // A script can also be named inside a word: `--script=solver.py`, or `sh -c "./solver.sh | tail"`.
    let (mut files, mut is_redirected_to) = (Vec::new(), false);
    let is_separator = |c: char| c.is_whitespace() || "=;|&<>'\"".contains(c);
    for piece in word.split_inclusive(is_separator).filter(|_| word.contains(is_separator)) {
        let part = piece.trim_end_matches(is_separator);
        files.extend(named_file(part).filter(|_| !is_redirected_to));
        is_redirected_to = piece.ends_with('>') || is_redirected_to && part.is_empty();
    }
    files.extend(named_file(word));
    Ok(files)
}

/// A name is looked for in `PATH`; a path beside the spec, then in the current folder.
pub(super) fn find(word: &str, folder: &Path) -> Result<PathBuf, String> {
    let beside = word.contains('/').then(|| which::which(folder.join(word)).ok()).flatten();
    let without_path = || {
        which::which_in(word, Some("/usr/local/bin:/usr/bin:/bin"), ".")
            .ok()
            .filter(|_| std::env::var_os("PATH").is_none())
    };
    beside.or_else(|| which::which(word).ok()).or_else(without_path).ok_or_else(|| {
        let exists = folder.join(word).is_file() || Path::new(word).is_file();
        let advice = if exists { "; write it as ./NAME, and make it executable" } else { "" };
        format!("cannot find the program `{word}`{advice}")
    })
}

/// The path by which a program reaches what `text` names beside the spec: a file, or a folder that is written with a
/// slash. None if there is no such thing, or if `text` will do as it is.
fn beside_spec(text: &str, folder: &Path) -> Option<String> {
    let path = folder.join(text);
    let is_there = path.is_file() || text.contains('/') && path.is_dir();
    let is_moved =
        is_there && Path::new(text).is_relative() && os::real_folder(folder) != os::real_folder(Path::new(""));
    is_moved.then(|| os::real_folder(folder).join(text).to_string_lossy().into_owned())
}

/// The file that `text` names from the current folder, if there is one.
fn named_file(text: &str) -> Option<PathBuf> {
    Path::new(text).is_file().then(|| os::without_dots(&os::real_folder(Path::new("")).join(text)))
}

/// The weights in the folder that `text` names, if it is one. Libraries read these formats without Python's help.
fn weights_in(text: &str) -> Vec<PathBuf> {
    const EXTENSIONS: [&str; 6] = ["safetensors", "onnx", "gguf", "h5", "pb", "tflite"];
    let paths = Path::new(text).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let weights =
        paths.filter(|path| path.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found == *known)));
    weights.filter_map(|path| named_file(path.to_str()?)).collect()
}

/// Turns each text in these parameters that names something beside the spec into its path. Returns the files that
/// they name, which are watched from now on.
pub(super) fn resolve_params(params: &mut Values, folder: &Path) -> Result<Vec<PathBuf>, String> {
    let mut files = Vec::new();
    for text in params.values_mut().flat_map(Value::texts_mut) {
        if let Some(path) = beside_spec(text, folder) {
            *text = path;
        }
        files.extend(named_file(text).into_iter().chain(weights_in(text)));
    }
    inputs::watch(&files)?;
    Ok(files)
}
