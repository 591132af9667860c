//! Lowers `decide … from "table.csv"`: each row becomes a line.

use super::cells::{Cell, CellError, CellReader, CellTest, Limit, is_empty};
use super::decisions::{LineSyntax, Outcome};
use super::doubtful_rows::{doubts, other_unit};
use super::questions::date_order;
use super::tables::unreadable;
use super::{Builder, Lowered, signature};
use crate::knowledge::calendar::{DateOrder, WrittenDate};
use crate::knowledge::numeral::{DecimalMark, Numeral};
use crate::knowledge::{Notation, Wording, are_yes_or_no, folded, plain_yes_or_no};
use crate::source::{Diagnostic, FileId, Heading, Span, Table, TableRow, closest, excerpt, listed};
use crate::syntax::parse_value;
use crate::syntax::tree::{DecisionTable, Expr, ExprKind, Relation, Text};
use crate::term::{Atom, Predicate, Symbol, Term};

/// A table as it was read.
pub(super) struct Sheet {
    file: FileId,
    header: TableRow,
    rows: Vec<TableRow>,
    /// For each key, its column, and whether that decides a statement.
    results: Vec<(usize, bool)>,
    mark: Option<DecimalMark>,
    order: Option<DateOrder>,
    has_semicolons: bool,
}

/// A column that is tested.
struct Tested {
    place: usize,
    subject: Expr,
    /// The statement or the attribute's key, with no values.
    key: Predicate,
    is_statement: bool,
    name: String,
}

/// A heading without what stands in brackets after it, such as a unit.
fn bare(heading: &str) -> String {
    folded(heading.split(['(', '[']).next().unwrap_or_default().trim_end_matches(['?', ':', ' ']))
}

impl Sheet {
    fn column(&self, place: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cells[place].as_str()).filter(|cell| !is_empty(cell))
    }

    /// What `1,200` and `1.200` mean, if another number shows it. In a tested cell of a file with
    /// commas between its cells, `1,5` may be a list, and so shows nothing.
    fn decimal_mark(&self, separator: char) -> Option<DecimalMark> {
        let marks = (0..self.header.cells.len()).flat_map(|place| {
            let is_result = self.results.iter().any(|(column, _)| *column == place);
            let cells = self.column(place).map(move |cell| {
                (cell, is_result || separator != ',' || !cell.starts_with(char::is_numeric))
            });
            cells.flat_map(|(cell, is_sure)| {
                let runs = cell.split("..").flat_map(|part| {
                    part.split(|letter: char| !letter.is_ascii_digit() && !".,".contains(letter))
                });
                runs.filter_map(move |run| match Numeral::read(run.trim_end_matches(['.', ',']))? {
                    Numeral::Comma(_) if is_sure => Some(DecimalMark::Comma),
                    Numeral::Point(_)
                        if run
                            .split_once('.')
                            .is_some_and(|(_, places)| !matches!(places.len(), 0 | 3)) =>
                    {
                        Some(DecimalMark::Point)
                    }
                    _ => None,
                })
            })
        });
        marks.max_by_key(|mark| *mark == DecimalMark::Comma)
    }

    fn date_order(&self, place: usize) -> Option<DateOrder> {
        let words = self
            .column(place)
            .flat_map(|cell| cell.split(".."))
            .flat_map(|part| part.split(|letter: char| " <>=[](),;".contains(letter)));
        self.order
            .or_else(|| DateOrder::shown_by(words.filter_map(|word| WrittenDate::read(word).ok())))
    }
}

