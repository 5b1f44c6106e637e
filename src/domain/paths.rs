//! Quickest paths. Where the triangle inequality fails, the direct road is no bound on anything.

use itertools::Itertools;

use super::Window;

/// Dijkstra's algorithm on a complete graph, from node 0. `extend(from, label, to)` is never below `label`.
pub(crate) fn least_labels(nodes: usize, first: f64, extend: impl Fn(usize, f64, usize) -> f64) -> Vec<f64> {
    let mut labels = vec![f64::INFINITY; nodes];
    let mut open = (1..nodes).collect_vec();
    let mut from = 0;
    labels[0] = first;
    while labels[from].is_finite() {
        open.iter().for_each(|&to| labels[to] = labels[to].min(extend(from, labels[from], to)));
        let Some(next) = open.iter().position_min_by(|&&a, &&b| labels[a].total_cmp(&labels[b])) else { break };
        from = open.swap_remove(next);
    }
    labels
}

/// The windows cut to the quickest paths from node 0 and back to it within `day`. `lag` runs from one start of service
/// to the next. A window that cannot be met closes before it opens.
pub(crate) fn narrowed(windows: &[Window], day: Window, lag: impl Fn(usize, usize) -> f64) -> Vec<Window> {
    let earliest =
        least_labels(windows.len(), day.opens, |from, time, to| (time + lag(from, to)).max(windows[to].opens));
    let latest =
        least_labels(windows.len(), -day.closes, |to, time, from| (time + lag(from, to)).max(-windows[from].closes));
    earliest.into_iter().zip(latest).map(|(opens, latest)| Window { opens, closes: -latest }).collect()
}
