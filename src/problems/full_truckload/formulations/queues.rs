//! The order on the resources: (9) and (10) of the paper, with one variable for each pair whose order is open.

use super::network::Network;
use crate::domain::{TOLERANCE, Window};
use crate::milp::{Expression, Model, Point, Variable, constraint};

pub(super) struct Queues {
    /// Each is 1 if the first service goes before the second.
    orders: Vec<(Variable, Service, Service)>,
}

/// A stay on a resource. Its start is a variable, or outside a part a constant.
#[derive(Clone, Copy)]
struct Service {
    start: Option<Variable>,
    window: Window,
    duration: f64,
}

impl Service {
    fn start(self) -> Expression {
        self.start.map_or(self.window.opens.into(), Expression::from)
    }

    fn can_precede(self, other: Service) -> bool {
        self.window.opens + self.duration <= other.window.closes + TOLERANCE
    }
}

impl Queues {
    pub fn new(model: &mut Model, network: &Network, start: impl Fn(usize) -> Variable) -> Queues {
        let mut queues = Queues { orders: Vec::new() };
        let service = |node| Service {
            start: Some(start(node)),
            window: network.windows[node],
            duration: network.operation(node).service,
        };
        for (a, b) in network.rivals().filter(|&(a, b)| !network.are_twins(a, b)) {
            let middle = |node: usize| Some(network.ranks[node]? + service(node).duration / 2.0);
            let settled = middle(a).zip(middle(b)).map(|(first, second)| first <= second);
            queues.keep_apart(model, (network.name(a), network.name(b)), [service(a), service(b)], settled);
        }
        for &(other, start) in &network.elsewhere {
            let operation = network.data.operations[other];
            let fixed =
                Service { start: None, window: Window { opens: start, closes: start }, duration: operation.service };
            for node in (1..network.len())
                .filter(|&node| operation.resource.is_some() && network.operation(node).resource == operation.resource)
            {
                let names = (network.name(node), network.instance.request_ids.name(other / 2));
                queues.keep_apart(model, names, [service(node), fixed], None);
            }
        }
        queues
    }

    /// `settled` says whether the first goes first, where that is not for the model to choose.
    fn keep_apart(
        &mut self,
        model: &mut Model,
        (a, b): (&str, &str),
        [first, second]: [Service; 2],
        settled: Option<bool>,
    ) {
        let overlap = |first: Service, second: Service| first.window.closes + first.duration - second.window.opens;
        if overlap(first, second) <= 0.0 || overlap(second, first) <= 0.0 {
            return;
        }
        let is_open = first.can_precede(second) && second.can_precede(first);
        let settled = settled.or((!is_open).then(|| first.can_precede(second)));
        let goes_first = settled.map_or_else(
            || {
                let order = model.binary("before", (a, b));
                self.orders.push((order, first, second));
                Expression::from(order)
            },
            |goes_first| f64::from(goes_first).into(),
        );
        for (names, first, second, is_off, can_bind) in [
            ((a, b), first, second, 1.0 - goes_first.clone(), settled != Some(false)),
            ((b, a), second, first, goes_first, settled != Some(true)),
        ] {
            if can_bind {
                let ends = first.start() + first.duration - overlap(first, second) * is_off;
                model.row("one_at_a_time", names, constraint!(second.start() >= ends));
            }
        }
    }

    /// The starts must be set already.
    pub fn encode(&self, point: &mut Point) {
        for &(order, first, second) in &self.orders {
            let middle = |service: Service| {
                service.start.map_or(service.window.opens, |start| point.get(start)) + service.duration / 2.0
            };
            point.set(order, f64::from(middle(first) <= middle(second)));
        }
    }
}
