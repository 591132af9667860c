% Loading files, and the top level.

consult(Files) :- '$load_all'(Files, consult).
reconsult(Files) :- '$load_all'(Files, consult).
[File|Files] :- '$load_all'([File|Files], consult).
load_files(Files, _) :- '$load_all'(Files, consult).
ensure_loaded(Files) :- '$load_all'(Files, once).
use_module(Files) :- '$load_all'(Files, once).
use_module(Files, _) :- '$load_all'(Files, once).
reexport(Files) :- '$load_all'(Files, once).

'$load_all'(File, _) :- var(File), !, instantiation_error(File).
'$load_all'([], _) :- !.
'$load_all'([File|Files], How) :- !, '$load_all'(File, How), '$load_all'(Files, How).
'$load_all'(library(_), _) :- !.
'$load_all'(Name, How) :- '$find_file'(Name, File), '$load'(File, How).

'$load'(File, once) :- '$get'('$loaded ', File, false, true), !.
'$load'(File, include) :- !, ( '$open_file'(File, include) -> '$read_file' ; true ).
'$load'(File, How) :-
    '$open_file'(File, How), !, '$set'('$loaded ', File, true),
    '$get'('$after ', load, [], Outer), '$set'('$after ', load, []), '$read_file',
    '$get'('$after ', load, [], Goals), '$set'('$after ', load, Outer), '$run_deferred'(Goals).
'$load'(_, _).

'$read_file' :-
    repeat, '$next_term'(Term),
    ( Term == end_of_file -> !, '$close_file' ; catch('$load_term'(Term), Ball, '$report'(Ball)) -> fail ).

'$load_term'(Term) :- expand_term(Term, Expanded), ( is_list(Expanded) -> \+ ( member(X, Expanded), \+ '$take'(X) ) ; '$take'(Expanded) ).

expand_term(Term, Term) :- var(Term), !.
expand_term(Term, Expanded) :-
    ( '$predicate'(term_expansion(_, _), _, _), call(term_expansion, Term, Own) -> true ; Own = Term ),
    ( Own = (_ --> _) -> dcg_translate_rule(Own, Expanded) ; Expanded = Own ).

'$take'(Term) :- var(Term), !, instantiation_error(Term).
'$take'((:- Goal)) :- nonvar(Goal), '$conditional'(Goal), !.
'$take'(_) :- '$get'('$if ', open, [], [State|_]), State \== taking, !.
'$take'((:- Goal)) :- !, '$directive'(Goal).
'$take'((?- Goal)) :- !, '$directive'(Goal).
'$take'((_ => _)) :- !, '$unsupported'('a rule with `=>`').
'$take'(Clause) :- '$add_clause'(Clause).

% Each open `:- if` is taking its clauses, is waiting for a branch that holds, or is done.
'$conditional'(if(Test)) :-
    '$get'('$if ', open, [], Open),
    ( Open = [Outer|_], Outer \== taking -> State = done ; '$branch'(Test, State) ), '$set'('$if ', open, [State|Open]).
'$conditional'(elif(Test)) :-
    '$get'('$if ', open, [], [Last|Open]),
    ( Last == waiting -> '$branch'(Test, State) ; State = done ), '$set'('$if ', open, [State|Open]).
'$conditional'(else) :- '$conditional'(elif(true)).
'$conditional'(endif) :- '$get'('$if ', open, [], [_|Open]), '$set'('$if ', open, Open).
% Unit tests are not part of the program.
'$conditional'(begin_tests(_)) :- '$conditional'(if(fail)).
'$conditional'(begin_tests(_, _)) :- '$conditional'(if(fail)).
'$conditional'(end_tests(_)) :- '$conditional'(endif).
'$branch'(Test, State) :- ( catch(Test, Ball, ('$report'(Ball), fail)) -> State = taking ; State = waiting ).

% The declarations are called from here, so that they take no steps.
'$directive'(Goal) :- var(Goal), !, instantiation_error(Goal).
'$directive'(module(_, Exports)) :- !, \+ ( member(op(P, T, N), Exports), \+ op(P, T, N) ).
'$directive'(include(Name)) :- !, '$load_all'(Name, include).
'$directive'(dynamic(X)) :- !, dynamic(X).
'$directive'(discontiguous(X)) :- !, discontiguous(X).
'$directive'(use_module(X)) :- !, use_module(X).
'$directive'(op(P, T, N)) :- !, op(P, T, N).
'$directive'(initialization(Goal)) :- !, initialization(Goal).
'$directive'(Goal) :- '$run_directive'(Goal).

