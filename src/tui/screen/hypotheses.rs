//! The hypotheses, which stand in the explanation pane while nothing else is being explained.
//! In focus the pane lists them all; otherwise it has a digest that fits its room.

use ratatui::Frame;
use ratatui::layout::Rect;

use super::layout::Priority;
use super::rows::RowsPane;
use super::{ConsultationScreen, PaneId};
use crate::explain::{Mark, Row};
use crate::shell::hypotheses::HypothesisGroups;
use crate::shell::panes::Listing;
use crate::tui::theme::Theme;

const TITLE: &str = "Explanation · hypotheses";
pub(super) const HINT: &str = "Type why or how for the reasoning.";

impl ConsultationScreen {
    /// Puts the hypotheses in the explanation pane. Returns false if there are none.
    pub(super) fn show_hypotheses(&mut self) -> bool {
        let Some(hypotheses) = self.session.hypotheses() else { return false };
        let listing = Listing::hypotheses(TITLE.to_owned(), &hypotheses);
        self.explanation.show_as_tree(listing, &*self.session);
        (self.hypotheses, self.priority) = (Some(hypotheses), Priority::Background);
        true
    }

    /// The hypotheses, if the explanation pane holds them and is out of focus, and so shows their
    /// digest.
    pub(super) fn digest_hypotheses(&self) -> Option<&HypothesisGroups> {
        self.hypotheses.as_ref().filter(|_| self.focus != PaneId::Explanation)
    }

    pub(super) fn draw_digest(
        &self,
        hypotheses: &HypothesisGroups,
        frame: &mut Frame,
        area: Rect,
        theme: &Theme,
    ) {
        const BORDER: usize = 2;
        let room = usize::from(area.height).saturating_sub(BORDER);
        let mut rows = self.session.digest(hypotheses, room.saturating_sub(1).max(1));
        rows.extend((room > 1).then(|| Row::new(0, Mark::Note, HINT)));
        let mut digest = RowsPane::default();
        digest.list(Listing::fixed(TITLE.to_owned(), rows), &*self.session);
        digest.draw(frame, area, false, &*self.session, theme);
    }
}
