//! The plain reading of the mixed-fleet rules. It calls no code of the searches or the formulations.

use itertools::{Itertools, izip};

use super::MixedFleet;
use super::instance::Job;
use super::itinerary::{Call, Itinerary, lists_breaks_in_order};
use super::plan::{Plan, Route, Task};
use crate::domain::{Costs, Rule, TOLERANCE, Verdict, Violation, Window, counted};

/// A route's position in the plan, and a stop's in the route.
type Visit = (usize, usize);

const PENALTIES: &str = "penalties";

pub(super) fn check(instance: &MixedFleet, plan: &Plan) -> Verdict {
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    let mut visits = vec![Vec::<Visit>::new(); instance.nodes.len()];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| route.is_driven(instance)) {
        route.nodes().enumerate().for_each(|(at, node)| visits[node].push((position, at)));
        let itinerary = Itinerary::of(instance, route);
        add_costs(instance, route, &itinerary, &mut costs);
        let broken = [
            missing_roads(instance, &itinerary),
            wrong_times(instance, route, &itinerary),
            overloads(instance, route, &itinerary),
            missing_skills(instance, route),
            wrong_reloads(instance, route),
            passed_limits(instance, route, &itinerary),
        ];
        violations.extend(broken.into_iter().flatten().map(|violation| violation.on_route(position)));
    }
    for job in &instance.jobs {
        let is_left_out = job.nodes.clone().all(|node| visits[node].is_empty());
        match job.penalty.filter(|_| is_left_out) {
            Some(penalty) => costs.add(PENALTIES, penalty),
            None => violations.extend(unless_served_once(instance, job, &visits)),
        }
        if is_left_out {
            costs.add(PENALTIES, instance.nodes[job.nodes.clone()].iter().map(|member| member.penalty).sum());
        }
    }
    violations.extend(too_many_vehicles(instance, plan));
    Verdict::of(costs, violations)
}

fn add_costs(instance: &MixedFleet, route: &Route, itinerary: &Itinerary, costs: &mut Costs) {
    let vehicle = route.vehicle(instance);
    costs.add(Costs::VEHICLES, vehicle.fixed_cost);
    for call in itinerary.all_calls() {
        let (Task::At(node), Some(leg)) = (call.task, call.leg) else { continue };
        let shares = [
            (Costs::DRIVING, vehicle.rates.time * leg.time),
            (Costs::SERVICE, vehicle.cost_per_service * leg.work),
            (PENALTIES, instance.nodes[node].forgone),
        ];
        // The distance that is paid for may be that of another profile than the leg's.
        costs.add(Costs::DISTANCE, leg.cost - shares.iter().map(|share| share.1).sum::<f64>());
        shares.into_iter().for_each(|(part, amount)| costs.add(part, amount));
    }
}

fn unless_served_once(instance: &MixedFleet, job: &Job, visits: &[Vec<Visit>]) -> Vec<Violation> {
    let routes = |node: usize| visits[node].iter().map(|&(route, _)| route);
    let once = |node: usize| Violation::unless_once(instance.name(node), &routes(node).collect_vec());
    let Some(ends) = instance.ends_of(job) else {
        if job.nodes.len() == 1 {
            return once(job.nodes.start).into_iter().collect();
        }
        let group =
            Violation::unless_once(&format!("the group {}", job.id), &job.nodes.clone().flat_map(routes).collect_vec());
        let member = job.nodes.clone().rfind(|&node| !visits[node].is_empty()).unwrap_or(job.nodes.start);
        return group.map(|violation| violation.at(instance.name(member))).into_iter().collect();
    };
    let [pickup, delivery] = ends.map(|node| instance.name(node));
    let disorder =
        |route: usize, story: String| vec![Violation::new(Rule::Precedence, 1.0, story).at(delivery).on_route(route)];
    match ends.map(|node| &visits[node][..]) {
        [[], []] => {
            vec![Violation::new(Rule::Missing, 1.0, format!("the shipment {} is not served", job.id)).at(pickup)]
        }
        [&[(first, _)], &[(second, _)]] if first != second => {
            disorder(second, format!("the shipment {} is delivered here, and picked up on route {}", job.id, first + 1))
        }
        [&[(route, on)], &[(_, off)]] if off < on => disorder(
            route,
            format!("the shipment {} is delivered at {delivery} before it is picked up at {pickup}", job.id),
        ),
        _ => {
            let named = |violation: Violation| violation.under(&format!("the shipment {}", job.id));
            ends.into_iter().filter_map(once).map(named).collect()
        }
    }
}

fn too_many_vehicles(instance: &MixedFleet, plan: &Plan) -> Vec<Violation> {
    let used = plan.driven_routes(instance).map(|route| (route.vehicles, route.number)).into_group_map();
    let too_many = |(position, numbers): (usize, Vec<Option<usize>>)| {
        let (id, count) = (instance.vehicle_ids.name(position), instance.vehicles[position].count);
        let twice =
            numbers.iter().flatten().duplicates().next().map(|number| (1, format!("{id}#{number} has two routes")));
        let beyond = (numbers.len() > count).then(|| {
            (
                numbers.len() - count,
                format!("{id} has {}, and the fleet has {count} of it", counted(numbers.len(), "route")),
            )
        });
        beyond.or(twice).map(|(excess, message)| Violation::new(Rule::Fleet, excess as f64, message))
    };
    used.into_iter().sorted().filter_map(too_many).collect()
}

