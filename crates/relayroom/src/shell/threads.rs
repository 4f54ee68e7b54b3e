//! The argument that chooses the number of threads.

use relayroom::Control;

use super::Progress;
use super::numbers::whole;

/// `--threads N`, for `#[command(flatten)]`.
#[derive(clap::Args, Clone, Copy)]
pub struct Threads {
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = whole::<usize>)]
    threads: Option<usize>,
}

impl Threads {
    /// For work on these threads that shows its progress.
    pub fn control(self, progress: &Progress) -> Control<'_> {
        let control = Control::new().threads(self.threads.unwrap_or(0));
        control.on_progress(|it| progress.show(it))
    }
}
