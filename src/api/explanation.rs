//! Explanations as trees. The nodes lie in one list, so that no depth of proof needs a deep stack.

use std::sync::Arc;
use std::{fmt, iter};

use crate::explain::{self, Mark, Row, Target};
use crate::knowledge::KnowledgeBase;

/// A title over a tree of lines. Its text is what the command line prints.
///
/// ```
/// use wherefore::{Consultation, Knowledge, NodeKind};
///
/// let knowledge = Knowledge::parse("ask rain: \"Rain?\"\nrule soak: if rain then wet")?;
/// let mut consultation = Consultation::new(&knowledge);
/// consultation.give(false)?;
/// let explanation = consultation.why_not("wet")?;
/// let rule = explanation.nodes().find(|node| node.rule().as_deref() == Some("soak")).unwrap();
/// let condition = rule.children().next().unwrap();
/// assert_eq!(condition.kind(), NodeKind::Failed);
/// # Ok::<(), wherefore::Error>(())
/// ```
#[derive(Clone)]
pub struct Explanation {
    tree: explain::Explanation,
    /// For the names of the rules.
    base: Arc<KnowledgeBase>,
}

/// One line of an [`Explanation`].
#[derive(Clone, Copy)]
pub struct Node<'a> {
    row: &'a Row,
    /// The rows after it, which begin with those below it.
    rest: &'a [Row],
    base: &'a KnowledgeBase,
}

/// What a [`Node`] says. These are the kinds of the command line's JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeKind {
    /// A heading, or plain words.
    Text,
    /// A remark, such as the author's `because`.
    Note,
    /// A rule.
    Rule,
    /// A condition that holds.
    Met,
    /// A condition that fails.
    Failed,
    /// A condition that an unknown answer leaves undecided.
    Unknown,
    /// A condition that waits for an answer.
    Open,
    /// A condition that was not reached.
    Untried,
    /// What was or would be concluded.
    Conclusion,
    /// A conclusion that warns.
    Warning,
    /// A command for the user's shell.
    Command,
    /// A rule that is ready to fire.
    Ready,
    /// Something gained.
    Added,
    /// Something lost.
    Withdrawn,
}

impl Explanation {
    pub(super) fn new(tree: explain::Explanation, base: &Arc<KnowledgeBase>) -> Self {
        Self { tree, base: base.clone() }
    }

    /// What it explains. It may be empty.
    pub fn title(&self) -> &str {
        &self.tree.title
    }

    /// The nodes at the top of the tree.
    pub fn children(&self) -> impl Iterator<Item = Node<'_>> {
        iter::successors(self.first(), Node::next_sibling)
    }

    /// Every node in reading order, including those that the text folds away.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        iter::successors(self.first(), |node| Node::first_of(node.rest, node.base))
    }

    fn first(&self) -> Option<Node<'_>> {
        Node::first_of(&self.tree.rows, &self.base)
    }
}

impl<'a> Node<'a> {
    fn first_of(rows: &'a [Row], base: &'a KnowledgeBase) -> Option<Self> {
        rows.split_first().map(|(row, rest)| Self { row, rest, base })
    }

    /// The rows below this one, and the rows after those.
    fn split(&self) -> (&'a [Row], &'a [Row]) {
        self.rest.split_at(self.rest.iter().take_while(|row| row.depth > self.row.depth).count())
    }

    fn next_sibling(&self) -> Option<Self> {
        Self::first_of(self.split().1, self.base)
    }

    /// The nodes just below this one.
    pub fn children(&self) -> impl Iterator<Item = Node<'a>> + use<'a> {
        iter::successors(Self::first_of(self.split().0, self.base), Self::next_sibling)
    }

    /// How far it is indented, from 0.
    pub fn depth(&self) -> usize {
        self.row.depth
    }

    /// What it says.
    pub fn kind(&self) -> NodeKind {
        match self.row.mark {
            Mark::Plain | Mark::Heading => NodeKind::Text,
            Mark::Note => NodeKind::Note,
            Mark::Rule => NodeKind::Rule,
            Mark::Met => NodeKind::Met,
            Mark::Failed => NodeKind::Failed,
            Mark::Unknown => NodeKind::Unknown,
            Mark::Open => NodeKind::Open,
            Mark::Untried => NodeKind::Untried,
            Mark::Conclusion => NodeKind::Conclusion,
            Mark::Warning => NodeKind::Warning,
            Mark::Command => NodeKind::Command,
            Mark::Ready => NodeKind::Ready,
            Mark::Added => NodeKind::Added,
            Mark::Withdrawn => NodeKind::Withdrawn,
        }
    }

    /// Its words, for people to read.
    pub fn text(&self) -> &'a str {
        self.row.text.trim_start()
    }

    /// What is said after the text, such as `you answered no`.
    pub fn detail(&self) -> Option<&'a str> {
        Some(self.row.detail.as_str()).filter(|detail| !detail.is_empty())
    }

    /// The certainty that it shows, if any.
    pub fn certainty(&self) -> Option<f64> {
        self.row.certainty.map(|certainty| certainty.figure())
    }

    /// The statement or the key that it is about, as a plain term.
    pub fn fact(&self) -> Option<String> {
        self.row.target.as_ref().and_then(Target::statement).map(ToString::to_string)
    }

    /// The name of the rule that it is about. An unnamed rule goes by `file:line`.
    pub fn rule(&self) -> Option<String> {
        self.row.target.as_ref().and_then(Target::rule).map(|rule| self.base.rule_name(rule))
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.tree)
    }
}

impl fmt::Debug for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Explanation").field(&self.to_string()).finish()
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Node").field(&self.kind()).field(&self.text()).finish()
    }
}