fn missing_roads(instance: &MixedFleet, itinerary: &Itinerary) -> Vec<Violation> {
    let missing = |call: &Call| match (call.task, call.leg) {
        (Task::At(node), None) => Some(Violation::no_road(instance.name(call.from), instance.name(node))),
        _ => None,
    };
    itinerary.all_calls().filter_map(missing).collect()
}

fn wrong_times(instance: &MixedFleet, route: &Route, itinerary: &Itinerary) -> Vec<Violation> {
    let vehicle = route.vehicle(instance);
    let mut violations = Vec::new();
    if !lists_breaks_in_order(route) {
        violations.push(Violation::new(Rule::Order, 1.0, "its breaks are not each listed once, in their order"));
    }
    for call in &itinerary.calls {
        let name = route.name_of(call.task, instance);
        let (event, windows) = match call.task {
            Task::At(node) if instance.is_stop(node) => ("service starts", &instance.nodes[node].windows),
            Task::At(node) => ("the reload starts", &instance.nodes[node].windows),
            Task::Break(position) => ("the break starts", &vehicle.breaks[position].windows),
        };
        if call.is_given {
            violations.extend(Violation::too_soon(name, event, call.start, call.late));
        }
        let miss = |window: &&Window| (window.opens - call.start).max(call.start - window.closes);
        if let Some(&window) = windows.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))) {
            violations.extend(Violation::before_opening(name, event, call.start, window));
            violations.extend(Violation::after_closing(name, event, call.start, window));
        }
    }
    let end = &itinerary.end;
    violations.extend(Violation::after_closing(
        instance.name(vehicle.end),
        "the route ends",
        end.start,
        vehicle.window,
    ));
    violations.extend(Violation::too_long(end.start - itinerary.departure, vehicle.max_duration));
    violations
}

fn overloads(instance: &MixedFleet, route: &Route, itinerary: &Itinerary) -> Vec<Violation> {
    let vehicle = route.vehicle(instance);
    let start =
        if instance.nodes[vehicle.start].location.is_some() { instance.name(vehicle.start) } else { "the start" };
    let calls = itinerary.calls.iter().filter(|call| matches!(call.task, Task::At(_)));
    let loads = [(start, &itinerary.load)]
        .into_iter()
        .chain(calls.map(|call| (route.name_of(call.task, instance), &call.load)));
    let too_much = |(name, load)| {
        izip!(&instance.dimensions, load, &vehicle.capacity)
            .filter_map(move |(dimension, &amount, &limit)| Violation::overload(name, dimension, amount, limit))
    };
    loads.flat_map(too_much).collect()
}

fn missing_skills(instance: &MixedFleet, route: &Route) -> Vec<Violation> {
    let lacking = |node: usize| {
        let lacks = instance.nodes[node].skills.iter().filter(|skill| !route.vehicle(instance).skills.contains(skill));
        let lacks = lacks.map(|&skill| &instance.skills[skill]).collect_vec();
        let (stop, vehicle) = (instance.name(node), instance.vehicle_ids.name(route.vehicles));
        let message =
            || format!("{stop} needs the skill {}, which vehicle {vehicle} lacks", lacks.iter().join(" and "));
        (!lacks.is_empty()).then(|| Violation::new(Rule::Compatibility, lacks.len() as f64, message()).at(stop))
    };
    route.nodes().filter_map(lacking).collect()
}

fn wrong_reloads(instance: &MixedFleet, route: &Route) -> Vec<Violation> {
    let allowed = &route.vehicle(instance).reloads;
    let reloads = || route.nodes().filter(|&node| !instance.is_stop(node));
    let at = |rule: Rule, node: usize, story: &str| {
        Violation::new(rule, 1.0, format!("{story} {}", instance.name(node))).at(instance.name(node))
    };
    let elsewhere = reloads()
        .filter(|node| !allowed.at.contains(node))
        .map(|node| at(Rule::Compatibility, node, "its vehicle may not reload at"));
    let in_a_row =
        route.nodes().tuple_windows().filter(|&(first, second)| !instance.is_stop(first) && !instance.is_stop(second));
    let in_a_row = in_a_row.map(|(_, node)| at(Rule::Order, node, "there is no stop since the last reload at"));
    let count = reloads().count();
    let too_many = (count > allowed.most && !allowed.at.is_empty()).then(|| {
        let message = format!("it makes {}, and the limit is {}", counted(count, "reload"), allowed.most);
        Violation::new(Rule::Trips, (count - allowed.most) as f64, message)
    });
    elsewhere.chain(in_a_row).chain(too_many).collect()
}

fn passed_limits(instance: &MixedFleet, route: &Route, itinerary: &Itinerary) -> Vec<Violation> {
    let vehicle = route.vehicle(instance);
    let stops = route.nodes().filter(|&node| instance.is_stop(node)).count();
    let sums = [
        (Rule::Duration, "its driving takes", itinerary.total(|leg| leg.time), vehicle.max_travel_time),
        (Rule::Distance, "its distance is", itinerary.total(|leg| leg.distance), vehicle.max_distance),
        (Rule::Stops, "its stops number", stops as f64, vehicle.max_stops as f64),
    ];
    let passed = sums.into_iter().filter(|&(_, _, sum, limit)| sum > limit + TOLERANCE);
    let violation = |(rule, story, sum, limit): (Rule, &str, f64, f64)| {
        Violation::new(
            rule,
            sum - limit,
            format!("{story} {}, and the limit is {}", rule.measure(sum), rule.measure(limit)),
        )
    };
    passed.map(violation).collect()
}
