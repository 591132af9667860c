//! Puts the header, the panes and the footer on the screen.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Text;

use super::layout::{LayoutInputs, Priority};
use super::{ConsultationScreen, PaneId, layout};
use crate::tui::{Appearance, text};

impl ConsultationScreen {
    pub fn draw(&self, frame: &mut Frame, appearance: &Appearance) {
        let (screen, theme) = (frame.area(), &appearance.theme);
        let has_tabs = layout::needs_tabs(screen);
        // On a tiny screen every line goes to the pane.
        let chrome = u16::from(screen.height >= 10);
        let error = self.banner(screen.width.into(), theme);
        let heights = [
            Constraint::Length(chrome),
            Constraint::Length(chrome * error.len() as u16),
            Constraint::Length(chrome * u16::from(has_tabs)),
            Constraint::Fill(1),
            Constraint::Length(chrome),
        ];
        let [header, banner, tabs, body, footer] = Layout::vertical(heights).areas(screen);
        frame.render_widget(Text::from(error), banner);
        frame.render_widget(self.header(header.width.into(), theme), header);
        frame.render_widget(
            text::hints(&self.hints(&appearance.keymap), footer.width.into(), theme),
            footer,
        );

        let mut areas = if has_tabs || self.is_zoomed {
            vec![(self.focus, body)]
        } else {
            self.arrange(body, appearance)
        };
        for &(place, area) in &areas {
            let is_focused = place == self.focus;
            if let Some(hypotheses) =
                self.digest_hypotheses().filter(|_| place == PaneId::Explanation)
            {
                self.draw_digest(hypotheses, frame, area, theme);
                continue;
            }
            match self.rows(place) {
                Some(rows) => rows.draw(frame, area, is_focused, &*self.session, theme),
                None if place == PaneId::Editor => self
                    .editor
                    .iter()
                    .for_each(|editor| editor.draw(frame, area, is_focused, theme)),
                None => self.consultation.draw(
                    frame,
                    area,
                    is_focused,
                    &*self.session,
                    &self.progress(),
                    theme,
                ),
            }
        }
        if has_tabs {
            areas.extend(self.draw_tabs(frame, tabs, theme));
        }
        if self.focus == PaneId::Consultation {
            self.consultation.prompt.draw_menu(frame, body, &appearance.keymap, theme);
        }
        self.areas.replace(areas);
        self.has_tabs.set(has_tabs);
    }

    fn arrange(&self, body: Rect, appearance: &Appearance) -> Vec<(PaneId, Rect)> {
        let (session, theme) = (&*self.session, &appearance.theme);
        let has_prompt = matches!(self.focus, PaneId::Consultation | PaneId::Editor);
        // While another pane has the focus, the consultation asks for no height, so that pane gets
        // the most.
        let consultation =
            |room| if has_prompt { self.consultation.height(room, session, theme) } else { 0 };
        let explanation = |room| match self.digest_hypotheses() {
            Some(hypotheses) => hypotheses.len() + 1,
            None => self.explanation.height(room, body.height.into(), session, theme),
        };
        let priority = if self.focus == PaneId::Explanation && self.priority == Priority::Background
        {
            Priority::News
        } else {
            self.priority
        };
        let hides_panes =
            appearance.hides_panes && (has_prompt || self.focus == PaneId::Explanation);
        LayoutInputs {
            consultation: &consultation,
            explanation: &explanation,
            priority,
            has_editor: self.shows_editor,
            hides_panes,
        }
        .panes(body)
    }
}
