//! How armatures, heaters and motors move under a drive.
