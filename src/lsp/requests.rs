//! The answer to each of the editor's requests.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use lsp_types::*;
use similar::{Algorithm, DiffOp};

use super::diagnostics::Checked;
use super::uri::{path_of, tidy};
use super::workspace::{Workspace, file_in};
use crate::authoring::ide::{
    Completion, CompletionKind, Highlight, Index, Referent, RenameError, Role,
};
use crate::shell::languages::is_rule_language;
use crate::source::{Diagnostic, FileId, Span, normalise};
use crate::syntax::format;

const LEGEND: [(Highlight, SemanticTokenType); 9] = [
    (Highlight::Keyword, SemanticTokenType::KEYWORD),
    (Highlight::Comment, SemanticTokenType::COMMENT),
    (Highlight::Text, SemanticTokenType::STRING),
    (Highlight::Number, SemanticTokenType::NUMBER),
    (Highlight::Operator, SemanticTokenType::OPERATOR),
    (Highlight::Name, SemanticTokenType::PROPERTY),
    (Highlight::Value, SemanticTokenType::ENUM_MEMBER),
    (Highlight::Variable, SemanticTokenType::VARIABLE),
    (Highlight::Function, SemanticTokenType::FUNCTION),
];

pub(super) fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let legend = SemanticTokensLegend {
        token_types: LEGEND.map(|entry| entry.1).into(),
        token_modifiers: Vec::new(),
    };
    let tokens = SemanticTokensOptions {
        legend,
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(["[", "{"].map(str::to_owned).into()),
            ..Default::default()
        }),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        semantic_tokens_provider: Some(tokens.into()),
        document_formatting_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        ..Default::default()
    }
}

/// A place in an indexed file.
struct Cursor {
    index: Rc<Index>,
    file: FileId,
    offset: u32,
}

impl Cursor {
    fn at(workspace: &mut Workspace, place: &TextDocumentPositionParams) -> Option<Self> {
        let (index, file) = workspace.locate(&place.text_document.uri)?;
        let offset = workspace.positions(&index.sources[file])?.offset(place.position);
        Some(Self { index, file, offset })
    }

    fn range(&self, workspace: &Workspace, span: Span) -> Option<Range> {
        Some(workspace.positions(&self.index.sources[span.file])?.range(span))
    }

    /// The word at the cursor in each root that has it. A name in a shared file leads to all its users.
    fn in_every_root(&self, workspace: &mut Workspace) -> Vec<(Rc<Index>, Referent)> {
        let own =
            self.index.at(self.file, self.offset).map(|own| (self.index.clone(), own.referent));
        let (mut found, mut done) = (Vec::from_iter(own), 0);
        while let Some((index, referent)) = found.get(done).cloned() {
            let mut firsts: Vec<Span> =
                index.references(referent).map(|other| other.span).collect();
            firsts.dedup_by_key(|span| span.file);
            for (span, path) in firsts
                .into_iter()
                .filter_map(|span| Some((span, index.sources[span.file].path.as_deref()?)))
            {
                for other in workspace
                    .roots(path)
                    .iter()
                    .filter_map(|root| workspace.index(root))
                    .collect::<Vec<_>>()
                {
                    let same = file_in(&other.sources, path)
                        .and_then(|file| other.at(file, span.start))
                        .map(|same| same.referent);
                    let is_new = |same: &Referent| {
                        !found.iter().any(|known| Rc::ptr_eq(&known.0, &other) && known.1 == *same)
                    };
                    found.extend(same.filter(is_new).map(|same| (other.clone(), same)));
                }
            }
            done += 1;
        }
        found
    }
}

fn locations(workspace: &Workspace, index: &Index, spans: &[Span]) -> Vec<Location> {
    let in_file = |spans: &[Span]| {
        let positions = workspace.positions(&index.sources[spans[0].file])?;
        Some(
            spans
                .iter()
                .map(|&span| Location::new(positions.uri.clone(), positions.range(span)))
                .collect::<Vec<_>>(),
        )
    };
    spans.chunk_by(|one, next| one.file == next.file).filter_map(in_file).flatten().collect()
}

pub(super) fn completion(
    workspace: &mut Workspace,
    asked: &CompletionParams,
) -> Option<CompletionResponse> {
    let cursor = Cursor::at(workspace, &asked.text_document_position)?;
    let (typed, completions) = cursor.index.completions(cursor.file, cursor.offset);
    let range = cursor.range(workspace, typed)?;
    let item = |(rank, Completion { text, kind, detail }): (usize, Completion)| CompletionItem {
        kind: Some(match kind {
            CompletionKind::Keyword => CompletionItemKind::KEYWORD,
            CompletionKind::Name => CompletionItemKind::PROPERTY,
            CompletionKind::Value => CompletionItemKind::ENUM_MEMBER,
            CompletionKind::Variable => CompletionItemKind::VARIABLE,
        }),
        detail,
        sort_text: Some(format!("{rank:06}")),
        filter_text: Some(text.trim_matches('"').to_owned()),
        text_edit: Some(TextEdit::new(range, text.clone()).into()),
        label: text,
        ..Default::default()
    };
    Some(completions.into_iter().enumerate().map(item).collect::<Vec<_>>().into())
}

