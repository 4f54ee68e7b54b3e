//! The argument that chooses the number of threads.

use std::num::NonZero;
use std::thread;

use super::numbers::whole;

/// `--threads N`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone, Copy)]
pub struct Threads {
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = whole::<usize>)]
    threads: Option<usize>,
}

impl Threads {
    pub fn count(self) -> NonZero<usize> {
        let count = self
            .threads
            .and_then(NonZero::new)
            .or(thread::available_parallelism().ok());
        count.unwrap_or(NonZero::<usize>::MIN)
    }
}
