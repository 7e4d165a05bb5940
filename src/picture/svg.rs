//! Draws a picture as SVG, with no other program.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fmt::Write;

use super::layout::{self, Point};
use super::{Edge, Picture, Shape};

// Lengths are in pixels, and suit a monospace font of size 13.

/// The width of a character.
const CHARACTER: f64 = 8.0;
/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.5;
/// The space that is kept clear beside a label.
const PADDING: f64 = 10.0;
/// From one level of a tree to the next.
const LEVEL: f64 = 60.0;
/// Room for a label, between two nodes or between the bends of two parallel edges.
const GAP: f64 = 44.0;
/// The radius of a loop.
const LOOP: f64 = 9.0;
/// Room for a loop and its label, around a graph.
const GRAPH_MARGIN: f64 = 45.0;
/// The length of an arrow's barbs, and their angle to its shaft in radians.
const BARB: f64 = 10.0;
const BARB_ANGLE: f64 = 0.4;

/// The directions around a node in which no edge leaves.
struct Sector {
    start: f64,
    width: f64,
}

/// The widest sector between some bearings, which are sorted.
fn widest_sector(bearings: &[f64]) -> Sector {
    let sector = |index: usize| {
        let start = bearings[index];
        let end = bearings
            .get(index + 1)
            .copied()
            .unwrap_or(bearings[0] + TAU);
        Sector {
            start,
            width: end - start,
        }
    };
    (0..bearings.len())
        .map(sector)
        .max_by(|a, b| a.width.total_cmp(&b.width))
        .unwrap_or(Sector {
            start: 0.0,
            width: TAU,
        })
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn label(out: &mut String, [x, y]: Point, text: &str, colour: &str) {
    let _ = writeln!(
        out,
        r#"<text x="{x:.1}" y="{:.1}" fill="{colour}">{}</text>"#,
        y + BASELINE,
        escape(text)
    );
}

fn towards(from: Point, angle: f64, distance: f64) -> Point {
    [
        from[0] + distance * angle.cos(),
        from[1] + distance * angle.sin(),
    ]
}

fn bearing(from: Point, to: Point) -> f64 {
    (to[1] - from[1]).atan2(to[0] - from[0])
}

impl Picture {
    /// The picture as a standalone SVG document.
    pub fn to_svg(&self) -> String {
        let width = |node: usize| CHARACTER * self.nodes[node].chars().count() as f64 + PADDING;
        let widest = (0..self.nodes.len()).map(width).fold(20.0, f64::max);
        let points = match self.shape {
            Shape::Tree => layout::tree(self, width, LEVEL),
            Shape::Graph => layout::graph(self, widest + GAP),
        };
        let mut body = String::new();
        match self.shape {
            Shape::Tree => self.draw_tree(&points, &mut body),
            Shape::Graph => self.draw_graph(&points, widest / 2.0, &mut body),
        }
        for (&point, text) in points.iter().zip(&self.nodes) {
            label(&mut body, point, text, "black");
        }
        let margin = |node: usize, axis: usize| match (self.shape, axis) {
            (Shape::Tree, 0) => width(node) / 2.0 + PADDING,
            (Shape::Tree, _) => 2.0 * PADDING,
            (Shape::Graph, _) => widest / 2.0 + GRAPH_MARGIN,
        };
        let edge = |axis: usize, sign: f64| {
            (0..points.len())
                .map(|node| sign * points[node][axis] + margin(node, axis))
                .fold(f64::MIN, f64::max)
        };
        let [left, top] = [0, 1].map(|axis| -edge(axis, -1.0));
        let width = edge(0, 1.0) - left;
        let height = edge(1, 1.0) - top;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"{left:.0} {top:.0} {width:.0} {height:.0}\" font-family=\"monospace\" font-size=\"13\" text-anchor=\"middle\">\n\
             <rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"100%\" height=\"100%\" fill=\"white\"/>\n{body}</svg>\n"
        )
    }

    fn draw_tree(&self, points: &[Point], out: &mut String) {
        for &Edge { from, to, .. } in &self.edges {
            let [x1, y1] = points[from];
            let [x2, y2] = points[to];
            let _ = writeln!(
                out,
                r##"<path d="M{x1:.1} {:.1}L{x2:.1} {:.1}" stroke="#777777"/>"##,
                y1 + PADDING,
                y2 - PADDING
            );
        }
    }

    fn draw_graph(&self, points: &[Point], radius: f64, out: &mut String) {
        let mut bundles = BTreeMap::<(usize, usize), Vec<Edge>>::new();
        let mut taken: Vec<Vec<f64>> = vec![Vec::new(); points.len()];
        for &edge in &self.edges {
            bundles
                .entry((edge.from.min(edge.to), edge.from.max(edge.to)))
                .or_default()
                .push(edge);
            if edge.from == edge.to {
                continue;
            }
            for (here, there) in [(edge.from, edge.to), (edge.to, edge.from)] {
                taken[here].push(bearing(points[here], points[there]).rem_euclid(TAU));
            }
        }
        for ((a, b), bundle) in bundles {
            // Loops share out the widest gap between a node's other edges.
            taken[a].sort_by(f64::total_cmp);
            let free = widest_sector(&taken[a]);
            for (index, &edge) in bundle.iter().enumerate() {
                let colour = edge.colour();
                let share = (index + 1) as f64 / (bundle.len() + 1) as f64;
                let place = if a == b {
                    let angle = free.start + free.width * share;
                    let [x, y] = towards(points[a], angle, radius + LOOP - 2.0);
                    let _ = writeln!(
                        out,
                        r#"<circle cx="{x:.1}" cy="{y:.1}" r="{LOOP}" fill="none" stroke="{colour}" stroke-width="2"/>"#
                    );
                    towards(points[a], angle, radius + 2.0 * LOOP + CHARACTER)
                } else {
                    let middle = [0, 1].map(|axis| points[a][axis].midpoint(points[b][axis]));
                    let across = bearing(points[a], points[b]) - TAU / 4.0;
                    let bend = (index as f64 - (bundle.len() - 1) as f64 / 2.0) * GAP;
                    draw_arc(edge, points, towards(middle, across, bend), radius, out);
                    towards(middle, across, 0.65 * bend + 9.0_f64.copysign(bend))
                };
                label(
                    out,
                    place,
                    edge.kind.map_or("", |kind| &self.kinds[kind]),
                    colour,
                );
            }
        }
        for [x, y] in points {
            let _ = writeln!(
                out,
                r##"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="white" stroke="#555555"/>"##
            );
        }
    }
}

fn draw_arc(edge: Edge, points: &[Point], control: Point, radius: f64, out: &mut String) {
    let [[x1, y1], [x2, y2]] = [edge.from, edge.to]
        .map(|node| towards(points[node], bearing(points[node], control), radius));
    let [cx, cy] = control;
    let colour = edge.colour();
    let _ = writeln!(
        out,
        r#"<path d="M{x1:.1} {y1:.1}Q{cx:.1} {cy:.1} {x2:.1} {y2:.1}" fill="none" stroke="{colour}" stroke-width="2"/>"#
    );
    if edge.directed {
        let [[ax, ay], [bx, by]] = [-BARB_ANGLE, BARB_ANGLE]
            .map(|turn| towards([x2, y2], bearing([x2, y2], control) + turn, BARB));
        let _ = writeln!(
            out,
            r#"<path d="M{x2:.1} {y2:.1}L{ax:.1} {ay:.1}L{bx:.1} {by:.1}Z" fill="{colour}"/>"#
        );
    }
}
