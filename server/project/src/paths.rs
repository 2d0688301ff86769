//! Names of files.

use std::path::{Component, Path, PathBuf};

/// `path` seen from the absolute folder `base`, without `.` or `..`, so that one file has one name.
pub fn resolve(base: &Path, path: impl AsRef<Path>) -> PathBuf {
    let mut result = PathBuf::new();
    for component in base.join(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                if result.is_symlink() {
                    result = result.canonicalize().unwrap_or(result);
                }
                result.pop();
            }
            _ => result.push(component),
        }
    }
    result
}

/// `path` seen from the current folder.
pub fn absolute(path: &Path) -> PathBuf {
    let base = if path.is_absolute() { None } else { std::env::current_dir().ok() };
    resolve(base.as_deref().unwrap_or(Path::new("/")), path)
}

/// `path` as short as it can be written from `base` without `..`.
pub fn shorten<'a>(base: &Path, path: &'a Path) -> &'a Path {
    path.strip_prefix(base).unwrap_or(path)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own == extension)
}

/// How many leading components two paths share.
pub fn closeness(a: &Path, b: &Path) -> usize {
    a.components().zip(b.components()).take_while(|(a, b)| a == b).count()
}
