//! Laying panels out so that their frames line up in rows and columns.

use std::iter::zip;

use svg::Document;
use svg::node::element::{Group, Rectangle};

use super::axes::{self, RIGHT_MARGIN, Side};
use super::legend::Legend;
use super::{INK, group_at, label, marks};
use crate::figure::Figure;
use crate::panel::Panel;
use crate::text;

/// These share their letter widths, on which the layout relies.
const FONT_FAMILY: &str = "Helvetica, Arial, Liberation Sans, sans-serif";
const TITLE_FONT: f64 = 12.5;
/// How much wider bold type is than regular.
const BOLD_WIDTH: f64 = 1.08;
/// Above and below each row of panels.
const PADDING: f64 = 6.0;
/// Between the frame and a title or legend.
const HEADING_GAP: f64 = 6.0;
/// The part of a panel's height that goes to padding and to an x axis with a one-line title.
const HEIGHT_AROUND_FRAME: f64 = 53.0;
/// A column grows if its labels would leave less than this for the frame.
const NARROWEST_FRAME: f64 = 40.0;

/// Where the frames of one column stand.
#[derive(Clone, Copy)]
struct Column {
    /// The room for the y axis.
    margin: f64,
    frame_left: f64,
    frame_width: f64,
}

impl Column {
    fn right(&self) -> f64 {
        self.frame_left + self.frame_width + RIGHT_MARGIN
    }
}

/// A panel drawn about the top left corner of its frame, and the room it takes around the frame.
struct Cell {
    group: Group,
    above: f64,
    below: f64,
}

/// Each step needs the one before: the height of a frame fixes the y ticks, their labels fix its
/// width, and that fixes the x ticks and how titles and legends wrap.
pub(crate) fn figure(figure: &Figure) -> Document {
    let frame_height = f64::from(figure.panel_size.1) - HEIGHT_AROUND_FRAME;
    let y_sides: Vec<Side> =
        figure.panels.iter().map(|panel| Side::left(panel, frame_height)).collect();
    let columns = columns(figure, &y_sides);
    let width = columns.last().map_or(0.0, Column::right);

    let mut content = Group::new();
    let mut top = 0.0;
    let shared_legend = Legend::shared(&figure.panels);
    if let (Some(legend), Some(first)) = (&shared_legend, columns.first()) {
        let (legend, height) = legend.draw(width - first.frame_left);
        content = content.add(group_at(first.frame_left, PADDING).add(legend));
        top += PADDING + height;
    }

    for (panels, y_sides) in zip(figure.panels.chunks(columns.len()), y_sides.chunks(columns.len()))
    {
        let cells: Vec<Cell> = zip(zip(panels, y_sides), &columns)
            .map(|((panel, y), column)| cell(panel, y, column, shared_legend.is_none()))
            .collect();
        let frame_top = top + PADDING + cells.iter().map(|cell| cell.above).fold(0.0, f64::max);
        let below = cells.iter().map(|cell| cell.below).fold(0.0, f64::max);
        for (cell, column) in zip(cells, &columns) {
            content = content.add(group_at(column.frame_left, frame_top).add(cell.group));
        }
        top = frame_top + frame_height + below + PADDING;
    }

    let height = top.max(PADDING);
    Document::new()
        .set("viewBox", (0, 0, width, height))
        .set("width", width)
        .set("height", height)
        .set("font-family", FONT_FAMILY)
        .set("fill", INK)
        .add(Rectangle::new().set("width", width).set("height", height).set("fill", "#ffffff"))
        .add(content)
}

fn columns(figure: &Figure, y_sides: &[Side]) -> Vec<Column> {
    let mut columns: Vec<Column> = Vec::new();
    for index in 0..figure.columns {
        let sides = y_sides.iter().skip(index).step_by(figure.columns);
        let margin = sides.map(Side::width_beside).fold(0.0, f64::max);
        let spare = f64::from(figure.panel_size.0) - margin - RIGHT_MARGIN;
        let frame_left = columns.last().map_or(0.0, Column::right) + margin;
        columns.push(Column { margin, frame_left, frame_width: spare.max(NARROWEST_FRAME) });
    }
    columns
}

fn cell(panel: &Panel, y: &Side, column: &Column, has_own_legend: bool) -> Cell {
    let x = Side::bottom(panel, column.frame_width);
    let room = column.frame_width + RIGHT_MARGIN;

    let legend = if has_own_legend { Legend::of(panel) } else { Legend::default() };
    let (legend, legend_height) = legend.draw(room);
    let title = text::wrap(&panel.title, TITLE_FONT * BOLD_WIDTH, room);
    let above = label::height(&title) + legend_height + HEADING_GAP;

    let group = Group::new()
        .add(label::paragraph(&title, 0.0, -above, TITLE_FONT).set("font-weight", "bold"))
        .add(group_at(0.0, -legend_height - HEADING_GAP).add(legend))
        .add(marks::layers(panel, x.scale, y.scale))
        .add(axes::axes(panel, &x, y, column.margin));
    Cell { group, above, below: x.height_below() }
}
