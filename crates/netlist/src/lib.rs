//! RON text to a checked, flattened relay circuit.
