//! Reports, as Chromium shows them. `scripts/test` installs it; `CHROMIUM` may name another build.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use super::{line, plan};
use crate::support::{PROBLEMS, Scratch};

/// What a JavaScript expression gives once the report has loaded, with the errors of the page's own script.
fn evaluate(scratch: &Scratch, expression: &str) -> Value {
    let listener = "<script>var errors = []; onerror = (error) => errors.push(error)</script></head>";
    let probe = format!(
        "<script>{{ const count = (selector) => document.querySelectorAll(selector).length;
        const one = (selector) => document.querySelector(selector);
        const found = JSON.stringify([errors, {expression}]);
        document.title = 'found:' + encodeURIComponent(found).replace(/%(?!3C|3E|26)(..)/g, (code) => unescape(code)); }}</script></body>"
    );
    scratch.write("probed.html", scratch.read("report.html").replace("</head>", listener).replace("</body>", &probe));
    let mut chromium = Command::new(std::env::var("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args(["--headless", "--disable-gpu", "--no-first-run", "--window-size=1400,900", "--dump-dom"]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]);
    // Chromium's sandbox does not start as root.
    chromium.args((scratch.path("probed.html").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", scratch.path("profile").display())).arg(scratch.path("probed.html"));
    let output = chromium.output().expect("chromium is not installed; scripts/test installs it");
    let page = String::from_utf8_lossy(&output.stdout);
    let found = page.split_once("<title>found:").and_then(|(_, rest)| rest.split_once("</title>"));
    let found = found.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr))).0;
    let found: Value =
        serde_json::from_str(&found.replace("%3C", "<").replace("%3E", ">").replace("%26", "&")).unwrap();
    assert_eq!(found[0], json!([]));
    found[1].clone()
}

#[test]
fn every_problem_goes_from_init_to_a_page() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        scratch.run(&format!("init {problem} ."));
        let solved = scratch.run("solve instance.json --json --gap 0.5");
        assert_eq!(scratch.write("result.json", &solved.out).run("report instance.json result.json").code, 0);
        assert!(!scratch.read("report.html").contains("http:") && !scratch.read("report.html").contains("NaN"));

        let routes = solved.json()["plan"]["routes"].as_array().map_or(2, Vec::len);
        let expression = "[count('#map polyline'), count('.tour'), count('.resource') > 0, count('.violation:not(i)'),
            ['#map polyline', 'summary .drive', 'summary .load', '#history'].every((part) => one(part).getBBox().width > 0)]";
        let has_resources = ["full-truckload", "multi-zone"].contains(&problem);
        assert_eq!(evaluate(&scratch, expression), json!([routes, routes, has_resources, 0, true]), "{problem}");
    }
}

#[test]
fn violations_are_marked_where_they_happen_and_names_stay_text() {
    let (scratch, mut instance, name) = (Scratch::new(), line(), "</title><img src=x onerror='errors.push(1)'>&");
    (instance["name"], instance["customers"][1]["id"]) = (json!(name), json!(name));
    // The second customer is reached at 5 + 30 + 2 + 10 = 47, and its window closes at 30. Nobody visits a.
    scratch.write("i.json", instance).write("p.json", plan(&json!([[["c", name]]])));
    assert_eq!(scratch.run("report i.json p.json").code, 1);
    let expression = "[count('img'), count('#violations li'), count('#map .violation'), count('#map .unvisited'),
        one('.call .name.broken').textContent, count('.call .window'), count('#history'),
        (one('#violations li').click(), count('#map .route.chosen'))]";
    assert_eq!(evaluate(&scratch, expression), json!([0, 2, 2, 1, format!("{name} service 47"), 3, 0, 1]));
}

