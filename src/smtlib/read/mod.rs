//! Text to S-expressions, one command at a time. Nothing here knows what a script has declared.

mod names;
mod reader;
mod tree;

pub use self::names::{Name, NameMap};
pub use self::reader::Reader;
pub use self::tree::{Expr, Items, Kind, Tree, check_distinct};
