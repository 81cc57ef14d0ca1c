//! Source files and positions in them.

use std::fmt;
use std::sync::{Arc, OnceLock};

/// A file in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub u32);

/// A range of bytes in a file as the user wrote it, before preprocessing.
/// Text that came from a macro has the span of the macro's use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`, if they share a file.
    pub fn to(self, last: Span) -> Span {
        if self.file != last.file {
            return self;
        }
        Span {
            end: self.end.max(last.end),
            ..self
        }
    }
}

/// One file's name and text.
#[derive(Debug)]
pub struct SourceFile {
    name: String,
    text: String,
    /// Found when first needed: a large file of entries seldom has a message about it.
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }
}

/// Every file that a program, a test or a list of entries was read from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Arc<SourceFile>>,
}

/// A position for people: `FILE:LINE:COLUMN`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let (name, text) = (name.into(), text.into());
        self.files.push(Arc::new(SourceFile {
            name,
            text,
            line_starts: OnceLock::new(),
        }));
        FileId(self.files.len() as u32 - 1)
    }

    pub fn file(&self, id: FileId) -> &SourceFile {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.files.iter().map(|file| &**file)
    }

    /// The text that `span` covers.
    pub fn text(&self, span: Span) -> &str {
        let range = span.start as usize..span.end as usize;
        self.file(span.file).text.get(range).unwrap_or_default()
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span.file);
        let line_starts = file.line_starts.get_or_init(|| {
            let after_newlines = file.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_newlines).collect()
        });
        let line = line_starts.partition_point(|&at| at <= span.start);
        let before = self.text(Span {
            start: line_starts[line - 1],
            end: span.start,
            ..span
        });
        Location {
            file: &file.name,
            line,
            column: before.chars().count() + 1,
        }
    }
}