'$run_directive'(Goal) :-
    (   catch(Goal, Ball, '$report'(Ball)) -> true
    ;   format(string(Message), "the goal `~p` failed", [Goal]), '$warn'(Message, "loading goes on")
    ).

initialization(Goal) :- initialization(Goal, after_load).
initialization(Goal, When) :-
    nb_setval('$has_started', true),
    (   When == main -> nb_setval('$main', Goal)
    ;   When \== now, '$reading'(Place) -> '$get'('$after ', load, [], Goals), '$set'('$after ', load, [Place-Goal|Goals])
    ;   '$run_directive'(Goal)
    ).
'$run_deferred'([]).
'$run_deferred'([Place-Goal|Earlier]) :- '$run_deferred'(Earlier), '$reading'(Place), '$run_directive'(Goal).

main :- call(main, []).

% '$main'(How, Goal) is the first query. Goal is the text of one, or [].

'$main'(How, Text) :- ( '$start'(How, Text) -> true ; throw('$failed') ).
'$start'(How, Text) :-
    '$load'(0, consult), '$begin_query',
    (   Text \== [] -> '$parse'(Text, Goal, Bindings), '$start_with'(How, Goal, Bindings),
        ( '$global'('$main', Main) -> call(Main) ; true )
    ;   '$global'('$main', Main) -> call(Main)
    ;   How == shell, \+ '$global'('$has_started', _), \+ '$has_asked', '$entry_points'(Goals), Goals \== []
    ->  '$fresh_line', '$offer'("Which goal shall I run?", Goals), '$first_query'
    ;   true
    ).
'$start_with'(raw, Goal, _) :- call(Goal).
'$start_with'(shell, Goal, Bindings) :- '$answers'(Goal, Bindings, quiet).

'$first_query' :- '$reply'(Line), ( Line == '' -> true ; '$query'(Line, quiet) ).

% A quiet query prints nothing for a success that binds no variable.
'$query'(Line, Manner) :-
    ( string_concat("?-", Text, Line) -> true ; Text = Line ), '$begin_query',
    catch('$parse_and_answer'(Text, Manner), Ball, '$report'(Ball)).
'$parse_and_answer'(Text, Manner) :- '$parse'(Text, Goal, Bindings), '$answers'(Goal, Bindings, Manner).

'$answers'(Goal, Bindings, Manner) :-
    '$choices'(Before), call(Goal), '$choices'(After), '$answer_text'(Bindings, Text),
    (   Text == "" -> !, ( Manner == quiet -> true ; format("~Ntrue.~n") )
    ;   After =:= Before -> !, format("~N~s.~n", [Text])
    ;   format("~N~s~n", [Text]), '$offer'("Another answer?", [yes, no]), '$reply'(Reply),
        \+ memberchk(Reply, [yes, y, 'yes.', ;]), !,
        ( sub_atom(Reply, 0, _, _, '?-') -> '$query'(Reply, plain) ; true )
    ).
'$answers'(_, _, _) :- format("~Nfalse.~n").

'$fresh_line' :- format("~N").

'$answer_text'(Bindings, Text) :-
    '$disequalities'(Apart), copy_term(Bindings-Apart, Copy-Pairs), '$name_variables'(Copy), '$shown'(Copy, Parts, Rest),
    '$still_apart'(Pairs, Rest), atomic_list_concat(Parts, ',\n', Joined), atom_string(Joined, Text).
'$name_variables'([]).
'$name_variables'([Name=Value|Bindings]) :- ( var(Value) -> Value = '$VAR'(Name) ; true ), '$name_variables'(Bindings).
'$shown'([], Parts, Parts).
'$shown'([Name=Value|Bindings], Parts, End) :-
    (   ( Value == '$VAR'(Name) ; sub_atom(Name, 0, _, _, '_') ) -> Parts = Rest
    ;   '$show'(Value, 699, Shown), atomic_list_concat([Name, ' = ', Shown], Part), Parts = [Part|Rest]
    ),
    '$shown'(Bindings, Rest, End).
'$still_apart'([], []).
'$still_apart'('[|]'(X, Y, Pairs), Parts) :-
    ( ( sub_term(V, X-Y), ( var(V) ; V = '$VAR'(_) ) ) -> '$show'(dif(X, Y), 999, Part), Parts = [Part|Rest] ; Parts = Rest ),
    '$still_apart'(Pairs, Rest).
'$show'(Term, Priority, Text) :-
    term_variables(Term, Variables), '$anonymous'(Variables),
    format(atom(Text), "~W", [Term, [quoted(true), numbervars(true), spacing(next_argument), priority(Priority)]]).
'$anonymous'([]).
'$anonymous'(['$VAR'('_')|Variables]) :- '$anonymous'(Variables).
