//! The drivers' sheet: each vehicle's day, a row for each call. It reads back as a plan.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Call, Report, Role, Tour};
use crate::domain::{Window, to_two_decimals};
use crate::formats::entries::Entries;
use crate::formats::tables::activity::{ACTIVITY, DEPARTURE, LEFT_OUT, RELOAD, RETURN};
use crate::formats::tables::{Cell, PlanColumns, Table};

/// With more kinds of goods than this, the sheet has only the loads, and not what each stop has ordered.
const MOST_GOODS: usize = 12;

type Row = IndexMap<String, Cell>;

struct Sheet<'a> {
    report: &'a Report<'a>,
    columns: &'a PlanColumns,
    entries: &'a Entries<'a>,
    shows_orders: bool,
}

impl Report<'_> {
    /// It has a page for each vehicle, and a last one for any stops that are left out.
    pub fn sheet(&self, columns: &PlanColumns, entries: &Entries) -> Table {
        let tours = &self.picture.tours;
        let calls = || tours.iter().flat_map(|tour| &tour.calls).filter(|call| !call.is_implied);
        let goods = calls().flat_map(|call| entries.orders(call.stop)).map(|(title, _)| title).unique();
        let sheet = Sheet { report: self, columns, entries, shows_orders: goods.count() <= MOST_GOODS };

        let is_numbered = !tours.iter().map(|tour| &tour.vehicle).all_unique();
        let mut pages = tours.iter().map(|tour| (tour.name.clone(), sheet.rows(tour, is_numbered))).collect_vec();
        let visited: FxHashSet<_> = calls().map(|call| call.stop).collect();
        let customers = self.picture.places.iter().filter(|place| place.role == Role::Customer);
        let left_out = customers.filter(|place| !visited.contains(place.id)).map(|place| {
            let row = Row::from([(ACTIVITY.into(), text(LEFT_OUT)), ("id".into(), text(place.id))]);
            row.into_iter().chain(sheet.own_cells(entries.own_of_stop(place.id))).collect()
        });
        pages.extend(Some((LEFT_OUT.to_owned(), left_out.collect_vec())).filter(|page| !page.1.is_empty()));
        Table::of_pages(pages).or_titled(&["route", ACTIVITY, "id"])
    }
}

fn text(text: &str) -> Cell {
    Cell::Text(text.into())
}

fn amount(value: f64) -> Cell {
    // Adding zero turns -0 into 0.
    Cell::Number(to_two_decimals(value) + 0.0)
}

/// A tour's calls as a driver makes them: one call for each time at the depot, and no waiting at the first stop.
fn as_driven<'a>(tour: &Tour<'a>) -> Vec<Call<'a>> {
    let mut calls = Vec::<Call>::new();
    for call in tour.calls.iter().cloned() {
        match calls.last_mut().filter(|before| before.is_implied && call.is_implied) {
            Some(before) => (before.end, before.load) = (call.end, call.load),
            None => calls.push(call),
        }
    }
    let last = calls.len().saturating_sub(1);
    for (position, call) in calls.iter_mut().enumerate().filter(|(_, call)| call.is_implied) {
        call.activity = if position == 0 {
            DEPARTURE
        } else if position == last {
            RETURN
        } else {
            RELOAD
        };
    }
    if let [departure, first, ..] = &mut calls[..]
        && departure.is_implied
        && first.activity != "break"
    {
        let room = departure.windows.iter().map(|window| window.closes - departure.end);
        let delay = room.fold(first.start - first.arrival, f64::min).max(0.0);
        departure.start += delay;
        departure.end += delay;
        first.arrival += delay;
    }
    calls
}

