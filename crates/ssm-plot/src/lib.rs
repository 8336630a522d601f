//! SVG figures, tables and offline report pages from plain arrays.
