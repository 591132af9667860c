//! What is wrong with text that is still being edited.

use std::sync::Arc;

use super::languages::Language;
use crate::authoring::check;
use crate::knowledge::{self, LoadFailure, Origin, Overlay};
use crate::source::{Diagnostic, Sources};

/// The files of some knowledge, or of a program in `language`, with their errors and then their
/// warnings. It fails only if the first file cannot be read.
pub(crate) fn problems(
    origin: &Origin,
    overlay: &Overlay,
    language: Option<&Language>,
) -> Result<(Sources, Vec<Diagnostic>), LoadFailure> {
    let loaded = match language {
        Some(language) => language
            .load(origin, overlay)
            .map(|program| (program.sources().clone(), program.warnings().to_vec())),
        None => knowledge::load_with(origin, overlay)
            .map(|knowledge| (knowledge.sources.clone(), check::at_a_glance(&Arc::new(knowledge)))),
    };
    let (sources, mut diagnostics) = match loaded {
        Err(LoadFailure::Invalid { sources, diagnostics }) => (sources, diagnostics),
        loaded => loaded?,
    };
    diagnostics.sort_by_key(|diagnostic| !diagnostic.is_error());
    Ok((sources, diagnostics))
}
