//! Finds the project that a file belongs to, its settings, and how the file is compiled.

mod build;
mod compiler;
mod database;
mod file;
mod flags;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{env, fmt};

pub use build::{Build, target_name};
pub use database::{Command, Database};
use rustc_hash::FxHashMap;
use tightcov_syntax::{FileProvider, ReadError};

use self::build::Wish;
use self::compiler::Compilers;
use self::flags::Flags;
use crate::paths::{folder_of, resolve};
use crate::store::STATE_FOLDER;
use crate::{Place, Settings, Text, lock};

/// Folders that are a part of a project rather than a whole one.
const SOURCE_FOLDERS: &[&str] = &["src", "source", "sources", "lib", "include", "inc", "test", "tests"];

/// Something wrong in a configuration file.
#[derive(Clone, Debug)]
pub struct Mistake {
    pub path: PathBuf,
    pub place: Place,
    pub message: String,
}

impl Mistake {
    fn at(path: &Path, text: &str, range: Range<usize>, message: String) -> Self {
        Self { path: path.to_owned(), place: Text::new(text.into()).place(range), message }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.path.display(), self.place.line, self.place.column, self.message)
    }
}

/// What the user said, as opposed to what the project's files say.
#[derive(Clone, Debug, Default)]
pub struct User {
    pub settings: Settings,
    /// The folders that are open in the editor or named on the command line.
    pub folders: Vec<PathBuf>,
    /// Where the command was given. In an editor, paths in settings start from the opened folder instead.
    pub directory: Option<PathBuf>,
}

/// All that is configured for one file.
#[derive(Debug)]
pub struct Configuration {
    /// The folder in which the project's other files are sought.
    pub root: PathBuf,
    /// The `.tightcov` folder, which may not exist yet.
    pub state: PathBuf,
    pub settings: Settings,
    pub settings_file: Option<PathBuf>,
    pub database: Option<(PathBuf, Arc<Database>)>,
    pub build: Build,
    /// The files that these concern count as absent.
    pub mistakes: Vec<Mistake>,
    /// Every configuration file that was looked for.
    pub sought: Vec<PathBuf>,
}

impl Configuration {
    /// Whether some file says that the C files around are one project.
    pub fn is_declared(&self) -> bool {
        self.settings_file.is_some() || self.database.is_some()
    }
}

/// Reads configuration, and keeps what it has parsed or asked.
#[derive(Default)]
pub struct Reader {
    settings: Parsed<Settings>,
    databases: Parsed<Database>,
    compilers: Compilers,
}

impl Reader {
    /// `command`, if given, stands for the compile database's.
    pub fn read(&self, path: &Path, command: Option<&Command>, user: &User, files: &dyn FileProvider) -> Configuration {
        let mut lookup = Lookup { files, sought: Vec::new(), mistakes: Vec::new() };
        let ancestors = || folder_of(path).ancestors();
        let opened = user.folders.iter().filter(|folder| path.starts_with(folder)).max_by_key(|f| f.as_os_str().len());
        let base = user.directory.as_ref().or(opened).map_or(folder_of(path), PathBuf::as_path);

        let found = ancestors().find_map(|folder| lookup.read(folder.join(file::NAME), &self.settings, file::parse));
        let (settings_file, own) = found.map_or_else(Default::default, |(path, own)| (Some(path), own));
        let own_folder = settings_file.as_deref().map(folder_of);
        let settings = user.settings.over(&own);

        let (database_folder, database) = match &settings.build_dir {
            Some(folder) => (None, self.stated_database(&resolve(base, folder), &mut lookup)),
            None => ancestors().find_map(|folder| Some((folder, self.database_of(folder, &mut lookup)?))).unzip(),
        };
        // The compiler wrapper must read the source just as its command does.
        let is_exact = command.is_some();
        let command = command.or_else(|| database.as_ref()?.1.command(path));
        let mut flags = Flags::default();
        if let Some(command) = command {
            flags.add(&command.directory, &command.flags);
        }
        if !is_exact {
            flags.add(own_folder.unwrap_or(base), &own.flags);
        }
        flags.add(base, &user.settings.flags);

        let marked = own_folder.or(database_folder).or_else(|| ancestors().find(|folder| folder.join(".git").exists()));
        let root = marked.or(opened.map(PathBuf::as_path)).unwrap_or_else(|| loose_root(path)).to_owned();
        let untrusted: Vec<_> = user.folders.iter().chain([&root]).cloned().collect();
        let wish = Wish {
            compiler: settings.compiler.as_deref().filter(|_| !is_exact).or_else(|| command?.compiler.as_deref()),
            is_trusted: is_exact || user.settings.compiler.is_some(),
            target: settings.target.as_deref().filter(|_| !is_exact),
            flags: &flags,
            untrusted: &untrusted,
        };
        let build = wish.build(&self.compilers);

        // The compiler wrapper, `score` and the editor start in different folders, yet must agree.
        let mut own_folders = ancestors().take_while(|folder| Some(*folder) != marked && !is_common_ground(folder));
        let used = own_folders.find(|folder| folder.join(STATE_FOLDER).is_dir());
        let unmarked = if path.starts_with(base) { base } else { &root };
        let state = used.or(marked).unwrap_or(unmarked).join(STATE_FOLDER);
        let Lookup { sought, mistakes, .. } = lookup;
        Configuration { root, state, settings, settings_file, database, build, mistakes, sought }
    }

