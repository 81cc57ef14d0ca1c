//! Finding the file that an `#include` names.

use crate::Options;
use crate::report::{Result, suggest};
use crate::text::read_source;
use lang::Span;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../include/", $name)))),*]
    };
}

const BUILT_IN: &[(&str, &str)] = built_in![
    "core.p4",
    "v1model.p4",
    "psa.p4",
    "bmv2/psa.p4",
    "dpdk/psa.p4",
    "pna.p4",
    "bmv2/pna.p4",
    "dpdk/pna.p4",
    "ebpf_model.p4",
    "ubpf_model.p4",
    "xdp_model.p4",
    "very_simple_model.p4",
    "shared/portable.p4",
];

pub struct Source {
    pub name: String,
    pub text: Cow<'static, str>,
    /// Where its own `#include "..."` looks first. A built-in file has no such place.
    pub directory: Option<PathBuf>,
}

impl Source {
    pub fn on_disk(path: &Path, text: String) -> Source {
        Source {
            name: path.to_string_lossy().into_owned(),
            text: text.into(),
            directory: path.parent().map(Path::to_path_buf),
        }
    }
}

/// Looks in the directory `beside`, then in those of `options`, then among the built-in files.
pub fn find(name: &str, beside: Option<&Path>, options: &Options, span: Span) -> Result<Source> {
    let absolute = Path::new(name).is_absolute().then(|| PathBuf::from(name));
    let listed = options.include_dirs.iter().map(PathBuf::as_path);
    let relative = beside.into_iter().chain(listed).map(|dir| dir.join(name));
    let mut paths = absolute.into_iter().chain(relative);
    if !options.built_in_includes_only
        && let Some(path) = paths.find(|path| path.is_file())
    {
        return match read_source(&path) {
            Ok(text) => Ok(Source::on_disk(&path, text)),
            Err(cause) => bail!(span, "cannot read `{}`: {cause}", path.display()),
        };
    }
    if let Some((_, text)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
        return Ok(Source {
            name: format!("<built-in>/{name}"),
            text: Cow::Borrowed(text),
            directory: None,
        });
    }
    let missing = error!(span, "cannot find the include file `{name}`")
        .with_help("name its directory with `-I DIR`");
    Err(suggest(missing, name, BUILT_IN.iter().map(|(known, _)| *known)).into())
}