#[test]
fn labels_do_not_overprint_times_are_whole_and_the_legend_has_only_what_is_there() {
    let scratch = super::planner::orders("orders.xlsx");
    scratch.run("solve day.json --method heuristic --iterations 3000 -o p.json");
    assert_eq!(scratch.run("report day.json p.json").code, 0);
    let expression = "(() => {
        const all = (selector) => [...document.querySelectorAll(selector)];
        const shown = all('#map .place text').filter((label) => label.style.visibility !== 'hidden');
        const boxes = shown.map((label) => label.getBoundingClientRect());
        const clashes = boxes.filter((box) => boxes.some((other) => other !== box && overlap(box, other)));
        one('#unfold').click();
        const isCut = (time) => time.getBoundingClientRect().right > time.parentElement.getBoundingClientRect().right;
        return [shown.length > 15, clashes.length, all('.call small').filter(isCut).length, shown.at(-1).textContent,
            count('.key .violation'), document.body.innerText.includes('supply point'), count('.printed') == count('.tour')];
    })()";
    assert_eq!(evaluate(&scratch, expression), json!([true, 0, 0, "yard", 0, false, true]));
}

#[test]
fn a_thousand_stops_fit_a_screen_or_two() {
    let scratch = Scratch::new();
    scratch.run("generate multi-trip --kind small --size 1000 -o i.json");
    scratch.run("solve i.json --method heuristic --iterations 3000 -o p.json");
    assert_eq!(scratch.run("report i.json p.json").code, 0);
    assert!(scratch.read("report.html").len() < 4 << 20);
    let expression = "[count('#map .customer'), count('.tour[open]'), document.body.scrollHeight < 1800]";
    assert_eq!(evaluate(&scratch, expression), json!([1000, 0, true]));
}

#[test]
fn a_bound_is_left_out_once_the_instance_has_changed() {
    let (scratch, mut instance) = (Scratch::new(), line());
    scratch.write("i.json", &instance).write("r.json", scratch.run("solve i.json --json").out);
    assert!(scratch.run("report i.json r.json").err.is_empty() && scratch.read("report.html").contains("<dt>gap"));
    assert!(scratch.read("report.html").contains(">optimal</dd>"));
    instance["fleet"]["vehicle_cost"] = json!(5);
    assert!(scratch.write("i.json", instance).run("report i.json r.json").err.contains("bound is left out"));
    assert!(!scratch.read("report.html").contains("<dt>gap"));
}

#[test]
fn geojson_has_longitude_first_and_needs_coordinates() {
    let (scratch, mut instance) = (Scratch::new(), line());
    scratch.write("i.json", &instance).write("p.json", plan(&json!([[["a", "b"], ["c"]]])));
    super::bad_input::assert_refused(&scratch, "report i.json p.json -o p.geojson", &["needs a lat and a lon"]);
    for (location, lon) in instance["locations"].as_array_mut().unwrap().iter_mut().zip([4.5, 4.6, 4.7, 4.8]) {
        (location["lat"], location["lon"]) = (json!(52.5), json!(lon));
    }
    assert_eq!(scratch.write("i.json", &instance).run("report i.json p.json -o p.geojson").code, 0);
    let features = serde_json::from_str::<Value>(&scratch.read("p.geojson")).unwrap()["features"].take();
    assert_eq!(
        features[0]["geometry"]["coordinates"],
        json!([4.5, 4.6, 4.7, 4.5, 4.5, 4.8, 4.5].map(|lon| [lon, 52.5]))
    );
    assert_eq!(
        (&features[3]["properties"]["id"], &features[3]["properties"]["visits"][0]["start"]),
        (&json!("b"), &json!(25))
    );

    let swapped = instance.to_string().replace("lat", "was").replace("lon", "lat").replace("was", "lon");
    assert!(scratch.write("i.json", swapped).run("check i.json p.json").err.contains("lat and lon look swapped"));
}

#[test]
fn a_bound_is_left_out_after_an_edit_that_keeps_the_plans_cost() {
    let (scratch, mut instance) = (Scratch::new(), super::line());
    let solved = scratch.write("i.json", &instance).run("solve i.json --json").json();
    assert_eq!(scratch.write("r.json", &solved).run("report i.json r.json").err, "");
    instance["fleet"]["capacity"]["size"] = json!(9);
    assert!(scratch.write("i.json", &instance).run("report i.json r.json").err.contains("bound is left out"));
}