    /// In the places where clangd looks.
    fn database_of(&self, folder: &Path, lookup: &mut Lookup) -> Option<(PathBuf, Arc<Database>)> {
        let places = [folder.join(database::COMMANDS), folder.join("build").join(database::COMMANDS)];
        let mut places = places.into_iter().chain([folder.join(database::FLAGS)]);
        places.find_map(|place| lookup.read(place, &self.databases, Database::parse))
    }

    fn stated_database(&self, folder: &Path, lookup: &mut Lookup) -> Option<(PathBuf, Arc<Database>)> {
        let folder = if folder.is_file() { folder_of(folder) } else { folder };
        let found = self.database_of(folder, lookup);
        if found.is_none() {
            let message = "no such file; generate it, or name another build folder".to_owned();
            lookup.mistakes.push(Mistake::at(&folder.join(database::COMMANDS), "", 0..0, message));
        }
        found
    }
}

/// Whether unrelated projects lie under this folder, which should not share its state.
fn is_common_ground(folder: &Path) -> bool {
    folder.parent().is_none() || folder == env::temp_dir() || env::home_dir().is_some_and(|home| folder == home)
}

/// The root of a file that nothing ties to a project.
fn loose_root(path: &Path) -> &Path {
    let folder = folder_of(path);
    let is_part = SOURCE_FOLDERS.iter().any(|name| folder.ends_with(name)) && !folder.starts_with("/usr");
    folder.parent().filter(|parent| is_part && parent.parent().is_some()).unwrap_or(folder)
}

/// Neither TOML nor JSON knows a lone CR or a form feed. Their stand-ins leave every place as it was.
fn plain(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n").replace('\x0c', " ")
}

/// What files parsed to, each with the text that it came from.
struct Parsed<T>(Mutex<FxHashMap<PathBuf, ParsedFile<T>>>);

struct ParsedFile<T> {
    text: Arc<str>,
    value: Result<Arc<T>, Mistake>,
}

impl<T> Default for Parsed<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

struct Lookup<'a> {
    files: &'a dyn FileProvider,
    sought: Vec<PathBuf>,
    mistakes: Vec<Mistake>,
}

impl Lookup<'_> {
    /// `None` if the file does not exist. A broken one reads as empty, so that no file further up takes its place.
    fn read<T: Default>(
        &mut self,
        path: PathBuf,
        parsed: &Parsed<T>,
        parse: fn(&Path, &str) -> Result<T, Mistake>,
    ) -> Option<(PathBuf, Arc<T>)> {
        self.sought.push(path.clone());
        let value = match self.files.read(&path) {
            Err(ReadError::NotFound) => return None,
            Err(_) if path.symlink_metadata().is_err() => return None,
            Err(error) => Err(Mistake::at(&path, "", 0..0, format!("cannot read it: {error}"))),
            Ok(text) => {
                let text = text.content;
                let mut parsed = lock(&parsed.0);
                if !parsed.get(&path).is_some_and(|old| Arc::ptr_eq(&old.text, &text) || old.text == text) {
                    parsed.insert(path.clone(), ParsedFile { value: parse(&path, &plain(&text)).map(Arc::new), text });
                }
                parsed[&path].value.clone()
            }
        };
        Some((path, value.map_err(|mistake| self.mistakes.push(mistake)).unwrap_or_default()))
    }
}
