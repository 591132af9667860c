//! The language server. It speaks the protocol, and leaves the language to `authoring/`.
//!
//! It loads and checks knowledge, and never consults it, so no look is run.

mod diagnostics;
mod positions;
mod requests;
mod uri;
mod workspace;

use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, ProtocolError, Request, Response};
use lsp_types::InitializeParams;
use lsp_types::notification::{self as notified, Notification as NotificationKind};
use lsp_types::request::{self as asked, Request as RequestKind};
use serde_json::json;

use crate::authoring::ide::RenameError;
use workspace::Workspace;

/// How long typing must pause before the text is checked. Requests that come meanwhile go first.
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug, thiserror::Error)]
pub(crate) enum ServerError {
    #[error("the editor did not follow the protocol: {0}")]
    Protocol(#[from] ProtocolError),
    #[error("the connection to the editor failed: {0}")]
    Io(#[from] std::io::Error),
    #[error("the editor left without asking the server to shut down")]
    Left,
}

/// Serves one editor on standard input and output.
pub(crate) fn serve() -> Result<(), ServerError> {
    let (connection, threads) = Connection::stdio();
    let result = converse(&connection);
    drop(connection);
    match result {
        // Otherwise the reader is still waiting for input, and must not be waited for.
        Ok(()) | Err(ServerError::Left) => threads.join().map_err(ServerError::from).and(result),
        Err(_) => result,
    }
}

fn converse(connection: &Connection) -> Result<(), ServerError> {
    let (id, parameters) = connection.initialize_start()?;
    let mut workspace =
        Workspace::new(&serde_json::from_value::<InitializeParams>(parameters).unwrap_or_default());
    let server = json!({ "name": "wherefore", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(
        id,
        json!({ "capabilities": requests::capabilities(), "serverInfo": server }),
    )?;
    let send = |message: Message| connection.sender.send(message).map_err(|_| ServerError::Left);
    let mut is_stale = false;
    loop {
        let message = match is_stale.then(|| connection.receiver.recv_timeout(PAUSE)) {
            Some(Ok(message)) => message,
            Some(Err(_)) => {
                for news in workspace.changed_diagnostics() {
                    send(
                        Notification::new(notified::PublishDiagnostics::METHOD.to_owned(), news)
                            .into(),
                    )?;
                }
                is_stale = false;
                continue;
            }
            None => connection.receiver.recv().map_err(|_| ServerError::Left)?,
        };
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => return Ok(()),
            Message::Request(request) => send(respond(&mut workspace, request).into())?,
            Message::Notification(notification)
                if notification.method == notified::Exit::METHOD =>
            {
                return Err(ServerError::Left);
            }
            Message::Notification(notification) => {
                is_stale |= take_note(&mut workspace, notification).is_some()
            }
            Message::Response(_) => {}
        }
    }
}

/// `None` if the notification changes nothing.
fn take_note(
    workspace: &mut Workspace,
    Notification { method, params }: Notification,
) -> Option<()> {
    match method.as_str() {
        notified::DidOpenTextDocument::METHOD => {
            workspace.open(serde_json::from_value(params).ok()?)
        }
        notified::DidChangeTextDocument::METHOD => {
            workspace.change(serde_json::from_value(params).ok()?)
        }
        notified::DidCloseTextDocument::METHOD => {
            workspace.close(&serde_json::from_value(params).ok()?)
        }
        notified::DidSaveTextDocument::METHOD | notified::DidChangeWatchedFiles::METHOD => {
            workspace.read_the_disk_again()
        }
        _ => return None,
    }
    Some(())
}

fn respond(workspace: &mut Workspace, request: Request) -> Response {
    match request.method.as_str() {
        asked::Completion::METHOD => answer::<asked::Completion>(request, |given| {
            Ok(requests::completion(workspace, &given))
        }),
        asked::HoverRequest::METHOD => {
            answer::<asked::HoverRequest>(request, |given| Ok(requests::hover(workspace, &given)))
        }
        asked::GotoDefinition::METHOD => answer::<asked::GotoDefinition>(request, |given| {
            Ok(requests::definition(workspace, &given))
        }),
        asked::References::METHOD => answer::<asked::References>(request, |given| {
            Ok(requests::references(workspace, &given))
        }),
        asked::PrepareRenameRequest::METHOD => {
            answer::<asked::PrepareRenameRequest>(request, |given| {
                requests::prepare_rename(workspace, &given).map(Some)
            })
        }
        asked::Rename::METHOD => {
            answer::<asked::Rename>(request, |given| requests::rename(workspace, &given).map(Some))
        }
        asked::DocumentSymbolRequest::METHOD => {
            answer::<asked::DocumentSymbolRequest>(request, |given| {
                Ok(requests::outline(workspace, &given))
            })
        }
        asked::SemanticTokensFullRequest::METHOD => {
            answer::<asked::SemanticTokensFullRequest>(request, |given| {
                Ok(requests::semantic_tokens(workspace, &given))
            })
        }
        asked::Formatting::METHOD => answer::<asked::Formatting>(request, |given| {
            Ok(requests::formatting(workspace, &given))
        }),
        asked::CodeActionRequest::METHOD => answer::<asked::CodeActionRequest>(request, |given| {
            Ok(Some(workspace.quick_fixes(&given)))
        }),
        method => Response::new_err(
            request.id.clone(),
            ErrorCode::MethodNotFound as i32,
            format!("there is no method `{method}`"),
        ),
    }
}

fn answer<R: RequestKind>(
    Request { id, params, .. }: Request,
    handler: impl FnOnce(R::Params) -> Result<R::Result, RenameError>,
) -> Response {
    match serde_json::from_value(params).map(handler) {
        Ok(Ok(result)) => Response::new_ok(id, result),
        Ok(Err(refusal)) => Response::new_err(
            id,
            ErrorCode::RequestFailed as i32,
            format!("Cannot rename: {refusal}."),
        ),
        Err(fault) => Response::new_err(id, ErrorCode::InvalidParams as i32, fault.to_string()),
    }
}
