//! Text for a terminal: each file's functions and notices, then the totals.

mod excerpt;

use anstyle::{AnsiColor, Style};
use tightcov_project::{FileReport, FunctionReport, LabelReport, Notice, NoticeKind, Report, Severity};

use crate::summary::{Coverage, Standing, count, run_of, skipped, tally};
use crate::{Context, Detail};

/// The inputs shown for each function, unless all are asked for.
const FIRST_INPUTS: usize = 3;
/// The widest that a column is padded to.
const COLUMN: usize = 44;

const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub fn render(report: &Report, context: &Context) -> String {
    let mut page = Page { report, context, text: String::new() };
    for file in report.files.iter().filter(|file| !file.functions.is_empty() || !file.notices.is_empty()) {
        page.file(file);
    }
    page.totals();
    page.text
}

/// The user's text must not drive the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control(), " ")
}

fn style_of(standing: Standing) -> Style {
    match standing {
        Standing::Met => AnsiColor::Green.on_default(),
        Standing::Missed => AnsiColor::Red.on_default(),
        Standing::Unknown => AnsiColor::Cyan.on_default(),
        Standing::Uncoverable => AnsiColor::Yellow.on_default(),
        Standing::Ignored => DIM,
    }
}

fn width<'a>(cells: impl Iterator<Item = &'a String>) -> usize {
    cells.map(|cell| cell.chars().count()).filter(|&width| width <= COLUMN).max().unwrap_or(0)
}

struct Page<'a> {
    report: &'a Report,
    context: &'a Context<'a>,
    text: String,
}

impl Page<'_> {
    fn paint(&self, style: Style, text: &str) -> String {
        let style = if self.context.colour { style } else { Style::new() };
        format!("{style}{}{style:#}", printable(text))
    }

    fn line(&mut self, indent: usize, text: &str) {
        self.text.extend([&" ".repeat(indent), text.trim_end(), "\n"]);
    }

    fn file(&mut self, file: &FileReport) {
        self.line(0, &self.paint(BOLD.underline(), &file.path.to_string_lossy()));
        let name_width = width(file.functions.iter().map(|function| &function.name));
        for function in &file.functions {
            self.function(function, name_width);
        }
        self.line(0, "");

        let notices = file.notices.iter().chain(file.functions.iter().flat_map(|function| &function.notices));
        let notices: Vec<_> = notices.filter(|notice| self.shows_excerpt(notice)).collect();
        let source = if notices.is_empty() { None } else { (self.context.source)(file) };
        for notice in notices {
            self.line(0, &excerpt::render(notice, &file.path, source.as_ref(), self.context.colour));
            self.line(0, "");
        }
    }

    /// The others take a line under their function.
    fn shows_excerpt(&self, notice: &Notice) -> bool {
        match notice.kind {
            NoticeKind::Unknown | NoticeKind::Skipped | NoticeKind::EquivalentMutant => false,
            _ => notice.severity > Severity::Hint || notice.kind != NoticeKind::Uncoverable,
        }
    }

    fn function(&mut self, function: &FunctionReport, name_width: usize) {
        let name = self.paint(BOLD, &format!("{:name_width$}", function.name));
        self.line(2, &format!("{name}  {}", self.figures_of(function)));
        if self.context.detail != Detail::Summary {
            self.labels(function, &function.labels.iter().collect::<Vec<_>>());
        } else if self.report.scored {
            let is_gap = |label: &&LabelReport| label.is_objective() && label.tested != Some(true);
            self.labels(function, &function.labels.iter().filter(is_gap).collect::<Vec<_>>());
        } else {
            self.first_inputs(function);
        }
        if self.context.detail == Detail::Summary {
            let is_brief = |notice: &&Notice| notice.kind != NoticeKind::Skipped && !self.shows_excerpt(notice);
            for notice in function.notices.iter().filter(is_brief).collect::<Vec<_>>() {
                let standing =
                    if notice.kind == NoticeKind::Unknown { Standing::Unknown } else { Standing::Uncoverable };
                let mark = self.paint(style_of(standing), &standing.mark().to_string());
                let place =
                    if standing == Standing::Unknown { String::new() } else { format!("line {}: ", notice.place.line) };
                self.line(4, &format!("{mark} {place}{}", printable(&notice.message)));
            }
        }
    }

    fn figures_of(&self, function: &FunctionReport) -> String {
        if let Some(reason) = &function.reason {
            return format!("{} {}", self.paint(AnsiColor::Red.on_default(), "skipped:"), printable(reason));
        }
        let mut figures = self.figures(&function.labels);
        if !function.tests.is_empty() && !self.report.scored {
            figures.push(count(function.tests.len(), "test"));
        }
        if function.stale_score {
            figures.push(self.paint(AnsiColor::Red.on_default(), "changed since your tests ran"));
        }
        figures.join(" · ")
    }

    fn figures<'l>(&self, labels: impl IntoIterator<Item = &'l LabelReport>) -> Vec<String> {
        let counts = tally(labels, self.report.scored);
        let all: usize = counts.iter().map(|(_, number)| number).sum();
        if all == 0 {
            return vec![self.paint(DIM, "no labels")];
        }
        if self.context.detail == Detail::Labels {
            return vec![count(all, "label")];
        }
        let figure = |(standing, number): (Standing, usize)| {
            let of_all = if standing == Standing::Met { format!("/{all}") } else { String::new() };
            self.paint(style_of(standing), &format!("{number}{of_all} {}", standing.name(self.report.scored)))
        };
        counts.into_iter().filter(|&(standing, number)| standing == Standing::Met || number > 0).map(figure).collect()
    }

    fn first_inputs(&mut self, function: &FunctionReport) {
        for test in function.tests.iter().take(FIRST_INPUTS) {
            self.line(4, &printable(&run_of(test)));
        }
        if function.tests.len() > FIRST_INPUTS {
            self.line(4, &self.paint(DIM, &format!("+{} more", function.tests.len() - FIRST_INPUTS)));
        }
    }

    fn labels(&mut self, function: &FunctionReport, labels: &[&LabelReport]) {
        let places: Vec<_> =
            labels.iter().map(|label| format!("{}:{}", label.place.line, label.place.column)).collect();
        let place_width = width(places.iter());
        let criterion_width = width(labels.iter().map(|label| &label.criterion));
        let predicate_width = width(labels.iter().map(|label| &label.predicate));
        for (label, place) in labels.iter().zip(&places) {
            let place = self.paint(DIM, &format!("{place:place_width$} {:criterion_width$}", label.criterion));
            let row = format!("{place}  {:predicate_width$}", printable(&label.predicate));
            if self.context.detail == Detail::Labels {
                self.line(4, &row);
                continue;
            }
            let standing = Standing::of(label, self.report.scored);
            let evidence = self.report.test_of(function, label).map(run_of).or_else(|| label.reason.clone());
            let mark = self.paint(style_of(standing), &standing.mark().to_string());
            self.line(4, &format!("{mark} {row}  {}", printable(&evidence.unwrap_or_default())));
        }
    }

    fn totals(&mut self) {
        let report = self.report;
        let mut figures = vec![count(report.functions().count(), "function")];
        if skipped(report) > 0 {
            figures[0] += &format!(" ({} skipped)", skipped(report));
        }
        figures.extend(self.figures(report.functions().flat_map(|function| &function.labels)));
        let coverage = Coverage::of(report);
        if self.context.detail != Detail::Labels && coverage.objectives > 0 {
            figures.push(self.paint(BOLD, &format!("{coverage} of {}", count(coverage.objectives, "objective"))));
        }
        self.line(0, &figures.join(" · "));
    }
}
