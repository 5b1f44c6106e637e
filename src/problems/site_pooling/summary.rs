//! A plan for a person: the figures of the paper's Table 3, the routes, and why each unserved request is so.

use itertools::Itertools;

use super::SitePooling;
use super::check::{margin_used, timetable};
use super::heuristics::fleet::Fleet;
use super::instance::{DELIVERY, DIRECTIONS, PICKUP};
use super::plan::{Plan, Route, Visit, items_left};
use crate::domain::story::{moment, span};
use crate::domain::{counted, figure};

pub(super) fn describe(instance: &SitePooling, plan: &Plan) -> Vec<String> {
    let asked = instance.asked();
    let left = items_left(instance, &plan.routes);
    let times = plan.driven_routes().map(|route| timetable(instance, route)).collect_vec();
    let margins = plan.routes.iter().flat_map(Route::visits).filter_map(|visit| margin_used(instance, visit).ok());
    let mut lines = vec![format!(
        "{}, {}, duration {}, margin used {}",
        counted(times.len(), "vehicle"),
        counted(times.iter().map(|times| times.trips.len()).sum(), "trip"),
        span(times.iter().map(|times| times.home - times.departure).sum()),
        span(margins.sum()),
    )];
    for (direction, plural) in [(DELIVERY, "deliveries"), (PICKUP, "pickups")] {
        let requests = instance.sites.iter().map(|site| &site.requests[direction]);
        let requests = requests.filter(|request| !request.lines.is_empty()).collect_vec();
        for (has_priority, label) in [(true, "priority"), (false, "other")] {
            let class = requests.iter().filter(|request| request.has_priority == has_priority).collect_vec();
            let full = class.iter().filter(|request| request.is_served(&left)).count();
            let begun =
                class.iter().filter(|request| request.lines.clone().any(|line| left[line] < asked[line])).count();
            lines.push(format!("{label} {plural}: {full} of {} in full, {} in part", class.len(), begun - full));
        }
        let [all, rest] = [&asked, &left].map(|items| requests.iter().map(|r| instance.pallets(r, items)).sum::<f64>());
        lines.push(format!("pallets of {plural}: {} of {}", figure(all - rest), figure(all)));
    }
    for (route, number) in plan.routes.iter().zip(1..) {
        let stop = |visit: &Visit| format!("{} at {}", instance.name(visit.node), moment(visit.start));
        let trips = route.driven_trips().map(|trip| trip.iter().map(stop).join(", ")).join(" | ");
        lines.push(format!("route {number}, {}: {trips}", instance.vehicle_ids.name(route.vehicle)));
    }
    let fleet = Fleet::from_plan(instance, plan);
    for (node, direction) in instance.site_nodes().cartesian_product([DELIVERY, PICKUP]) {
        let request = &instance.site(node).requests[direction];
        if !request.is_served(&left) {
            let name = instance.name(node);
            let pallets = figure(instance.pallets(request, &left));
            let obstacle = obstacle(&fleet, node, direction);
            lines.push(format!("unserved: {name}'s {}, pallets left {pallets}: {obstacle}", DIRECTIONS[direction]));
        }
    }
    lines
}

/// The first rule that stops one more visit for a request, with the rest of the plan as it is.
fn obstacle(fleet: &Fleet, node: usize, direction: usize) -> String {
    let instance = fleet.instance;
    let vehicles = 0..fleet.instance.vehicles.len();
    let lines = instance.site(node).requests[direction].lines.clone().filter(|&line| fleet.left[line] > 0.0);
    let reaching = vehicles.clone().filter(|&vehicle| instance.reaches(vehicle, node)).collect_vec();
    if reaching.is_empty() {
        return "no vehicle can serve it within a window and be back in time".into();
    }
    if let Some(line) = lines.clone().find(|&line| !reaching.iter().any(|&vehicle| instance.carries(vehicle, line))) {
        let product = instance.products.ids.name(instance.lines[line].product);
        return format!("no vehicle that can reach it holds one {product}");
    }
    let gaps = fleet.days.iter().flat_map(|day| day.gaps(node).map(move |gap| (day, gap))).collect_vec();
    let open = gaps.iter().filter(|(day, gap)| day.has_time_for(node, gap)).collect_vec();
    let has_room = |room: &[f64]| lines.clone().any(|line| instance.fitting(line, room, 1.0) > 0.0);
    let is_visited = fleet.days.iter().any(|day| day.nodes().contains(&node));
    let reason = if open.iter().any(|(day, gap)| has_room(day.room_in(gap, direction))) {
        "one more visit would fit, but the plan does without its cost"
    } else if is_visited || !open.is_empty() {
        "the trips that can call there are full, and no further trip fits"
    } else if gaps.is_empty() {
        "every vehicle has used up its working time or its trips"
    } else {
        "the vehicles with time to spare cannot be there within its windows"
    };
    reason.into()
}
