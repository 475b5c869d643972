//! Why a command failed.

#[derive(Debug)]
pub struct Error {
    /// An offset into the text of the command's tree.
    pub at: usize,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Box<Error>>;
