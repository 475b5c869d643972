//! From bytes to a program. The caller does all reading.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::typing::{self, Module};
use super::{LIBRARY, Program, Symbols};
use crate::syntax::tree::{ItemKind, Name};
use crate::syntax::{self, Code, Diagnostic, FileId, MAX_ERRORS, MAX_NESTING, Origin, SourceFile, Sources, Span};

/// Gives the bytes of a used file. It need not read more than one byte past [`syntax::MAX_SOURCE_BYTES`].
pub type ReadFile<'a> = dyn FnMut(&Path) -> io::Result<Vec<u8>> + 'a;

pub struct Loaded {
    /// The main file comes first, even where it could not be decoded.
    pub sources: Arc<Sources>,
    /// In order of their places, all in the main file. An error in a used file stands at the `use` that led to it, and
    /// has a label at its own place.
    pub diagnostics: Vec<Diagnostic>,
    /// Present exactly when there is no error.
    pub program: Option<Program>,
}

/// Decodes, parses and checks the file at `path`, whose content is `bytes`, with all that it uses.
pub fn load(path: &Path, bytes: &[u8], read: &mut ReadFile) -> Loaded {
    load_noting(path, bytes, read, None)
}

/// Also says what each name stands for, as far as that can be told despite any errors.
#[cfg(feature = "lsp")]
pub fn load_with_symbols(path: &Path, bytes: &[u8], read: &mut ReadFile) -> (Loaded, Symbols) {
    let mut symbols = Symbols::default();
    (load_noting(path, bytes, read, Some(&mut symbols)), symbols)
}

fn load_noting(path: &Path, bytes: &[u8], read: &mut ReadFile, symbols: Option<&mut Symbols>) -> Loaded {
    let mut loader = Loader {
        read,
        sources: Sources::default(),
        modules: Vec::new(),
        finished: Vec::new(),
        known: FxHashMap::default(),
        chain: Vec::new(),
        errors: Vec::new(),
    };
    loader.add(Key::of_file(path), path, bytes, Span::default());
    let Loader { sources, modules, finished, mut errors, .. } = loader;
    let sources = Arc::new(sources);
    let (program, type_errors) = typing::check(&sources, &modules, &finished, symbols);
    errors.extend(type_errors);
    errors.sort_by_key(|error| error.span);
    let mut diagnostics: Vec<_> = errors.into_iter().map(|error| error.in_main_file(&sources)).collect();
    diagnostics.sort_by_key(|error| error.span.start);
    diagnostics.dedup();
    diagnostics.truncate(MAX_ERRORS);
    Loaded { sources, program: diagnostics.is_empty().then_some(program), diagnostics }
}

/// What makes two uses mean the same file.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    File(PathBuf),
    Library(&'static str),
}

impl Key {
    /// Absolute, since a path may leave the working folder and come back into it by name.
    fn of_file(path: &Path) -> Key {
        Key::File(normalize(&crate::platform::absolute_path(path).unwrap_or_else(|_| path.into())))
    }
}

struct Loader<'a, 'read> {
    read: &'a mut ReadFile<'read>,
    sources: Sources,
    /// One for each source.
    modules: Vec<Module>,
    /// The files that are loaded, each after those that it uses.
    finished: Vec<FileId>,
    known: FxHashMap<Key, FileId>,
    /// The files being loaded, each used by the one before.
    chain: Vec<FileId>,
    errors: Vec<Diagnostic>,
}

impl Loader<'_, '_> {
    fn add(&mut self, key: Key, path: &Path, bytes: &[u8], entry: Span) -> FileId {
        let file = FileId(self.modules.len() as u32);
        let (text, (tree, errors)) = match syntax::decode(file, bytes) {
            Ok(decoded) => {
                let parsed = syntax::parse_file(file, &decoded.text, &decoded.guesses);
                (decoded.text, parsed)
            }
            Err(error) => (String::new(), (None, vec![error])),
        };
        self.errors.extend(errors);
        let source = match &key {
            Key::File(_) if file == FileId::MAIN => SourceFile::new(path.display().to_string(), Origin::File, text),
            Key::File(_) => SourceFile::new(normalize(path).display().to_string(), Origin::File, text),
            Key::Library(name) => SourceFile::new(format!("std::{name}"), Origin::Library, text),
        };
        self.sources.add(source, entry);
        self.known.insert(key, file);
        self.modules.push(Module::default());

        let incomplete = tree.as_ref().is_none_or(|tree| tree.broken_words.contains("use"));
        let mut module = Module { tree: tree.unwrap_or_default(), used: Vec::new(), incomplete };
        self.chain.push(file);
        for item in &module.tree.items {
            let entry = if file == FileId::MAIN { item.span } else { entry };
            let used = match &item.kind {
                ItemKind::UseLibrary(name) => self.use_library(name, entry),
                ItemKind::UseFile(name) => self.use_file(path, name, entry),
                _ => continue,
            };
            match used {
                Ok(used) => {
                    module.incomplete |= self.modules[used.0 as usize].incomplete;
                    module.used.push(used);
                }
                Err(error) => {
                    module.incomplete = true;
                    self.errors.push(error);
                }
            }
        }
        self.chain.pop();
        self.finished.push(file);
        module.used.sort();
        module.used.dedup();
        self.modules[file.0 as usize] = module;
        file
    }

    fn use_library(&mut self, name: &Name, entry: Span) -> Result<FileId, Diagnostic> {
        let Some(&(module, text)) = LIBRARY.iter().find(|(module, _)| **module == *name.text) else {
            let modules: Vec<_> = LIBRARY.iter().map(|(module, _)| *module).collect();
            let help = match syntax::closest(&name.text, modules.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("its modules are `{}`", modules.join("`, `")),
            };
            let message = format!("the standard library has no module `{name}`");
            return Err(Diagnostic::new(Code::Name, name.span, message).with_help(help));
        };
        let key = Key::Library(module);
        Ok(self.known.get(&key).copied().unwrap_or_else(|| self.add(key, Path::new(""), text.as_bytes(), entry)))
    }

    fn use_file(&mut self, user: &Path, name: &Name, entry: Span) -> Result<FileId, Diagnostic> {
        let path = user.parent().unwrap_or(Path::new("")).join(&*name.text);
        let key = Key::of_file(&path);
        if let Some(&file) = self.known.get(&key) {
            let Some(start) = self.chain.iter().position(|&open| open == file) else { return Ok(file) };
            let names = self.chain[start..].iter().chain([&file]).map(|&file| self.sources[file].name.as_str());
            let message = format!("these files use each other in a circle: {}", names.collect::<Vec<_>>().join(" → "));
            return Err(
                Diagnostic::new(Code::Name, name.span, message).with_help("move what they share into another file")
            );
        }
        if self.chain.len() > MAX_NESTING {
            return Err(Diagnostic::too_deep(name.span, "used files"));
        }
        match (self.read)(&path) {
            Ok(bytes) => Ok(syntax::descend(|| self.add(key, &path, &bytes, entry))),
            Err(cause) => {
                let error = Diagnostic::new(Code::Io, name.span, format!("cannot read {}: {cause}", path.display()));
                Err(error.with_help("a used file is named relative to the file that uses it, with its `.gsy` ending"))
            }
        }
    }
}

/// Removes `.` and `folder/..` without asking the file system.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if normal.file_name().is_some() => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}
