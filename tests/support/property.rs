//! Runs the property tests of several crates, each of which takes this file in as a module.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, basic_result_cache};

/// Tries the same cases on every run, and shrinks the first that fails.
pub fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> TestCaseResult) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 100_000,
        max_shrink_time: 120_000,
        result_cache: basic_result_cache,
        ..Config::default()
    };
    proptest::proptest!(config, |(case in strategy)| test(case)?);
}
