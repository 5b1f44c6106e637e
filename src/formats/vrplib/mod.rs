//! VRPLIB and its dialects: CVRPLIB, TSPLIB, PyVRP, LKH-3, ORTEC, JD Logistics and the 1-PDTSP.

mod mixed_fleet;
mod multi_trip;
mod nodes;
mod pdtsp;
mod sections;
mod travel;
mod vehicles;

use super::lines::lines;
use super::{Document, Faults};
use sections::Sections;

pub(super) fn recognises(text: &str) -> bool {
    lines(text).take(30).any(|line| matches!(sections::keyword(line).0.as_str(), "NAME" | "DIMENSION" | "TYPE"))
}

pub(super) fn read(text: &str, as_mixed_fleet: bool) -> Result<Document, Faults> {
    let mut file = Sections::split(text)?;
    let name = file.text("NAME").map(|line| line.text.to_owned());
    // These only tell how to draw the instance.
    for remark in ["DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_TYPE"] {
        file.take(remark);
    }
    let scale = file.amount("SCALE").filter(|&scale| scale > 1.0);
    let (problem, mut body) = if pdtsp::recognises(&file) {
        ("concrete", pdtsp::read(&mut file))
    } else if as_mixed_fleet || mixed_fleet::recognises(&file) {
        ("mixed-fleet", mixed_fleet::read(&mut file))
    } else {
        ("multi-trip", multi_trip::read(&mut file))
    };
    // LKH-3 scales a distance before it rounds it, so whole numbers would be far off.
    let warning = scale.filter(|_| body["travel"]["rounding"] == "nearest").map(|scale| {
        body["travel"]["rounding"] = "none".into();
        format!("with SCALE {scale}, distances are read as exact; LKH-3 rounds each to 1/{scale}, and gives costs times {scale}")
    });
    file.finish().or(Document::new(problem, name, body).with_warning(warning))
}