impl Builder<'_> {
    pub(super) fn declare_decision_table(&mut self, statement: &DecisionTable) -> Lowered<()> {
        let Some(&file) = self.tables.get(&statement.file.span) else { return Ok(()) };
        let mut sheet = self.read_sheet(file, statement)?;
        for (key, place) in statement.keys.iter().zip(0..) {
            let column = sheet.results[place].0;
            let cells: Vec<&str> = sheet.column(column).collect();
            let is_asked_so = self.decides_statement(key, false).is_err();
            let has_words = cells.iter().any(|cell| cell.starts_with(char::is_alphabetic));
            let is_valued =
                self.declare_key(key, are_yes_or_no(&cells) && (has_words || is_asked_so))?;
            if let Some(Predicate { name, arity }) = signature(key).filter(|_| is_valued) {
                let given = self.given_words.entry(Predicate { name, arity: arity + 1 });
                for cell in cells {
                    let is_word = cell.starts_with(char::is_alphabetic)
                        && !cell.contains(['(', '*', '+', '/']);
                    given.is_open |= !is_word
                        || self.knowledge.vocabulary.called(Symbol::new(cell)).next().is_some();
                    is_word.then(|| given.add(Symbol::new(cell)));
                }
            }
            sheet.results[place].1 = !is_valued;
        }
        self.decision_tables.insert(statement.file.span, sheet);
        Ok(())
    }

    fn read_sheet(&self, file: FileId, statement: &DecisionTable) -> Lowered<Sheet> {
        let source = &self.knowledge.sources[file];
        let name =
            |key: &Expr| signature(key).map(|key| folded(key.name.as_str())).unwrap_or_default();
        let column = |key: &Expr, header: &[String]| {
            header.iter().position(|heading| bare(heading) == name(key))
        };
        let is_header =
            |row: &[String]| statement.keys.iter().any(|key| column(key, row).is_some());
        let table = Table::open(source.text.as_bytes(), Heading::Recognised(&is_header));
        let table = table.map_err(|cause| unreadable(&statement.file, &cause))?;
        let (header, separator) =
            (TableRow { line: table.start, cells: table.header.clone() }, table.separator);
        let result = |key: &Expr| {
            let headings = listed(
                header
                    .cells
                    .iter()
                    .filter(|cell| !cell.is_empty())
                    .map(|cell| format!("`{}`", excerpt(cell))),
                "and",
            );
            let help = format!("the columns at {}:{} are {headings}", source.name, header.line);
            let refusal = || {
                Diagnostic::error(
                    key.span,
                    format!("the table has no column `{}`", name(key)),
                    help,
                )
            };
            Ok((column(key, &header.cells).ok_or_else(refusal)?, false))
        };
        let results = statement.keys.iter().map(result).collect::<Lowered<_>>()?;
        let mut rows = table
            .collect::<Result<Vec<TableRow>, _>>()
            .map_err(|cause| unreadable(&statement.file, &cause))?;
        // A row of dashes only rules off one part from the next.
        rows.retain(|row| !row.cells.iter().all(|cell| is_empty(cell)));
        let at_header = |message: String, help: &str| {
            Diagnostic::error(source.line_span(file, header.line as usize), message, help)
        };
        let is_repeated = |key: &&Expr| {
            header.cells.iter().filter(|heading| bare(heading) == name(key)).count() > 1
        };
        if let Some(key) = statement.keys.iter().find(is_repeated) {
            return Err(at_header(
                format!("two columns are called `{}`", name(key)),
                "rename one, or start its heading with `#`",
            ));
        } else if rows.is_empty() {
            return Err(at_header(
                "this table has no rows".to_owned(),
                "add one below the headings",
            ));
        }
        for row in &rows {
            let refusal = |misfit: crate::source::Misfit| {
                Diagnostic::error(
                    source.line_span(file, row.line as usize),
                    misfit.to_string(),
                    misfit.help,
                )
            };
            row.fit(header.cells.len()).map_err(refusal)?;
        }
        let order = statement.format.as_ref().map(date_order).transpose()?.flatten();
        let mut sheet = Sheet {
            file,
            header,
            rows,
            results,
            mark: None,
            order,
            has_semicolons: separator == ';',
        };
        sheet.mark = sheet.decimal_mark(separator);
        Ok(sheet)
    }

    /// Where each cell of a row stands. For one that is not written just as it reads, that is the
    /// whole line.
    fn cell_spans(&self, file: FileId, row: &TableRow) -> (Span, Vec<Span>) {
        let line = self.knowledge.sources[file].line_span(file, row.line as usize);
        let (text, mut end) = (self.knowledge.sources.text(line), 0);
        let place = |cell: &String| {
            text[end..].find(cell.as_str()).map_or(line, |gap| {
                end += gap + cell.len();
                Span::new(file, line.start as usize + end - cell.len()..line.start as usize + end)
            })
        };
        (line, row.cells.iter().map(place).collect())
    }

    pub(super) fn add_decision_table(&mut self, statement: &DecisionTable) -> Lowered<()> {
        const MAX_ERRORS: usize = 20;
        let Some(sheet) = self.decision_tables.remove(&statement.file.span) else { return Ok(()) };
        let (mut tested, mut because) = (Vec::new(), None);
        for (place, span) in self.cell_spans(sheet.file, &sheet.header).1.into_iter().enumerate() {
            let heading = &sheet.header.cells[place];
            let is_unused = heading.starts_with('#')
                || heading.is_empty() && sheet.column(place).next().is_none();
            if bare(heading) == "because" {
                because = Some(place);
            } else if !is_unused && sheet.results.iter().all(|(column, _)| *column != place) {
                let column = tested.push_mut(self.tested_column(heading, place, span, statement)?);
                let question = self.knowledge.question_for(&Atom::any(column.key));
                self.diagnostics.extend(
                    question
                        .and_then(|question| other_unit(heading, question, statement.file.span)),
                );
            }
        }
        let (lines, errors) = self.lines_of(&sheet, statement, &tested, because);
        self.diagnostics.extend(errors.into_iter().take(MAX_ERRORS));
        self.diagnostics.extend(
            doubts(&lines, statement.file.span, &self.knowledge.sources)
                .into_iter()
                .take(MAX_ERRORS),
        );
        let id = self.add_decision(
            self.knowledge.sources.text(statement.keys[0].span).to_owned(),
            Notation::Table,
            statement.file.span,
        );
        lines.into_iter().try_for_each(|line| self.add_line(id, &statement.keys, line))
    }

    /// Finds the statement or attribute that `heading` names. If that has as many arguments as the
    /// table's result, and the heading writes none, it takes the result's arguments.
    fn tested_column(
        &self,
        heading: &str,
        place: usize,
        span: Span,
        statement: &DecisionTable,
    ) -> Lowered<Tested> {
        let (vocabulary, sources) = (&self.knowledge.vocabulary, &self.knowledge.sources);
        let defined = || {
            vocabulary.predicates().iter().filter(|&&predicate| vocabulary.usage(predicate).defined)
        };
        let claimed = vocabulary.questions().iter().find(|question| {
            question.cells.column.as_deref().is_some_and(|column| folded(column) == folded(heading))
        });
        let called = |spelling: String| {
            defined().map(|predicate| predicate.name).find(|name| folded(name.as_str()) == spelling)
        };
        let name = claimed
            .map(|question| question.key.name)
            .or_else(|| called(folded(heading)))
            .or_else(|| called(bare(heading)));
        let name = name.or_else(|| (bare(heading) == "today").then(|| Symbol::new("today")));
        let written = parse_value(&sources[span.file].text, span)
            .ok()
            .filter(|_| sources.text(span) == heading);
        let written = written
            .filter(|expr| matches!(expr.kind, ExprKind::Apply(..)))
            .map(|expr| expr.children().cloned().collect());
        let claimed = claimed.map(|question| {
            question.key.arguments.iter().map(|&value| Expr::constant(value, span)).collect()
        });
        let candidates = [
            claimed,
            written.filter(|own: &Vec<Expr>| !own.is_empty()),
            Some(Vec::new()),
            Some(statement.keys[0].children().cloned().collect()),
        ];
        let column = |arguments: Vec<Expr>| {
            let key = Predicate { name: name?, arity: arguments.len() as u32 };
            let (own, valued) = (
                vocabulary.usage(key),
                vocabulary.usage(Predicate { arity: key.arity + 1, ..key }),
            );
            let is_statement = own.defined && !own.valued;
            let is_attribute =
                valued.valued || valued.defined && key.arity > 0 || key.name.as_str() == "today";
            let words: Vec<&str> = arguments
                .iter()
                .filter(|argument| argument.span != span)
                .map(|argument| sources.text(argument.span))
                .collect();
            let name = if words.is_empty() {
                key.name.to_string()
            } else {
                format!("{}({})", key.name, words.join(", "))
            };
            let subject = Expr::new(ExprKind::Apply(key.name, arguments), span);
            (is_statement || is_attribute).then_some(Tested {
                place,
                subject,
                key,
                is_statement,
                name,
            })
        };
        candidates.into_iter().flatten().find_map(column).ok_or_else(|| {
            let help = match closest(&bare(heading), defined().map(|predicate| predicate.name.as_str())) {
                Some(near) if name.is_none() => format!("did you mean `{near}`?"),
                Some(_) => "give its arguments in the heading, such as `age(Person)`".to_owned(),
                None => "ask for it, name it after `decide` if it is a result, or start its heading with `#` if it is a note".to_owned(),
            };
            let message = if heading.is_empty() { format!("column {} has no heading", place + 1) } else { format!("the heading `{}` names no question, fact or conclusion", excerpt(heading)) };
            Diagnostic::error(span, message, help)
        })
    }

    fn lines_of(
        &self,
        sheet: &Sheet,
        statement: &DecisionTable,
        tested: &[Tested],
        because: Option<usize>,
    ) -> (Vec<LineSyntax>, Vec<Diagnostic>) {
        let attribute = |word: &str| {
            let name = word.starts_with(char::is_alphabetic).then(|| Symbol::new(&folded(word)))?;
            self.stands_for_value(&Expr::new(ExprKind::Apply(name, Vec::new()), Span::default()))
                .then_some(name)
        };
        let reader = |place: usize, key: Predicate, is_statement: bool| CellReader {
            is_statement,
            question: self.knowledge.question_for(&Atom::any(key)),
            given: self
                .given_words
                .of(Predicate { arity: key.arity + 1, ..key })
                .filter(|_| !is_statement),
            mark: sheet.mark,
            order: sheet.date_order(place),
            doubts_point: sheet.has_semicolons,
            has_figures: sheet.column(place).any(|cell| {
                cell.starts_with(['<', '>', '≤', '≥'])
                    || cell.starts_with(char::is_numeric) && cell.contains(" to ")
            }),
            attribute: &attribute,
        };
        let tests: Vec<CellReader> = tested
            .iter()
            .map(|column| reader(column.place, column.key, column.is_statement))
            .collect();
        let results = statement.keys.iter().filter_map(signature).zip(&sheet.results);
        let results: Vec<(usize, CellReader)> = results
            .map(|(key, &(place, is_statement))| (place, reader(place, key, is_statement)))
            .collect();
        let line = |row: &TableRow| {
            let (span, places) = self.cell_spans(sheet.file, row);
            let refusal = |place: usize, fault: CellError| {
                let help = "a cell holds a value, a list, `not …`, a comparison such as `< 25`, or a range such as `25 to 69`";
                Diagnostic::error(
                    places[place],
                    format!("under `{}`: {fault}", excerpt(&sheet.header.cells[place])),
                    help,
                )
            };
            let (mut conditions, mut wording) = (Vec::new(), Wording::default());
            for (column, reader) in tested.iter().zip(&tests) {
                let text = &row.cells[column.place];
                if let Some(cell) =
                    reader.cell(text).map_err(|fault| refusal(column.place, fault))?
                {
                    wording.conditions.push(column.wording(&cell, text));
                    conditions.push(column.condition(cell, reader, places[column.place]));
                }
            }
            let outcome = |(place, reader): &(usize, CellReader)| {
                self.outcome(&row.cells[*place], places[*place], reader)
                    .map_err(|fault| refusal(*place, fault))
            };
            let values = results
                .iter()
                .map(|(place, _)| row.cells[*place].as_str())
                .filter(|cell| !is_empty(cell));
            wording.value = Some(values.collect::<Vec<_>>().join(", "))
                .filter(|value| !value.is_empty())
                .unwrap_or("nothing".to_owned());
            let because = because.filter(|&place| !row.cells[place].is_empty());
            let because =
                because.map(|place| Text { value: row.cells[place].clone(), span: places[place] });
            Ok(LineSyntax {
                conditions,
                outcomes: results.iter().map(outcome).collect::<Lowered<_>>()?,
                because,
                span,
                wording,
                gives_way: true,
            })
        };
        let (mut lines, mut errors) = (Vec::new(), Vec::new());
        for row in &sheet.rows {
            line(row).map_or_else(|error| errors.push(error), |line| lines.push(line));
        }
        (lines, errors)
    }

    /// Reads a result cell. It is a formula if it parses as one and every name in it has a value.
    fn outcome(
        &self,
        cell: &str,
        span: Span,
        reader: &CellReader<'_>,
    ) -> Result<Outcome, CellError> {
        if is_empty(cell) {
            return Ok(Outcome::Nothing);
        } else if reader.is_statement {
            return Ok(plain_yes_or_no(cell).map_or(Outcome::Nothing, Outcome::Truth));
        }
        let choice = reader.question.and_then(|question| question.choice_called(cell));
        let value = choice.map_or_else(|| reader.result(cell), |choice| Ok(choice.value))?;
        let (sources, vocabulary) = (&self.knowledge.sources, &self.knowledge.vocabulary);
        let is_named = |word: &str| {
            word == "today"
                || !word.is_empty()
                    && vocabulary.called(vocabulary.own_name(Symbol::new(word))).next().is_some()
        };
        let may_be_formula = choice.is_none()
            && sources.text(span) == cell
            && cell.split(|letter: char| !letter.is_alphanumeric() && letter != '_').any(is_named);
        let formula =
            may_be_formula.then(|| parse_value(&sources[span.file].text, span).ok()).flatten();
        let has_value = |part: &Expr| {
            !matches!(part.kind, ExprKind::Apply(..) | ExprKind::Variable(_))
                || self.stands_for_value(part)
        };
        let is_formula = |expr: &Expr| match &expr.kind {
            ExprKind::Apply(_, arguments) => !arguments.is_empty() || self.stands_for_value(expr),
            kind => {
                matches!(kind, ExprKind::Arithmetic(..) | ExprKind::Minus(_))
                    && (cell.contains([' ', '*', '(']) || expr.all(&has_value))
            }
        };
        Ok(formula
            .filter(is_formula)
            .map_or(Outcome::Term(Expr::constant(value, span)), Outcome::Formula))
    }
}

