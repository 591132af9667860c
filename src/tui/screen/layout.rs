//! Where each pane goes. The question, or the conclusions, get their room first.

use ratatui::layout::{Constraint, Layout, Rect};

use super::PaneId;

/// The smallest width and height for panes side by side. On a smaller screen they become tabs.
const MIN_SIZE_FOR_PANES: (u16, u16) = (80, 24);
/// Below this width, one column is too narrow for a long explanation.
const MIN_WIDTH_FOR_COLUMNS: u16 = 100;
const BORDER: usize = 2;
/// A pane's border and padding.
const MARGINS: u16 = 4;

pub(super) fn needs_tabs(screen: Rect) -> bool {
    screen.width < MIN_SIZE_FOR_PANES.0 || screen.height < MIN_SIZE_FOR_PANES.1
}

/// What the explanation pane holds, which decides what room it may take from the consultation.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Priority {
    /// Content shown by default, such as the hypotheses.
    Background,
    /// A report, such as that of a reload.
    News,
    /// What the user has just asked for.
    Asked,
}

/// What the layout depends on. Each function gives the number of lines that a pane needs at a
/// width.
pub(super) struct LayoutInputs<'a> {
    pub consultation: &'a dyn Fn(usize) -> usize,
    pub explanation: &'a dyn Fn(usize) -> usize,
    pub priority: Priority,
    pub has_editor: bool,
    pub hides_panes: bool,
}

impl LayoutInputs<'_> {
    pub fn panes(&self, body: Rect) -> Vec<(PaneId, Rect)> {
        let share = Constraint::Percentage(if self.has_editor { 40 } else { 60 });
        let columns = |area: Rect| Layout::horizontal([share, Constraint::Fill(1)]).areas(area);
        let [left, right] = columns(body);
        if self.has_editor {
            return PaneId::EDITING
                .into_iter()
                .zip(self.stacked(left).into_iter().chain([right]))
                .collect();
        } else if self.hides_panes && self.priority == Priority::Background {
            return vec![(PaneId::Consultation, body)];
        } else if self.hides_panes {
            return PaneId::ALL.into_iter().zip(self.stacked(body)).collect();
        }
        let ([mut consultation, mut explanation], mut engine) = (self.stacked(left), right);
        if self.priority == Priority::Asked && body.width < MIN_WIDTH_FOR_COLUMNS {
            let [above, below] = self.stacked(body);
            ([consultation, engine], explanation) = (columns(above), below);
        }
        if self.consultation_height(consultation) <= consultation.height && explanation.height > 1 {
            let [memory, conflicts, agenda] =
                Layout::vertical([Constraint::Fill(1); 3]).areas(engine);
            return PaneId::ALL
                .into_iter()
                .zip([consultation, explanation, memory, conflicts, agenda])
                .collect();
        }
        self.full_width(body)
    }

    /// The layout for a long question: the consultation has the full width, and the engine's panes
    /// share a strip at the foot.
    fn full_width(&self, body: Rect) -> Vec<(PaneId, Rect)> {
        let spare = body.height.saturating_sub(self.consultation_height(body));
        let spare = if self.priority == Priority::Background {
            spare / 2
        } else {
            spare.saturating_sub(self.explanation_height(body))
        };
        let [above, foot] = Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(if spare < 3 { 1 } else { spare }),
        ])
        .areas(body);
        let engine: [Rect; 3] = Layout::horizontal([Constraint::Fill(1); 3]).areas(foot);
        PaneId::ALL.into_iter().zip(self.stacked(above).into_iter().chain(engine)).collect()
    }

    /// Splits `area` into the consultation and, below it, the explanation.
    fn stacked(&self, area: Rect) -> [Rect; 2] {
        // The explanation's least and greatest share of the height, in twentieths.
        let (least, most) = match self.priority {
            Priority::Background => (0, 9),
            Priority::News => (6, 12),
            Priority::Asked => (if area.width < MIN_WIDTH_FOR_COLUMNS { 9 } else { 6 }, 12),
        };
        let twentieths = |parts: u32| (u32::from(area.height) * parts / 20) as u16;
        let spare = area
            .height
            .saturating_sub(self.consultation_height(area))
            .clamp(twentieths(least), twentieths(most));
        let height = self.explanation_height(area).min(spare);
        Layout::vertical([
            Constraint::Fill(1),
            Constraint::Length(if height < 3 { 1 } else { height }),
        ])
        .areas(area)
    }

    fn consultation_height(&self, area: Rect) -> u16 {
        framed(self.consultation, area)
    }

    fn explanation_height(&self, area: Rect) -> u16 {
        framed(self.explanation, area)
    }
}

fn framed(lines: &dyn Fn(usize) -> usize, area: Rect) -> u16 {
    (lines(area.width.saturating_sub(MARGINS).into()) + BORDER).try_into().unwrap_or(u16::MAX)
}
