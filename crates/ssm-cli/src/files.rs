//! Writing files whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use ssm_analysis::Results;
use tempfile::NamedTempFile;

use crate::args::Outputs;
use crate::messages::{failure, require};

/// The files to write: the table, the report and the model. They are checked before any work.
pub(crate) struct Destinations([Option<PathBuf>; 3]);

type Writer = fn(&Results, &mut dyn Write) -> ssm_analysis::Result<()>;

impl Destinations {
    pub(crate) fn new(outputs: &Outputs, inputs: &[&Path]) -> Result<Self> {
        let mut paths = [None, None, None];
        let asked = [
            ("--output", &outputs.output),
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
        let writers: [Writer; 3] = [
            |results, out| results.write_csv(out),
            |results, out| Ok(out.write_all(results.report()?.as_bytes())?),
            |results, out| results.saved()?.write(out),
        ];
        let mut drafts = Vec::new();
        for (path, writer) in self.0.iter().zip(writers) {
            let Some(path) = path else { continue };
            let draft = draft(path, results, writer)
                .with_context(|| format!("cannot write {}", path.display()))?;
            drafts.extend(draft.map(|draft| (path, draft)));
        }
        for (path, draft) in drafts {
            draft.persist(path).with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }
}

/// A device or a pipe, which must be written to and not replaced.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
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

/// Writes beside `path`, or straight to it if it is a stream.
fn draft(path: &Path, results: &Results, writer: Writer) -> Result<Option<NamedTempFile>> {
    let write = |file: &File| {
        let mut out = BufWriter::new(file);
        writer(results, &mut out).map_err(failure)?;
        anyhow::Ok(out.flush()?)
    };
    if is_stream(path) {
        return write(&File::create(path)?).map(|()| None);
    }
    // `File::create_new` gives the usual permissions, where a temporary file would be private.
    let folder = path.parent().unwrap_or(path);
    let draft =
        tempfile::Builder::new().prefix(".ssm-").make_in(folder, |path| File::create_new(path))?;
    if let Ok(metadata) = fs::metadata(path) {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    write(draft.as_file())?;
    draft.as_file().sync_all()?;
    Ok(Some(draft))
}
