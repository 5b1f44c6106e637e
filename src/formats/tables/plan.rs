//! A plan as a table, with a row for each stop in the order of driving.

use std::path::Path;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use super::activity::{self, ACTIVITY};
use super::cells::Reading;
use super::columns::Header;
use super::sheet::{Cell, TableFile};
use super::titles::Titles;
use super::{Conventions, Dialect, Table, rounded};
use crate::domain::clock::MINUTE;
use crate::domain::fault::paths_overlap;
use crate::domain::fields::LONGEST_LIST;
use crate::domain::{Rule, Violation};
use crate::formats::json::items;
use crate::formats::shape::Shape;
use crate::formats::{Faults, quoted};

/// How a problem's plan file nests its stops.
enum Layout<'a> {
    /// `{"routes": [{OWN..., LIST: [...]}]}`, where the list holds stops or trips of them.
    Routes { own: Vec<&'a str>, list: &'a str, has_trips: bool },
    /// `{"NAME_tour": [...], ...}`, where the name is that of the route.
    Tours(Vec<&'a str>),
}

const TOUR: &str = "_tour";

/// With the shape of a row.
fn layout(plan: &Shape) -> (Layout<'_>, Shape) {
    let lists = plan.lists();
    let mut keys = IndexMap::from([("route".to_owned(), Shape::Text)]);
    let (layout, stop) = match lists.first() {
        Some(&("routes", route @ Shape::Record { keys: of_route, required })) => {
            let (list, item) = route.lists().first().copied().unwrap_or(("stops", &Shape::Anything));
            let own = required.iter().map(String::as_str).filter(|&key| key != list).collect_vec();
            keys.extend(own.iter().map(|&key| (key.to_owned(), of_route[key].clone())));
            let stop = if let Shape::List { item: stop, .. } = item { Some(&**stop) } else { None };
            keys.extend(stop.map(|_| ("trip".to_owned(), Shape::Text)));
            (Layout::Routes { own, list, has_trips: stop.is_some() }, Some(stop.unwrap_or(item)))
        }
        first => (Layout::Tours(lists.iter().map(|list| list.0).collect()), first.map(|list| list.1)),
    };
    if let Some(Shape::Record { keys: of_stop, .. }) = stop.map(Shape::first_branch) {
        keys.extend(of_stop.clone());
    }
    keys.insert(ACTIVITY.into(), Shape::Text);
    keys.entry("start".into()).or_insert(Shape::Number { whole: false, least: 0.0, most: f64::INFINITY });
    (layout, Shape::Record { keys, required: Vec::new() })
}

/// What the writer of a drivers' sheet must know of the columns that are read back.
pub(crate) struct PlanColumns {
    plan: Shape,
    row: Shape,
    names: Vec<String>,
}

impl PlanColumns {
    pub fn new(schema: &Value, conventions: &Conventions) -> PlanColumns {
        let plan = Shape::of(schema);
        PlanColumns { row: layout(&plan).1, plan, names: conventions.names.clone() }
    }

    pub fn knows(&self, title: &str) -> bool {
        Titles::new(&self.row, &self.names).column(title).is_some()
    }

    /// The cells that tell a route from the others. One whose vehicle has an id needs no number, unless `is_numbered`.
    pub fn labels(
        &self,
        route: usize,
        vehicle: Option<&str>,
        day: Option<usize>,
        is_numbered: bool,
    ) -> Vec<(String, Cell)> {
        let number = |number: usize| Cell::Number(number as f64);
        let labels = match layout(&self.plan).0 {
            Layout::Tours(tours) => {
                vec![("route", tours.get(route).map(|tour| Cell::Text(tour.trim_end_matches(TOUR).into())))]
            }
            Layout::Routes { own, .. } => {
                let id = own.into_iter().find(|&key| key != "day");
                vec![
                    ("day", day.map(number)),
                    ("route", (is_numbered || id.is_none()).then(|| number(route + 1))),
                    (id.unwrap_or_default(), id.and(vehicle).map(|vehicle| Cell::Text(vehicle.into()))),
                ]
            }
        };
        labels.into_iter().filter_map(|(title, cell)| Some((title.into(), cell?))).collect()
    }
}

