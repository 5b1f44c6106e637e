use serde_json::{Value, json};

use super::{PROBLEMS, assert_has, cases, edit};
use crate::commands::bad_input::assert_refused;
use crate::support::{Scratch, violations};

#[test]
fn an_id_with_a_space_at_its_end_survives_a_table() {
    let scratch = cases();
    assert_eq!(scratch.run("solve space-id.json -o p.csv").code, 0);
    assert_eq!(scratch.run("check space-id.json p.csv").code, 0);
    edit(&scratch, "space-id.json", |file| {
        file["customers"].as_array_mut().unwrap().push(json!({"id": "a", "location": "b"}));
    });
    assert_refused(&scratch, "solve space-id.json -o p.csv", &["by spaces alone"]);
}

#[test]
fn an_extension_gets_its_format_or_an_error() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        scratch.run(&format!("init {problem} ."));
        let solved =
            scratch.run("solve instance.json --json --method heuristic --iterations 2000 --threads 1 -o p.TSV");
        assert!(scratch.read("p.TSV").starts_with("route\t"), "{problem}: {}", solved.err);
        assert_eq!(scratch.run("check instance.json p.TSV").code, 0, "{problem}");
    }
    let scratch = cases();
    let refusals = [
        ("solve space-id.json", "p.html"),
        ("solve space-id.json", "p.tour"),
        ("convert space-id.json", "i.vrp"),
        ("convert vroom_end.json --plan vroom_end.plan.json", "p.geojson"),
        ("generate periodic", "i.csv"),
        ("report vroom_end.json vroom_end.plan.json", "r.tsv"),
        ("bench space-id.json", "runs.xlsx"),
    ];
    for (command, file) in refusals {
        assert_refused(&scratch, &format!("{command} -o {file}"), &[file, "is written as"]);
        assert!(!scratch.path(file).exists());
    }
    assert_eq!(scratch.run("solve space-id.json -o best.plan").code, 0);
    assert!(scratch.read("best.plan").starts_with('{'));
}

#[test]
fn a_stated_cost_that_is_not_the_plans_is_explained() {
    // The route is 1.414 + 1.414 + 2, which is 4 by this file's convention.
    let scratch = cases();
    scratch.write("i.vrp", scratch.read("scale.vrp").replace("SCALE : 1000\n", ""));
    let stated = |plan: &str| {
        let checked = scratch.write("plan", plan).run("check i.vrp plan --json");
        assert_eq!(checked.code, 0, "{}", checked.err);
        checked.json()["stated_cost"].take()
    };
    let sol = |cost: &str| stated(&format!("Route #1: 1 2\nCost {cost}\n"));
    assert_eq!(sol("4"), Value::Null);
    assert_eq!(sol("7"), json!({"cost": 7.0, "rounding": null, "scale": null}));
    assert_eq!(sol("4.83"), json!({"cost": 4.83, "rounding": "none", "scale": null}));
    assert_has(&scratch.run("check i.vrp plan").out, "states a cost of 4.83, which is its cost with --rounding none");
    assert_eq!(sol("48"), json!({"cost": 48.0, "rounding": "truncate-1", "scale": 10.0}));
    let tour = stated("COMMENT : Length = 4828\nTOUR_SECTION\n1\n2\n3\n-1\n");
    assert_eq!(tour, stated("COMMENT : Cost = 0_4828\nTOUR_SECTION\n1\n2\n3\n-1\n"));
    assert_eq!(tour, json!({"cost": 4828.0, "rounding": "none", "scale": 1000.0}));
    assert_eq!(stated(&scratch.run("solve i.vrp --json").out), Value::Null);
    assert_eq!(stated(&scratch.run("solve i.vrp --json --rounding none").out)["rounding"], "none");
}

#[test]
fn a_plan_whose_timing_is_not_found_in_time_is_undecided() {
    let scratch = cases();
    let checked = scratch.run("check ftl-check-hangs.json ftl.plan.json --time-limit 0.2 --json");
    let result = checked.json();
    assert_eq!((checked.code, &result["feasible"], &result["undecided"]), (4, &Value::Null, &json!(true)));
    for command in ["report ftl-check-hangs.json", "convert ftl-check-hangs.json --plan"] {
        assert_eq!(scratch.run(&format!("{command} ftl.plan.json --time-limit 0 -o out")).code, 4);
        assert!(!scratch.path("out").exists());
    }

    edit(&scratch, "ftl.plan.json", |plan| _ = plan["routes"][0]["requests"].as_array_mut().unwrap().pop());
    let checked = scratch.run("check ftl-check-hangs.json ftl.plan.json --time-limit 0 --json");
    assert_eq!((checked.code, violations(&checked.json())), (1, vec!["missing null r68 1".to_owned()]));
}

#[test]
fn too_much_work_for_a_resource_is_one_violation() {
    let checked = cases().run("check ftl-348.json ftl.plan.json --json").json();
    // 85 pickups of 10 from time 12 end at 862, and the last must end by 840.
    assert_eq!(violations(&checked), ["resource null - 22"]);
    let message = "q0 has 850 of work, in 85 pickups that can start from 12 and must start by 830: 22 too much";
    assert_eq!(checked["violations"][0]["message"], message);
}