pub(super) fn hover(workspace: &mut Workspace, asked: &HoverParams) -> Option<Hover> {
    let cursor = Cursor::at(workspace, &asked.text_document_position_params)?;
    let own = cursor.index.at(cursor.file, cursor.offset)?;
    let summary = cursor.index.summary(own)?;
    // The fence is longer than any in the author's text, which so cannot become markup.
    let fence = "`"
        .repeat(summary.split(|letter| letter != '`').map(str::len).max().unwrap_or(0).max(2) + 1);
    let contents = MarkupContent {
        kind: MarkupKind::Markdown,
        value: format!("{fence}wherefore\n{summary}\n{fence}"),
    };
    Some(Hover {
        contents: HoverContents::Markup(contents),
        range: cursor.range(workspace, own.span),
    })
}

pub(super) fn definition(
    workspace: &mut Workspace,
    asked: &GotoDefinitionParams,
) -> Option<GotoDefinitionResponse> {
    let cursor = Cursor::at(workspace, &asked.text_document_position_params)?;
    Some(
        locations(workspace, &cursor.index, &cursor.index.definitions(cursor.file, cursor.offset))
            .into(),
    )
}

pub(super) fn references(
    workspace: &mut Workspace,
    asked: &ReferenceParams,
) -> Option<Vec<Location>> {
    let mut found = Vec::new();
    for (index, referent) in
        Cursor::at(workspace, &asked.text_document_position)?.in_every_root(workspace)
    {
        let wanted = index
            .references(referent)
            .filter(|other| asked.context.include_declaration || other.role != Role::Declaration);
        found.extend(locations(
            workspace,
            &index,
            &wanted.map(|other| other.span).collect::<Vec<_>>(),
        ));
    }
    found.sort_by(|one, other| (&one.uri, one.range.start).cmp(&(&other.uri, other.range.start)));
    found.dedup();
    Some(found)
}

pub(super) fn prepare_rename(
    workspace: &mut Workspace,
    asked: &TextDocumentPositionParams,
) -> Result<PrepareRenameResponse, RenameError> {
    let cursor = Cursor::at(workspace, asked).ok_or(RenameError::NoName)?;
    let own = cursor.index.at(cursor.file, cursor.offset).ok_or(RenameError::NoName)?;
    cursor.index.check_renamable(own.referent)?;
    cursor.range(workspace, own.span).map(PrepareRenameResponse::Range).ok_or(RenameError::NoName)
}

pub(super) fn rename(
    workspace: &mut Workspace,
    asked: &RenameParams,
) -> Result<WorkspaceEdit, RenameError> {
    // The edits must fit the files as they are now, whoever has changed them.
    workspace.read_the_disk_again();
    let cursor = Cursor::at(workspace, &asked.text_document_position).ok_or(RenameError::NoName)?;
    let (name, found) = (normalise(asked.new_name.clone()), cursor.in_every_root(workspace));
    let mut edits: BTreeMap<PathBuf, (Rc<Index>, FileId, Vec<Span>)> = BTreeMap::new();
    for (index, referent) in &found {
        for span in index.rename(*referent, &name)? {
            let path = tidy(index.sources[span.file].path.as_deref().ok_or(RenameError::NoName)?);
            let (_, file, spans) =
                edits.entry(path).or_insert_with(|| (index.clone(), span.file, Vec::new()));
            spans.push(Span { file: *file, ..span });
        }
    }
    let (mut changes, mut overlay) = (Vec::new(), Vec::new());
    for (path, (index, file, mut spans)) in edits {
        spans.sort_unstable();
        spans.dedup();
        let (positions, mut text) = (
            workspace.positions(&index.sources[file]).ok_or(RenameError::NoName)?,
            index.sources[file].text.clone(),
        );
        changes.push((
            positions.uri.clone(),
            spans.iter().map(|&span| positions.edit(span, &name)).collect(),
        ));
        spans.iter().rev().for_each(|span| text.replace_range(span.range(), &name));
        overlay.push((path, text));
    }
    // A name such as `then` would be read as something else, which only loading shows.
    overlay.extend(workspace.overlay());
    for root in
        found.iter().filter_map(|(index, _)| index.sources[FileId::default()].path.as_deref())
    {
        let after = Checked::of(root, &overlay).diagnostics;
        if after.is_empty() {
            continue;
        }
        let before = Checked::of(root, &workspace.overlay()).diagnostics;
        let count = |all: &[Diagnostic], like: &Diagnostic| {
            all.iter()
                .filter(|other| (other.severity, other.name) == (like.severity, like.name))
                .count()
        };
        if let Some(new) = after.iter().find(|new| {
            count(&after, new) > count(&before, new)
                && !before.iter().any(|old| old.message == new.message)
        }) {
            return Err(RenameError::Misread(new.message.clone()));
        }
    }
    changes.first().ok_or(RenameError::NoName)?;
    Ok(WorkspaceEdit::new(changes.into_iter().collect()))
}