pub(crate) fn plan_to_csv(schema: &Value, body: &Value, delimiter: u8) -> std::io::Result<Vec<u8>> {
    let shape = Shape::of(schema);
    let mut rows = Vec::new();
    let (layout, row_shape) = layout(&shape);
    let mut add = |lead: &[(&str, Value)], stops: &Value| {
        let lead = lead.iter().map(|(key, value)| ((*key).to_owned(), value.clone()));
        let row = |stop: &Value| lead.clone().chain(stop.as_object().cloned().unwrap_or_default()).collect::<Value>();
        rows.extend(items(stops).iter().map(row));
    };
    match layout {
        Layout::Tours(tours) => {
            tours.iter().for_each(|tour| add(&[("route", json!(tour.trim_end_matches(TOUR)))], &body[tour]))
        }
        Layout::Routes { own, list, has_trips } => {
            for (route, number) in items(&body["routes"]).iter().zip(1..) {
                let lead =
                    [("route", json!(number))].into_iter().chain(own.iter().map(|&key| (key, route[key].clone())));
                match has_trips {
                    true => items(&route[list]).iter().zip(1..).for_each(|(stops, trip)| {
                        add(&lead.clone().chain([("trip", json!(trip))]).collect_vec(), stops);
                    }),
                    false => add(&lead.collect_vec(), &route[list]),
                }
            }
        }
    }
    let ids = rows.iter().filter_map(|row| row["id"].as_str()).unique();
    if let Some(id) = ids.map(str::trim).duplicates().next() {
        let cause = format!("a table cannot tell apart the ids that differ from {} by spaces alone", quoted(id));
        return Err(std::io::Error::other(cause));
    }
    Table::of_entries(&rows, &row_shape).or_titled(&["route", "id"]).as_csv(Dialect { delimiter, ..Dialect::PLAIN })
}

/// Stops, each with its row's number.
pub(super) type Stops = Vec<(usize, Map<String, Value>)>;

/// A plan's body as it is built, and the row that each JSON path in it came from.
#[derive(Default)]
struct Rows(Vec<(String, usize)>);

impl Rows {
    fn list(&mut self, path: &str, stops: Stops) -> Value {
        self.0.extend(stops.iter().enumerate().map(|(position, stop)| (format!("{path}[{position}]"), stop.0)));
        stops.into_iter().map(|stop| Value::from(stop.1)).collect()
    }

    /// A fault in a route's own key is placed at its first row.
    fn place(&self, path: &str) -> Option<String> {
        let route = &path[..path.find(']').map_or(path.len(), |end| end + 1)];
        let row = |path| self.0.iter().find(|(known, _)| paths_overlap(known, path));
        let key = path.rsplit(']').next().unwrap_or_default().replace('.', " ");
        Some(format!(
            "row {}{}{key}",
            row(path).or_else(|| row(route))?.1,
            if key.is_empty() { "" } else { ", column" }
        ))
    }
}

/// Takes these keys out of each stop, and groups the stops by them, in the order of their first rows.
fn grouped(stops: Stops, keys: &[&str]) -> IndexMap<Vec<Option<Value>>, Stops> {
    let mut groups = IndexMap::<_, Stops>::new();
    for (row, mut stop) in stops {
        groups.entry(keys.iter().map(|&key| stop.shift_remove(key)).collect()).or_default().push((row, stop));
    }
    groups
}

