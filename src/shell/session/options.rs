//! The settings of a session that its interface chooses.

use crate::shell::look::Permission;

/// How a session goes about its work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SessionOptions {
    /// How much the engine does before control goes back to the interface.
    pub slice: u64,
    /// Whether each answer is written to the user's data folder.
    pub saves: bool,
    /// Whether the session starts paused, for stepping.
    pub steps: bool,
    pub looks: Permission,
    /// Whether there is someone at a terminal, who could allow looks to run commands.
    pub has_person: bool,
}

impl SessionOptions {
    /// Whether the interface wants control back during long work, as the screen does.
    pub fn works_in_slices(self) -> bool {
        self.slice != u64::MAX
    }

    /// The options for opening other knowledge. `--look` covers only the knowledge that it was given with.
    pub fn for_other_knowledge(self) -> Self {
        let looks = match self.looks {
            Permission::Given if self.has_person => Permission::Ask,
            Permission::Given => Permission::Never,
            other => other,
        };
        Self { looks, ..self }
    }
}

impl Default for SessionOptions {
    fn default() -> Self {
        Self {
            slice: u64::MAX,
            saves: false,
            steps: false,
            looks: Permission::Never,
            has_person: false,
        }
    }
}
