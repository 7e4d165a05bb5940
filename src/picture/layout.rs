//! Where the nodes of a picture go.

use std::collections::VecDeque;

use super::Picture;

pub(super) type Point = [f64; 2];

/// Scaling only gives majorization its start, so its eigenvectors may be rough.
const POWER_ITERATIONS: usize = 30;
/// Keeps a divisor from being zero.
const TINY: f64 = 1e-9;
/// Pairs of nodes that majorization visits in all, which takes about a second.
const PAIR_VISITS: usize = 100_000_000;
/// With fewer rounds a large graph stays tangled, and with more a small one no longer moves.
const FEWEST_ROUNDS: usize = 20;
const MOST_ROUNDS: usize = 500;

/// Leaves side by side, each as wide as its label, and parents centred over their children.
pub(super) fn tree(picture: &Picture, width: impl Fn(usize) -> f64, level: f64) -> Vec<Point> {
    let count = picture.nodes.len();
    let mut children = vec![0.0; count];
    let mut below = vec![0.0_f64; count];
    // Edges are in prefix order of their lower ends.
    for edge in picture.edges.iter().rev() {
        below[edge.to] = width(edge.to).max(children[edge.to]);
        children[edge.from] += below[edge.to];
    }
    let mut points = vec![[0.0; 2]; count];
    let mut next_left = vec![0.0; count];
    next_left[0] = -children[0] / 2.0;
    for edge in &picture.edges {
        points[edge.to] = [
            next_left[edge.from] + below[edge.to] / 2.0,
            points[edge.from][1] + level,
        ];
        next_left[edge.from] += below[edge.to];
        next_left[edge.to] = points[edge.to][0] - children[edge.to] / 2.0;
    }
    points
}

/// Distances in edges. Nodes that no path joins are put a little further apart than any others.
fn distances(picture: &Picture) -> Vec<Vec<f32>> {
    let mut neighbours = vec![Vec::new(); picture.nodes.len()];
    for edge in picture.edges.iter().filter(|edge| edge.from != edge.to) {
        neighbours[edge.from].push(edge.to);
        neighbours[edge.to].push(edge.from);
    }
    let from = |source: usize| {
        let mut row = vec![f32::INFINITY; neighbours.len()];
        let mut queue = VecDeque::from([source]);
        row[source] = 0.0;
        while let Some(node) = queue.pop_front() {
            for &next in &neighbours[node] {
                if row[next].is_infinite() {
                    row[next] = row[node] + 1.0;
                    queue.push_back(next);
                }
            }
        }
        row
    };
    let mut rows: Vec<Vec<f32>> = (0..neighbours.len()).map(from).collect();
    let longest = rows
        .iter()
        .flatten()
        .copied()
        .filter(|distance| distance.is_finite())
        .fold(0.0, f32::max);
    let apart = (longest + 1.0).max((rows.len() as f32).sqrt());
    for distance in rows.iter_mut().flatten() {
        *distance = distance.min(apart);
    }
    rows
}

/// Classical scaling: the two leading eigenvectors of the centred squared distances, by power iteration.
fn scaling(distances: &[Vec<f32>]) -> Vec<Point> {
    let mut random = fastrand::Rng::with_seed(1);
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    // Staying orthogonal to the constant vector does the centring.
    let constant = (distances.len() as f64).sqrt().recip();
    let mut axes = vec![vec![constant; distances.len()]];
    let mut points = vec![[0.0; 2]; distances.len()];
    for dimension in 0..2 {
        let mut axis: Vec<f64> = distances.iter().map(|_| random.f64()).collect();
        let mut norm: f64 = 0.0;
        for round in 0..POWER_ITERATIONS {
            if round > 0 {
                axis = distances
                    .iter()
                    .map(|row| {
                        row.iter()
                            .zip(&axis)
                            .map(|(&d, x)| -0.5 * f64::from(d * d) * x)
                            .sum()
                    })
                    .collect();
            }
            for other in &axes {
                let share = dot(&axis, other);
                for (x, other) in axis.iter_mut().zip(other) {
                    *x -= share * other;
                }
            }
            norm = dot(&axis, &axis).sqrt().max(TINY);
            for x in axis.iter_mut() {
                *x /= norm;
            }
        }
        // A little noise parts the nodes that the projection would put on one spot.
        for (point, x) in points.iter_mut().zip(&axis) {
            point[dimension] = x * norm.sqrt() + 0.01 * random.f64();
        }
        axes.push(axis);
    }
    points
}

/// Stress majorization (Gansner, Koren and North): distances on the page approach those in the graph.
pub(super) fn graph(picture: &Picture, unit: f64) -> Vec<Point> {
    let distances = distances(picture);
    let mut points = scaling(&distances);
    if points.len() > 1 {
        majorize(&mut points, &distances);
    }
    orient(&points, unit)
}

fn majorize(points: &mut [Point], distances: &[Vec<f32>]) {
    let rounds = (PAIR_VISITS / points.len().pow(2)).clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    for _ in 0..rounds {
        for (node, row) in distances.iter().enumerate() {
            let here = points[node];
            let mut sum = [0.0; 2];
            let mut total = 0.0;
            for (other, &distance) in points.iter().zip(row) {
                if distance == 0.0 {
                    continue;
                }
                let distance = f64::from(distance);
                let offset = [here[0] - other[0], here[1] - other[1]];
                let weight = distance.powi(-2);
                let stretch = distance / (offset[0].powi(2) + offset[1].powi(2)).sqrt().max(TINY);
                sum =
                    [0, 1].map(|axis| sum[axis] + weight * (other[axis] + stretch * offset[axis]));
                total += weight;
            }
            points[node] = sum.map(|sum| sum / total);
        }
    }
}

/// Scales the picture, and turns it so that the first node is on top, or at the left end of a long one.
fn orient(points: &[Point], unit: f64) -> Vec<Point> {
    let centre = [0, 1]
        .map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    let angle = (points[0][1] - centre[1]).atan2(points[0][0] - centre[0]);
    let turn = |angle: f64| -> Vec<Point> {
        let (sin, cos) = angle.sin_cos();
        points
            .iter()
            .map(|point| [point[0] - centre[0], point[1] - centre[1]])
            .map(|[x, y]| [unit * (x * cos - y * sin), unit * (x * sin + y * cos)])
            .collect()
    };
    let upright = turn(-std::f64::consts::FRAC_PI_2 - angle);
    let extent = |axis: usize| {
        upright
            .iter()
            .map(|point| point[axis].abs())
            .fold(0.0, f64::max)
    };
    if extent(1) > 2.0 * extent(0) {
        turn(std::f64::consts::PI - angle)
    } else {
        upright
    }
}
