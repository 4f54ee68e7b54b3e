//! Currents of a switched electrical network over time.
