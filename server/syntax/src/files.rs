//! Where source text comes from.

use std::fmt;
use std::io::{ErrorKind, Read};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use crate::{Text, decode, limits};

/// Gives the text of files. Every parse asks again for each file that it depends on, so answers should be cheap, and
/// an unchanged file should give the same `Arc`.
pub trait FileProvider: Sync {
    fn read(&self, path: &Path) -> Result<Text, ReadError>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    NotFound,
    Folder,
    /// A device, pipe or socket, which could block or never end.
    NotRegular,
    TooLarge,
    Binary,
    Io(String),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::NotFound => f.write_str("no such file"),
            Self::Folder => f.write_str("it is a folder"),
            Self::NotRegular => f.write_str("it is a device, pipe or socket, not a regular file"),
            Self::TooLarge => write!(f, "it is larger than the limit of {} MiB", limits::FILE_SIZE >> 20),
            Self::Binary => f.write_str("it is a binary file, not text"),
            Self::Io(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for ReadError {}

impl From<std::io::Error> for ReadError {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => Self::NotFound,
            _ => Self::Io(error.to_string()),
        }
    }
}

/// The file system. Decoded text is kept while a file's size and time stay the same; clones share it.
#[derive(Clone, Debug, Default)]
pub struct Disk {
    cache: Arc<Mutex<FxHashMap<PathBuf, (Stamp, Text)>>>,
}

type Stamp = (u64, SystemTime);

/// A file this young could change again within one tick of the file system's clock.
const SETTLING_TIME: Duration = Duration::from_secs(2);

impl FileProvider for Disk {
    fn read(&self, path: &Path) -> Result<Text, ReadError> {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(if metadata.is_dir() { ReadError::Folder } else { ReadError::NotRegular });
        }
        if metadata.len() > limits::FILE_SIZE {
            return Err(ReadError::TooLarge);
        }
        let stamp = (metadata.len(), metadata.modified()?);
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, text)) = cache().get(path).filter(|(cached, _)| *cached == stamp) {
            return Ok(text.clone());
        }
        // Reading no more than the stated size also keeps kernel files, which state none, from blocking.
        let mut bytes = Vec::with_capacity(metadata.len() as usize);
        std::fs::File::open(path)?.take(metadata.len()).read_to_end(&mut bytes)?;
        let text = decode(&bytes);
        if text.content.bytes().take(1024).filter(|&byte| byte == 0).count() > 8 {
            return Err(ReadError::Binary);
        }
        if stamp.1.elapsed().is_ok_and(|age| age > SETTLING_TIME) {
            cache().insert(path.to_owned(), (stamp, text.clone()));
        }
        Ok(text)
    }
}

/// Unsaved buffers over the file system. Cloning gives a cheap snapshot.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    disk: Disk,
    buffers: FxHashMap<PathBuf, Text>,
}

impl Overlay {
    /// Makes `path`, which need not exist, read as `content`, in the encoding of the saved file if there is one.
    pub fn set(&mut self, path: impl AsRef<Path>, content: impl Into<Arc<str>>) {
        let path = normalize(path.as_ref());
        let encoding = self.read(&path).map(|text| text.encoding).unwrap_or_default();
        self.buffers.insert(path, Text { content: content.into(), encoding });
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.buffers.contains_key(&normalize(path))
    }

    /// The file as it is on disk, whether or not a buffer stands for it.
    pub fn saved(&self, path: &Path) -> Result<Text, ReadError> {
        self.disk.read(path)
    }

    pub fn remove(&mut self, path: impl AsRef<Path>) {
        self.buffers.remove(&normalize(path.as_ref()));
    }
}

impl FileProvider for Overlay {
    fn read(&self, path: &Path) -> Result<Text, ReadError> {
        match self.buffers.get(path) {
            Some(text) if text.content.len() as u64 > limits::FILE_SIZE => Err(ReadError::TooLarge),
            Some(text) => Ok(text.clone()),
            None => self.disk.read(path),
        }
    }
}

/// Removes `.` and `dir/..`, so that one file has one name. A `..` after a symbolic link is followed on disk.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => {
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
