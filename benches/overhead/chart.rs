//! The README's bar chart.

use std::fmt::Write;

use crate::measure::Cost;

const LABELS: f64 = 240.0;
const BARS: f64 = 440.0;
const ROW: f64 = 22.0;

/// The direct calls and the cases with five around advices, on a logarithmic scale.
pub fn svg(costs: &[(&str, Cost)]) -> String {
    let shown = costs.iter().filter_map(|(name, cost)| {
        let name = name
            .strip_suffix("/5 around")
            .or(name.ends_with("direct call").then_some(name))?;
        let (kind, label) = name.split_once('/')?;
        Some((kind == "async", cost.instructions, label))
    });
    let mut shown: Vec<_> = shown.collect();
    shown.sort_unstable();
    let length = |instructions: u64| (instructions as f64).log10() / 4.0 * BARS;

    let (mut body, mut y, mut group) = (String::new(), 34.0, None);
    for (is_async, instructions, label) in shown {
        if group.replace(is_async) != Some(is_async) {
            y += ROW + 4.0;
            let heading = if is_async { "async" } else { "sync" };
            write!(
                body,
                r#"<text x="12" y="{y}" font-weight="bold">{heading}</text>"#
            )
            .unwrap();
            y -= ROW;
        }
        y += ROW;
        let is_ours = ["compile time", "Weaver"].contains(&label);
        let (owner, colour) = if is_ours {
            ("aop-core, ", "#c2410c")
        } else {
            ("", "#94a3b8")
        };
        let (label, width) = (label.replace('<', "&lt;"), length(instructions));
        writeln!(
            body,
            r#"<text x="{}" y="{y}" text-anchor="end">{owner}{label}</text><rect x="{LABELS}" y="{}" width="{width:.0}" height="15" fill="{colour}"/><text x="{:.0}" y="{y}">{instructions}</text>"#,
            LABELS - 8.0,
            y - 12.0,
            LABELS + width + 6.0,
        )
        .unwrap();
    }
    let (width, height) = (LABELS + BARS + 40.0, y + 16.0);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">
<rect width="{width}" height="{height}" fill="white"/>
<text x="12" y="24" font-size="15">Instructions per call under five around advices (logarithmic scale)</text>
{body}</svg>
"#
    )
}