/// `name` is a path, which for a workbook may end in `#` and a sheet's name. `violations` is the plan's checker.
pub(crate) fn plan_from_table<Plan>(
    schema: &Value,
    name: &str,
    conventions: &Conventions,
    read_body: impl Fn(Value) -> Result<Plan, Faults>,
    violations: impl Fn(&Plan) -> Vec<Violation>,
    warnings: &mut Vec<String>,
) -> Result<Plan, Faults> {
    let shape = Shape::of(schema);
    let table = TableFile::open(Path::new(""), name, conventions.dialect.form.code_page())?;
    let sheet = table.into_sheet(LONGEST_LIST)?;
    let (layout, row_shape) = layout(&shape);
    let mut faults = Faults::default();
    let header = Header::find(&sheet, &Titles::new(&row_shape, &conventions.names), &mut faults);
    let Some((mut header, rows)) = header.filter(|_| faults.is_empty()) else { return Err(faults) };
    if header.has(ACTIVITY) {
        header.skip(&["arrival", "load"]);
    }
    let first_day = conventions.first_day.or_else(|| header.dates(rows).into_iter().map(|(day, _)| day).min());
    let reading = Reading::of(&sheet, conventions.unit).counting_from(first_day);
    let entries = rows.iter().map(|row| (row.number, header.entry(row, &reading, &mut faults)));
    let mut stops = entries.filter_map(|(row, entry)| Some((row, entry.as_object()?.clone()))).collect_vec();
    if let (true, Shape::Record { keys, .. }) = (header.has(ACTIVITY), &row_shape) {
        let own = if let Layout::Routes { own, .. } = &layout { &own[..] } else { &[] };
        stops = activity::stops(stops, &[own, &["route"]].concat(), keys, &mut faults);
    } else if header.own_titles().next().is_some() {
        warnings.push(format!("{name}: these columns are not read: {}", header.own_titles().map(quoted).join(", ")));
    }
    let (body, origins) = nested(stops, layout, faults)?;

    let clock_times: FxHashSet<_> =
        header.times(rows).filter_map(|cell| reading.clock_time(cell)).map(f64::to_bits).collect();
    let step = |start: f64| match conventions.unit.filter(|_| clock_times.contains(&start.to_bits())) {
        // A spreadsheet may save 7:30 as 07:30:00.
        Some(unit) if (start * unit.seconds()).round() % MINUTE == 0.0 => MINUTE / unit.seconds(),
        Some(unit) => 1.0 / unit.seconds(),
        None => rounded::last_digit(start),
    };
    let (body, broken) = rounded::fitted(body, step, |body| Some(violations(&read_body(body).ok()?)));
    if broken.iter().any(|violation| violation.rule == Rule::Travel) {
        warnings.push(format!("{name}: its starts are checked; change or empty those of a route that you have edited"));
    }
    read_body(body).map_err(|faults| faults.moved(|path| origins.place(path)))
}

/// The body of the plan file that the stops stand for.
fn nested(stops: Stops, layout: Layout, mut faults: Faults) -> Result<(Value, Rows), Faults> {
    // An empty cell could mean the route above it, or none. A truck's name tells its route too.
    let is_named = matches!(&layout, Layout::Routes { own, .. } if own.iter().any(|&key| key != "day"));
    for (key, is_needed) in [("route", !is_named), ("trip", false)] {
        let (with, without): (Vec<_>, Vec<_>) = stops.iter().partition(|stop| stop.1.contains_key(key));
        for (row, _) in without.into_iter().filter(|_| is_needed || !with.is_empty()) {
            faults.add(format_args!("row {row}, column {key}"), "is missing");
        }
    }
    let mut faults = faults.or(Faults::default())?;
    let mut body = json!({});
    let mut origins = Rows::default();
    match layout {
        Layout::Tours(tours) => {
            tours.iter().for_each(|&tour| body[tour] = json!([]));
            for (label, stops) in grouped(stops, &["route"]) {
                let label = label[0].as_ref().and_then(Value::as_str).unwrap_or_default().to_lowercase();
                let names = tours.iter().map(|tour| tour.trim_end_matches(TOUR));
                match names.clone().position(|name| name == label).filter(|&at| items(&body[tours[at]]).is_empty()) {
                    Some(at) => body[tours[at]] = origins.list(tours[at], stops),
                    None => faults.add(
                        format_args!("row {}, column route", stops[0].0),
                        format_args!("expected {}, spelled the same in every row", names.format(" or ")),
                    ),
                }
            }
        }
        Layout::Routes { own, list, has_trips } => {
            let route = |(position, (labels, stops)): (usize, (Vec<Option<Value>>, Stops))| {
                let path = format!("routes[{position}].{list}");
                let stops = if has_trips {
                    let trips = grouped(stops, &["trip"]).into_values().enumerate();
                    trips.map(|(trip, stops)| origins.list(&format!("{path}[{trip}]"), stops)).collect()
                } else {
                    origins.list(&path, stops)
                };
                let own = own.iter().zip(labels).filter_map(|(&key, value)| Some((key, value?)));
                own.chain([(list, stops)]).collect::<Value>()
            };
            body["routes"] =
                grouped(stops, &[&own[..], &["route"]].concat()).into_iter().enumerate().map(route).collect();
        }
    }
    faults.or((body, origins))
}