impl Tested {
    fn wording(&self, cell: &Cell, text: &str) -> String {
        let link = match &cell.tests[..] {
            _ if text.starts_with(['<', '>', '=', '!', '≤', '≥', '≠']) => "",
            [CellTest::Within(limits)] if limits.len() == 2 && !cell.is_negated => "in ",
            _ => "is ",
        };
        format!("{} {link}{text}", self.name)
    }

    fn condition(&self, cell: Cell, reader: &CellReader<'_>, span: Span) -> Expr {
        let subject = || Expr::new(self.subject.kind.clone(), span);
        let name = |name: Symbol| Expr::new(ExprKind::Apply(name, Vec::new()), span);
        let is_typed = reader.question.is_some_and(|question| question.is_text());
        let test = |test: CellTest| match test {
            CellTest::Truth(true) => subject(),
            CellTest::Truth(false) => subject().negated(),
            CellTest::Unknown => {
                Expr::related(subject(), Relation::Is, name(Symbol::new("unknown")))
            }
            // As in a spreadsheet, a typed text matches in any case.
            CellTest::Is(value)
                if is_typed
                    && let Some(text) = value
                        .as_text()
                        .filter(|text| text.to_lowercase() != text.to_uppercase()) =>
            {
                let lowered =
                    Expr::new(ExprKind::Apply(Symbol::new("lower"), vec![subject()]), span);
                Expr::related(
                    lowered,
                    Relation::Is,
                    Expr::constant(Term::text(&text.to_lowercase()), span),
                )
            }
            CellTest::Is(value) => {
                Expr::related(subject(), Relation::Is, Expr::constant(value, span))
            }
            CellTest::Within(limits) => {
                let sides = limits.into_iter().map(|(comparison, limit)| {
                    let limit = match limit {
                        Limit::Value(value) => Expr::constant(value, span),
                        Limit::Attribute(attribute) => name(attribute),
                    };
                    Expr::related(subject(), Relation::Compare(comparison), limit)
                });
                Expr::joined(sides.collect(), ExprKind::And, span)
            }
        };
        let any = Expr::joined(cell.tests.into_iter().map(test).collect(), ExprKind::Or, span);
        if cell.is_negated { any.negated() } else { any }
    }
}
