//! Writing files whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{self, Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use ssm_analysis::Results;
use tempfile::NamedTempFile;

use crate::args::Outputs;
use crate::messages::{failure, is_closed_pipe, require};

/// The exit code of a program that Ctrl-C has stopped.
const INTERRUPTED: i32 = 130;

/// The drafts to remove if the command is interrupted.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files to write: the table, the forecasts, the report and the model. They are checked before any work.
pub(crate) struct Destinations([Option<PathBuf>; 4]);

type Writer = fn(&Results, &mut dyn Write) -> ssm_analysis::Result<()>;

impl Destinations {
    pub(crate) fn new(outputs: &Outputs, inputs: &[&Path]) -> Result<Self> {
        let mut paths = [const { None }; 4];
        let asked = [
            ("--output", &outputs.output),
            ("--forecasts", &outputs.forecasts),
            ("--report", &outputs.report),
            ("--save", &outputs.save),
        ];
        for (index, (option, path)) in asked.into_iter().enumerate() {
            let Some(path) = path else { continue };
            let name = path.display();
            require(path != Path::new("-"), format!("{option} needs the name of a file"))?;
            let is_input = inputs.iter().any(|input| is_same_file(input, path));
            require(
                !is_input,
                format!("{option} {name} would overwrite an input; give another name"),
            )?;
            let resolved = resolve(path).with_context(|| format!("cannot write {name}"))?;
            let is_taken = !is_stream(&resolved) && paths.contains(&Some(resolved.clone()));
            require(!is_taken, format!("{name} is named for two outputs"))?;
            paths[index] = Some(resolved);
        }
        Ok(Self(paths))
    }

    /// No file is replaced until all of them are ready.
    pub(crate) fn write(&self, results: &Results) -> Result<()> {
        let writers: [Writer; 4] = [
            |results, out| results.write_csv(out),
            |results, out| results.write_forecasts(out),
            |results, out| Ok(out.write_all(results.report()?.as_bytes())?),
            |results, out| results.saved()?.write(out),
        ];
        let asked = self
            .0
            .iter()
            .zip(writers)
            .filter_map(|(path, writer)| Some((path.as_deref()?, writer)));
        let (streams, files): (Vec<_>, Vec<_>) = asked.partition(|(path, _)| is_stream(path));
        let cannot_write = |path: &Path| format!("cannot write {}", path.display());
        for (path, writer) in streams {
            // A reader that has had enough, as `head` has, is no reason to lose the files.
            match open_stream(path).map_err(Into::into).and_then(|out| write(out, results, writer))
            {
                Err(error) if !is_closed_pipe(&error) => {
                    return Err(error.context(cannot_write(path)));
                }
                _ => {}
            }
        }
        if !files.is_empty() {
            // This fails only where signals are already ignored, as under `nohup`.
            let _ = ctrlc::try_set_handler(|| {
                let drafts = drafts();
                drafts.iter().for_each(|path| _ = fs::remove_file(path));
                std::process::exit(INTERRUPTED);
            });
        }
        let draft = |&(path, writer): &(&Path, Writer)| {
            draft(path, results, writer).with_context(|| cannot_write(path))
        };
        let ready = files.iter().map(draft).collect::<Result<Vec<_>>>()?;
        let _uninterrupted = drafts();
        for ((path, _), draft) in files.into_iter().zip(ready) {
            draft.persist(path).with_context(|| cannot_write(path))?;
        }
        Ok(())
    }
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A device, a pipe or a file that the shell has opened for us, which must be written to and not replaced.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = ["/dev/fd", "/proc/self/fd"].iter().any(|folder| path.starts_with(folder));
    fs::metadata(path)
        .is_ok_and(|metadata| !metadata.is_dir() && (!metadata.is_file() || is_descriptor))
        || standard_stream(path).is_some()
}

/// Our own standard output or error, if that is the file which `path` leads to.
fn standard_stream(path: &Path) -> Option<Box<dyn Write>> {
    match path.is_file().then(|| Handle::from_path(path).ok())?? {
        file if Handle::stdout().is_ok_and(|own| own == file) => Some(Box::new(io::stdout())),
        file if Handle::stderr().is_ok_and(|own| own == file) => Some(Box::new(io::stderr())),
        _ => None,
    }
}

fn open_stream(path: &Path) -> io::Result<Box<dyn Write>> {
    standard_stream(path)
        .map_or_else(|| Ok(Box::new(File::options().append(true).open(path)?) as _), Ok)
}

fn write(out: impl Write, results: &Results, writer: Writer) -> Result<()> {
    let mut out = BufWriter::new(out);
    writer(results, &mut out).map_err(failure)?;
    Ok(out.flush()?)
}

fn is_same_file(input: &Path, output: &Path) -> bool {
    // Opening a pipe to compare it could wait for ever.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if input == Path::new("-") { Handle::stdin().ok() } else { handle(input) };
    input.is_some() && input == handle(output)
}

/// The file that `path` leads to, through any links, once it is known that it can be written.
fn resolve(path: &Path) -> Result<PathBuf> {
    if is_stream(path) {
        return Ok(path.into());
    }
    ensure!(!path.is_dir(), "it is a folder");
    let name = path.to_string_lossy();
    ensure!(
        !name.trim_end_matches('.').ends_with(path::is_separator),
        "it names a folder; give the name of a file"
    );
    ensure!(
        !fs::metadata(path).is_ok_and(|metadata| metadata.permissions().readonly()),
        "it is read-only"
    );
    let path = fs::canonicalize(path).or_else(|_| path::absolute(path))?;
    let (folder, name) =
        path.parent().zip(path.file_name()).context("it is not the name of a file")?;
    let folder = fs::canonicalize(folder).context("its folder does not exist")?;
    NamedTempFile::new_in(&folder).context("its folder cannot be written to")?;
    Ok(folder.join(name))
}

/// Writes beside `path`.
fn draft(path: &Path, results: &Results, writer: Writer) -> Result<NamedTempFile> {
    // `File::create_new` gives the usual permissions, where a temporary file would be private.
    let folder = path.parent().unwrap_or(path);
    let mut drafts = drafts();
    let draft =
        tempfile::Builder::new().prefix(".ssm-").make_in(folder, |path| File::create_new(path))?;
    drafts.push(draft.path().into());
    drop(drafts);
    if let Ok(metadata) = fs::metadata(path) {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    write(draft.as_file(), results, writer)?;
    draft.as_file().sync_all()?;
    Ok(draft)
}