pub(super) fn outline(
    workspace: &mut Workspace,
    asked: &DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let (index, file) = workspace.locate(&asked.text_document.uri)?;
    let positions = workspace.positions(&index.sources[file])?;
    let symbols =
        index.statements.iter().filter(|statement| statement.span.file == file).filter_map(
            |statement| {
                let kind = match statement.keyword.as_str() {
                    "ask" => SymbolKind::PROPERTY,
                    "rule" | "if" | "when" | "decide" | "axiom" | "never" => SymbolKind::FUNCTION,
                    "frame" => SymbolKind::CLASS,
                    "object" => SymbolKind::OBJECT,
                    "table" => SymbolKind::ARRAY,
                    "goal" => SymbolKind::KEY,
                    "test" => SymbolKind::METHOD,
                    _ => return None,
                };
                #[allow(deprecated, reason = "the field has no default")]
                Some(DocumentSymbol {
                    name: statement.title.clone(),
                    detail: Some(
                        statement
                            .question
                            .as_ref()
                            .map_or(&statement.keyword, |question| &question.0)
                            .clone(),
                    ),
                    kind,
                    tags: None,
                    deprecated: None,
                    range: positions.range(statement.span),
                    selection_range: positions.range(statement.title_span),
                    children: None,
                })
            },
        );
    Some(symbols.collect::<Vec<_>>().into())
}

pub(super) fn semantic_tokens(
    workspace: &mut Workspace,
    asked: &SemanticTokensParams,
) -> Option<SemanticTokensResult> {
    let (index, file) = workspace.locate(&asked.text_document.uri)?;
    let (positions, mut last) = (workspace.positions(&index.sources[file])?, Position::default());
    // Each token is placed from the one before.
    let token = |(span, highlight): (Span, Highlight)| {
        let Range { start, end } = positions.range(span);
        let before = std::mem::replace(&mut last, start);
        Some(SemanticToken {
            delta_line: start.line - before.line,
            delta_start: start.character
                - if start.line == before.line { before.character } else { 0 },
            length: end.character - start.character,
            token_type: LEGEND.iter().position(|entry| entry.0 == highlight)? as u32,
            token_modifiers_bitset: 0,
        })
    };
    Some(
        SemanticTokens {
            result_id: None,
            data: index.highlights(file).into_iter().filter_map(token).collect(),
        }
        .into(),
    )
}

/// Edits for just the lines that change, so that the editor keeps its place. A file with errors gets none.
pub(super) fn formatting(
    workspace: &mut Workspace,
    asked: &DocumentFormattingParams,
) -> Option<Vec<TextEdit>> {
    let path = Some(path_of(&asked.text_document.uri)).filter(|path| is_rule_language(path))?;
    let checks = workspace.checks_of(&path);
    let (file, source) = checks.iter().find_map(|checked| {
        let file = file_in(&checked.sources, &path)?;
        let mut errors = checked.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        errors.all(|error| error.span.file != file).then(|| (file, &checked.sources[file]))
    })?;
    let positions = workspace.positions(source)?;
    let formatted = format(&source.text).ok()?;
    let [old, new] =
        [&source.text, &formatted].map(|text| text.split_inclusive('\n').collect::<Vec<&str>>());
    let start = |line: usize| {
        if line < old.len() {
            source.line_span(file, line + 1).start as usize
        } else {
            source.text.len()
        }
    };
    let deadline = std::time::Instant::now() + std::time::Duration::from_millis(200);
    let changes =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline));
    let edit = |change: &DiffOp| {
        positions.edit(
            Span::new(file, start(change.old_range().start)..start(change.old_range().end)),
            &new[change.new_range()].concat(),
        )
    };
    Some(
        changes.iter().filter(|change| !matches!(change, DiffOp::Equal { .. })).map(edit).collect(),
    )
}
