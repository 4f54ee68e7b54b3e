//! A simulator for railway relay circuits.
