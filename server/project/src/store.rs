//! Files that we write: each appears whole or not at all, and damage to one is noticed.

use std::fs;
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_128;

use crate::Error;

/// The name of the folder that holds a project's cache and scores.
pub const STATE_FOLDER: &str = ".tightcov";

/// Far above any record that we write.
const RECORD_LIMIT: u64 = 256 << 20;

/// A hash that is the same in every process.
pub fn digest(value: &(impl Serialize + ?Sized)) -> u128 {
    xxh3_128(&postcard::to_stdvec(value).expect("our own types can be serialised"))
}

/// Makes the folder `name` inside a state folder, which ignores itself in git.
pub fn create_state_folder(state: &Path, name: &str) -> io::Result<PathBuf> {
    let folder = state.join(name);
    // A link that came with a checkout must not lead our writes elsewhere.
    if state.is_symlink() || folder.is_symlink() {
        return Err(io::Error::other(format!("{} is a symbolic link", folder.display())));
    }
    fs::create_dir_all(&folder)?;
    let ignore = state.join(".gitignore");
    if ignore.symlink_metadata().is_err() {
        replace(&ignore, b"*\n")?;
    }
    Ok(folder)
}

/// Writes a file that the user named, following a link and keeping its permissions.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        // Renaming would replace a device such as /dev/stdout.
        Ok(metadata) if !metadata.is_file() => fs::write(path, bytes),
        Ok(metadata) => {
            replace(&path.canonicalize()?, bytes)?;
            fs::set_permissions(path, metadata.permissions())
        }
        Err(_) => replace(path, bytes),
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::metadata(folder)?;
    let permissions = fs::Permissions::from_mode(0o666);
    let mut file = tempfile::Builder::new().prefix(".tightcov-").permissions(permissions).tempfile_in(folder)?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Stores `value` under the name and version of its format, with a checksum.
pub fn save<T: Serialize>(path: &Path, format: &str, value: &T) -> io::Result<()> {
    let body = postcard::to_stdvec(value).map_err(io::Error::other)?;
    replace(path, &[header(format).as_bytes(), &xxh3_128(&body).to_le_bytes(), &body].concat())
}

/// Reads what [`save`] stored. Another format or a damaged file is [`io::ErrorKind::InvalidData`].
pub fn load<T: DeserializeOwned>(path: &Path, format: &str) -> io::Result<T> {
    let invalid = |what: &str| io::Error::new(io::ErrorKind::InvalidData, what);
    if !fs::metadata(path)?.is_file() {
        return Err(invalid("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)?.take(RECORD_LIMIT).read_to_end(&mut bytes)?;
    let rest = bytes.strip_prefix(header(format).as_bytes()).ok_or_else(|| invalid("it has another format"))?;
    let intact = rest.split_first_chunk().filter(|(sum, body)| u128::from_le_bytes(**sum) == xxh3_128(body));
    intact.and_then(|(_, body)| postcard::from_bytes(body).ok()).ok_or_else(|| invalid("it is damaged"))
}

/// Reads a file or pipe that the user named, in whatever encoding a shell or an editor gave it.
pub fn read_text(path: &Path) -> Result<Arc<str>, Error> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(RECORD_LIMIT + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::reading(path, error))? as u64 > RECORD_LIMIT {
        return Err(Error::reading(path, format!("it is larger than the limit of {} MiB", RECORD_LIMIT >> 20)));
    }
    Ok(tightcov_syntax::decode(&bytes).content)
}

fn header(format: &str) -> String {
    format!("tightcov {format}\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cut_or_changed_byte_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("record");
        let value = vec!["one".to_owned(), "two".to_owned()];
        save(&path, "words 1", &value).unwrap();
        assert_eq!(load::<Vec<String>>(&path, "words 1").unwrap(), value);
        assert!(load::<Vec<String>>(&path, "words 2").is_err());

        let good = fs::read(&path).unwrap();
        for at in 0..good.len() {
            let mut changed = good.clone();
            changed[at] ^= 1;
            for bytes in [&changed[..], &good[..at]] {
                fs::write(&path, bytes).unwrap();
                assert_eq!(load::<Vec<String>>(&path, "words 1").unwrap_err().kind(), io::ErrorKind::InvalidData);
            }
        }
    }

    #[test]
    fn a_link_and_its_permissions_survive_a_write() {
        let folder = tempfile::tempdir().unwrap();
        let (file, link) = (folder.path().join("file"), folder.path().join("link"));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o600)).unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();
        write_atomic(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    }
}
