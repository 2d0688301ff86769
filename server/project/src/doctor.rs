//! What an analysis would use, and what it lacks.

use std::path::{Path, PathBuf};

use tightcov_sema::Target;
use tightcov_syntax::{Define, Options};

use crate::config::{Configuration, target_name};
use crate::paths::absolute;
use crate::{Error, Pool, Snapshot, Workspace};

#[derive(Debug, Default)]
pub struct Checkup {
    /// Each with its heading.
    pub facts: Vec<(&'static str, String)>,
    pub problems: Vec<String>,
}

/// Without a `file`, it speaks of one that the current folder might hold.
pub fn checkup(workspace: &Workspace, file: Option<&Path>) -> Result<Checkup, Error> {
    let mut checkup = Checkup::default();
    checkup.facts.push(("Z3", tightcov_engine::solver_version()));
    match file.filter(|file| !file.is_dir()) {
        Some(file) => {
            let snapshot = workspace.snapshot(file)?;
            checkup.configuration(&snapshot.configuration, Some(snapshot.path()));
            checkup.source(&snapshot);
        }
        None => {
            let file = absolute(&file.unwrap_or(Path::new(".")).join("*.c"));
            checkup.configuration(&workspace.configuration(&file, None, &workspace.view()), None);
        }
    }
    Ok(checkup)
}

impl Checkup {
    fn configuration(&mut self, configuration: &Configuration, file: Option<&Path>) {
        let Configuration { settings, build, .. } = configuration;
        let or =
            |path: Option<&PathBuf>, absent: &str| path.map_or(absent.to_owned(), |path| path.display().to_string());
        let database = configuration.database.as_ref();
        let is_borrowed =
            database.zip(file).is_some_and(|((_, all), file)| all.files().next().is_some() && !all.lists(file));
        let borrowed = if is_borrowed { " (this file is not listed, and has the nearest one's flags)" } else { "" };
        let (seconds, jobs) = (settings.search_time().as_secs_f64(), Pool::new(settings.jobs).jobs());
        self.facts.extend([
            ("project", configuration.root.display().to_string()),
            ("settings", or(configuration.settings_file.as_ref(), "no tightcov.toml, so the defaults")),
            (
                "database",
                or(database.map(|(path, _)| path), "no compile_commands.json or compile_flags.txt") + borrowed,
            ),
            ("compiler", or(build.compiler.as_ref(), "none, so the built-in headers")),
            ("target", describe_target(&build.target)),
            ("flags", describe_options(&build.options)),
            ("headers", list(&build.options.system_paths).unwrap_or_else(|| "built-in".to_owned())),
            ("criteria", crate::criteria::names(settings).join(", ")),
            ("search", format!("{seconds} s and {} MB a function, {jobs} at once", settings.megabytes())),
            ("state", configuration.state.display().to_string()),
        ]);
        self.problems.extend(configuration.mistakes.iter().map(ToString::to_string).chain(build.caveats.clone()));
    }

    fn source(&mut self, snapshot: &Snapshot) {
        self.facts.extend(list(&snapshot.guessed_includes).map(|folders| ("guessed -I", folders)));
        let syntax = snapshot.unit().syntax();
        for diagnostic in syntax.diagnostics() {
            let file = syntax.file(diagnostic.range.file);
            let path = snapshot.workspace.display_path(&file.path);
            self.problems.push(format!(
                "{}:{}: {}",
                path.display(),
                file.line(diagnostic.range.start),
                diagnostic.message
            ));
        }
        for (function, outline) in snapshot.functions().iter().enumerate() {
            self.problems
                .extend(snapshot.trace(function).err().map(|why| format!("`{}` is skipped: {why}", outline.name)));
        }
        self.facts.push(("functions", snapshot.functions().len().to_string()));
    }
}

fn list(paths: &[PathBuf]) -> Option<String> {
    let paths: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
    (!paths.is_empty()).then(|| paths.join(" "))
}

fn describe_target(target: &Target) -> String {
    let [int, long, pointer] = [target.int_size, target.long_size, target.pointer_size].map(|size| size * 8);
    let either = |condition: bool, yes, no| if condition { yes } else { no };
    format!(
        "{}: int {int}, long {long}, pointer {pointer} bits, {} char, {}-endian{}{}",
        target_name(target),
        either(target.char_is_signed, "signed", "unsigned"),
        either(target.big_endian, "big", "little"),
        either(target.short_enums, ", short enums", ""),
        either(target.wrapv, ", signed overflow wraps", ""),
    )
}

fn describe_options(options: &Options) -> String {
    let standard = format!("{:?}", options.standard).replace('C', if options.strict { "-std=c" } else { "-std=gnu" });
    let defines = options.defines.iter().map(|define| match define {
        Define::Set(definition) => format!("-D{definition}"),
        Define::Unset(name) => format!("-U{name}"),
    });
    let paths =
        [("-include ", &options.forced_includes), ("-iquote ", &options.quote_paths), ("-I", &options.include_paths)];
    let paths =
        paths.into_iter().flat_map(|(flag, paths)| paths.iter().map(move |path| format!("{flag}{}", path.display())));
    [standard].into_iter().chain(defines).chain(paths).collect::<Vec<_>>().join(" ")
}
