//! Writes the figures into `docs/performance.md`, and the chart beside it.

use std::fs;
use std::path::Path;

pub enum Goal {
    AtMost(f64),
    AtLeast(f64),
}

#[derive(Default)]
pub struct Report {
    targets: String,
    rest: String,
}

impl Report {
    pub fn target(&mut self, what: &str, measured: f64, unit: &str, goal: Goal) {
        let (bound, limit, met) = match goal {
            Goal::AtMost(limit) => ("at most", limit, measured <= limit),
            Goal::AtLeast(limit) => ("at least", limit, measured >= limit),
        };
        let met = if met { "yes" } else { "**no**" };
        self.targets += &format!("| {what} | {measured:.2}{unit} | {bound} {limit} | {met} |\n");
    }

    pub fn line(&mut self, line: &str) {
        self.rest += &format!("{line}\n");
    }

    pub fn markdown(&self) -> String {
        format!(
            "| Figure | Measured | Target | Met |\n|---|---|---|---|\n{}\n{}",
            self.targets, self.rest
        )
    }

    pub fn write(&self, bars: &[(&str, f64)]) {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs");
        let page = fs::read_to_string(docs.join("performance.md")).unwrap();
        let (start, end) = ("<!-- make bench: start -->\n", "<!-- make bench: end -->\n");
        let (before, after) = (page.split_once(start).unwrap().0, page.split_once(end).unwrap().1);
        fs::write(
            docs.join("performance.md"),
            [before, start, &self.markdown(), end, after].concat(),
        )
        .unwrap();
        fs::write(docs.join("performance.svg"), chart(bars)).unwrap();
    }
}

fn chart(bars: &[(&str, f64)]) -> String {
    let longest = bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
    let height = 44 + 28 * bars.len();
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"760\" height=\"{height}\" font-family=\"sans-serif\" font-size=\"14\">\n\
         <rect width=\"760\" height=\"{height}\" fill=\"white\"/>\n\
         <text x=\"12\" y=\"22\" font-weight=\"bold\">Nanoseconds a call: 50 million numbers, one core</text>\n"
    );
    for (n, (label, ns)) in bars.iter().enumerate() {
        let (top, width) = (36 + 28 * n, 430.0 * ns / longest);
        let (text, end) = (top + 15, 266.0 + width);
        let fill = if label.contains("npr_") { "#1f6feb" } else { "#8c959f" };
        svg += &format!(
            "<text x=\"252\" y=\"{text}\" text-anchor=\"end\">{label}</text>\n\
             <rect x=\"260\" y=\"{top}\" width=\"{width:.1}\" height=\"20\" fill=\"{fill}\"/>\n\
             <text x=\"{end:.1}\" y=\"{text}\">{ns:.0}</text>\n"
        );
    }
    svg + "</svg>\n"
}

/// The processor and its number of cores.
pub fn machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", model.map_or(std::env::consts::ARCH, |model| model.1))
}