impl Sheet<'_> {
    fn rows(&self, tour: &Tour, is_numbered: bool) -> Vec<Row> {
        let picture = &self.report.picture;
        let labels = self.columns.labels(tour.route, tour.vehicle.as_deref(), tour.day, is_numbered);
        let distance_title = if self.report.is_in_metres { "km so far" } else { "distance so far" };
        let mut distance = 0.0;
        let row = |call: &Call| {
            let location = picture.travel.locations.name(call.location);
            distance += call.distance.unwrap_or(0.0);
            let mut row: Row = labels.iter().cloned().collect();
            row.insert(ACTIVITY.into(), text(call.activity));
            row.insert("id".into(), text(picture.label(call)));
            row.extend((location != picture.label(call)).then(|| ("location".into(), text(location))));
            row.extend(self.times(call));
            row.extend(self.goods(tour, call));
            row.insert(distance_title.into(), Cell::Number(self.report.shown_distance(distance)));

            let vehicle = tour.vehicle.as_deref().filter(|_| call.activity == DEPARTURE);
            row.extend(self.own_cells(vehicle.into_iter().flat_map(|id| self.entries.own_of_vehicle(id))));
            row.extend(self.own_cells(self.entries.own_of_location(location)));
            row.extend(self.own_cells(self.entries.own_of_stop(call.stop).filter(|_| is_at_a_stop(call))));
            row
        };
        as_driven(tour).iter().map(row).collect()
    }

    fn times(&self, call: &Call) -> impl Iterator<Item = (String, Cell)> {
        let clock = self.report.clock;
        // A start is read back, so as a number it keeps all its digits.
        let time = |time: f64, number: fn(f64) -> Cell| clock.seconds(time).map_or_else(|| number(time), Cell::Clock);
        let window = |window: &Window| match (window.opens > 0.0, window.closes.is_finite()) {
            (true, true) => format!("{} to {}", clock.moment(window.opens), clock.moment(window.closes)),
            (false, true) => format!("until {}", clock.moment(window.closes)),
            (_, false) => format!("from {}", clock.moment(window.opens)),
        };
        let has_work = !call.is_implied || call.end > call.start;
        let has_window = !call.is_implied && !call.windows.is_empty();
        let cells = [
            ("arrival", (call.activity != DEPARTURE).then(|| time(call.arrival, amount))),
            ("start", has_work.then(|| time(call.start, Cell::Number))),
            ("leave", (call.activity != RETURN).then(|| time(call.end, amount))),
            ("window", has_window.then(|| text(&call.windows.iter().map(window).join(" or ")))),
        ];
        cells.into_iter().map(|(title, cell)| (title.into(), cell.unwrap_or(Cell::Empty)))
    }

    /// What comes off and on, and what is then on board.
    fn goods(&self, tour: &Tour, call: &Call) -> Vec<(String, Cell)> {
        let has_orders = self.shows_orders && is_at_a_stop(call) && !tour.capacity.is_empty();
        let orders = || if has_orders { self.entries.orders(call.stop) } else { Vec::new() };
        let moves = call.moves.clone().unwrap_or_else(orders).into_iter();
        let dimensions = &self.report.picture.dimensions;
        // Full-truckload's only dimension is "loads", and that of several other problems is "load".
        let title = |name: &str| {
            if name == "load" || dimensions[..] == ["loads"] { "load".into() } else { format!("load {name}") }
        };
        let loads = dimensions.iter().zip(&call.load).map(|(&name, &load)| (title(name), amount(load)));
        moves.map(|(title, count)| (title, Cell::Number(count))).chain(loads).collect()
    }

    /// A title that is one of the sheet's own, or that a plan's reader would take for one, becomes a comment.
    fn own_cells<'e>(&self, own: impl Iterator<Item = (&'e str, String)>) -> impl Iterator<Item = (String, Cell)> {
        own.map(|(title, value)| {
            let is_taken = self.columns.knows(title) || ["location", "leave", "window"].contains(&title);
            (if is_taken { format!("# {title}") } else { title.into() }, text(&value))
        })
    }
}

/// The id of a reload or a break may be that of a stop too.
fn is_at_a_stop(call: &Call) -> bool {
    !call.is_implied && ![RELOAD, "break"].contains(&call.activity)
}
