//! Runs a relay circuit: the clock, scenarios, faults and rules.
