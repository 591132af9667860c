% Input and output. The only streams are the standard three.

current_output(current_output).
current_input(user_input).
seeing(user).
telling(user).
seen.
told.
set_input(Stream) :- '$input'(Stream).
set_output(Stream) :- write(Stream, ''), ( Stream == user_error -> '$unsupported'('redirecting the output') ; true ).
set_stream(_, _).
close(_).
flush_output.
flush_output(_).
ttyflush.
tty_clear.
prompt(Old, New) :- '$get'('$prompt ', text, '|: ', Old), '$set'('$prompt ', text, New).
prompt1(_).

nl(Stream) :- write(Stream, '\n').
writeln(X) :- write(X), nl.
writeln(Stream, X) :- write(Stream, X), nl(Stream).
print(X) :- print(current_output, X).
print(Stream, X) :- ( '$predicate'(portray(_), _, _), call(portray, X) -> true ; writeq(Stream, X) ).
writeq(X) :- writeq(current_output, X).
writeq(Stream, X) :- '$write_term'(Stream, X, [quoted(true), numbervars(true)]).
display(X) :- '$write_term'(current_output, X, [ignore_ops(true)]).
write_canonical(X) :- write_canonical(current_output, X).
write_canonical(Stream, X) :-
    ( ground(X) -> Named = false ; Named = true ),
    \+ \+ ( '$letter_variables'(X), '$write_term'(Stream, X, [quoted(true), ignore_ops(true), numbervars(Named)]) ).
write_term(X, Options) :- write_term(current_output, X, Options).
write_term(Stream, X, Options) :-
    (   selectchk(variable_names(Names), Options, Rest) -> \+ \+ ( '$name_variables'(Names), write_term(Stream, X, [numbervars(true)|Rest]) )
    ;   selectchk(nl(true), Options, Rest) -> write_term(Stream, X, Rest), nl(Stream)
    ;   selectchk(fullstop(true), Options, Rest) -> write_term(Stream, X, Rest), write(Stream, '.')
    ;   '$write_term'(Stream, X, Options)
    ).
put_char(Char) :- put_char(current_output, Char).
put_char(Stream, Char) :- char_code(Char, Code), '$format'(Stream, "~c", [Code]).
put_code(Code) :- put(Code).
put_code(Stream, Code) :- put(Stream, Code).
put(Code) :- put(current_output, Code).
put(Stream, Code) :- '$format'(Stream, "~c", [Code]).
tab(N) :- tab(current_output, N).
tab(Stream, Sum) :- N is max(0, Sum), '$format'(Stream, "~*c", [N, 32]).

format(Template) :- '$format'(current_output, Template, []).
format(Template, Arguments) :- '$format'(current_output, Template, Arguments).
format(Sink, Template, Arguments) :- compound(Sink), !, with_output_to(Sink, '$format'(current_output, Template, Arguments)).
format(Stream, Template, Arguments) :- '$format'(Stream, Template, Arguments).
ansi_format(_, Template, Arguments) :- format(Template, Arguments).
with_output_to(codes(Codes, Tail), Goal) :- !, with_output_to(codes(Front), Goal), append(Front, Tail, Codes).
with_output_to(Sink, Goal) :-
    Sink =.. [Form, Text], '$capture', ( call(Goal) -> '$captured'(Form, Text) ; '$captured'(string, _), fail ).

writef(Template) :- writef(Template, []).
writef(Template, Arguments) :- atom_chars(Template, Chars), '$writef'(Chars, Arguments).
'$writef'([], _).
'$writef'(['%', C|Chars], [X|Xs]) :- memberchk(C-Form, [w-"~w", d-"~w", p-"~p", q-"~q", s-"~s"]), !, format(Form, [X]), '$writef'(Chars, Xs).
'$writef'([\, C|Chars], Xs) :- memberchk(C-Char, [n-'\n', l-'\n', t-'\t', (\)-(\), '%'-'%']), !, write(Char), '$writef'(Chars, Xs).
'$writef'([C|Chars], Xs) :- write(C), '$writef'(Chars, Xs).

print_message(Kind, _) :- memberchk(Kind, [silent, informational, banner, help, debug(_)]), !.
print_message(_, error(Formal, Context)) :- !, '$report'(error(Formal, Context)).
print_message(_, format(Template, Arguments)) :- !, format(user_error, Template, Arguments), nl(user_error).
print_message(_, Message) :- writeq(user_error, Message), nl(user_error).

% Listing

listing(Specs) :- is_list(Specs), !, \+ ( member(Spec, Specs), \+ listing(Spec) ).
listing(Qualified) :-
    strip_module(Qualified, _, Spec), ( Spec = Name/Arity -> true ; Name = Spec ),
    (   current_predicate(Name/Arity), functor(Head, Name, Arity),
        ( '$predicate'(Head, dynamic, _) -> format(":- dynamic ~q/~w.~n~n", [Name, Arity]) ; true ),
        ( clause(Head, Body), portray_clause((Head :- Body)), fail ; nl ), fail
    ;   true
    ).

portray_clause(Clause) :- \+ \+ ( '$letter_variables'(Clause), '$portray'(Clause), write('.\n') ).
'$portray'((Head :- true)) :- !, '$portray_term'(Head, 1199).
'$portray'((Head :- Body)) :- !, '$portray_term'(Head, 1199), write(' :-'), '$indent'(4), '$portray_body'(Body, 4).
'$portray'(Fact) :- '$portray_term'(Fact, 1200).
'$portray_body'((A, B), N) :- !, '$portray_body'(A, N), write(','), '$indent'(N), '$portray_body'(B, N).
'$portray_body'(Goal, N) :- '$branches'(Goal, _, _, _), !, write('(   '), '$portray_branches'(Goal, N), '$indent'(N), write(')').
'$portray_body'(\+ (A, B), N) :- !, write('\\+ ( '), M is N + 5, '$portray_body'((A, B), M), K is N + 3, '$indent'(K), write(')').
'$portray_body'(\+ Goal, N) :- !, write('\\+ '), M is N + 3, '$portray_body'(Goal, M).
'$portray_body'(Goal, _) :- '$portray_term'(Goal, 999).
'$portray_branches'(Goal, N) :-
    '$branches'(Goal, A, Sign, B), !, '$portray_branches'(A, N), '$indent'(N), write(Sign), '$portray_branches'(B, N).
'$portray_branches'(Goal, N) :- M is N + 4, '$portray_body'(Goal, M).
'$branches'((A ; B), A, ';   ', B).
'$branches'((A -> B), A, '->  ', B).
'$branches'((A *-> B), A, '*-> ', B).
'$indent'(N) :- nl, tab(N).
'$portray_term'(X, Priority) :- write_term(X, [quoted(true), numbervars(true), spacing(next_argument), priority(Priority)]).

% Names the variables A, B and so on, and those that occur once _.
'$letter_variables'(Term) :- term_variables(Term, Variables), '$singletons'(Variables, Term), numbervars(Term).
'$singletons'([], _).
'$singletons'([V|Vs], Term) :-
    findall(x, '$occurs'(V, Term), Places), ( Places = [_] -> V = '$VAR'('_') ; true ), '$singletons'(Vs, Term).
'$occurs'(V, Term) :- sub_term(Part, Term), Part == V.

% Input

'$input'(Stream) :- var(Stream), !, instantiation_error(Stream).
'$input'(Stream) :- ( memberchk(Stream, [user_input, user, current_input]) -> true ; existence_error(stream, Stream) ).

read(Term) :- '$read'(Term, _).
read(Stream, Term) :- '$input'(Stream), read(Term).
read_term(Term, Options) :- '$read'(Read, Bindings), '$read_options'(Options, Read, Bindings), Term = Read.
read_term(Stream, Term, Options) :- '$input'(Stream), read_term(Term, Options).
'$read_options'(Options, Term, Bindings) :-
    ( memberchk(variable_names(Names), Options) -> Names = Bindings ; true ),
    ( memberchk(variables(Variables), Options) -> term_variables(Term, Variables) ; true ).
get_char(Stream, Char) :- '$input'(Stream), get_char(Char).
get_code(Stream, Code) :- '$input'(Stream), get_code(Code).
peek_char(Stream, Char) :- '$input'(Stream), peek_char(Char).
peek_code(Stream, Code) :- '$input'(Stream), peek_code(Code).
get0(Code) :- get_code(Code).
get(Code) :- get_code(Next), ( between(0, 32, Next) -> get(Code) ; Code = Next ).
skip(Char) :- char_code(Atom, Char), get_char(Next), ( memberchk(Next, [Atom, end_of_file]) -> true ; skip(Char) ).
at_end_of_stream :- peek_code(-1).
at_end_of_stream(Stream) :- '$input'(Stream), at_end_of_stream.
% Input comes by the line, so a key is the first character of the line that is not a space.
get_single_char(Code) :- '$line'(Codes, End), ( member(Key, Codes), Key > 32 -> Code = Key ; Code = End ).

% '$line'(Codes, End) reads up to a new line or the end of the input, which is End.
'$line'(Codes, End) :- get_code(Code), ( ( Code == 10 ; Code == -1 ) -> Codes = [], End = Code ; Codes = [Code|Rest], '$line'(Rest, End) ).
read_line_to_codes(Stream, Line) :- '$input'(Stream), '$line'(Codes, End), ( Codes-End == []-(-1) -> Line = end_of_file ; Line = Codes ).
read_line_to_string(Stream, Line) :-
    read_line_to_codes(Stream, Codes), ( Codes == end_of_file -> Line = Codes ; string_codes(Text, Codes), Line = Text ).
read_string(Stream, Stops, Padding, Stop, Text) :-
    '$input'(Stream), string_codes(Stops, Ends), '$read_until'([-1|Ends], Codes, Stop), split_string(Codes, "", Padding, [Text]).
'$read_until'(Ends, Codes, End) :-
    get_code(Code), ( memberchk(Code, Ends) -> Codes = [], End = Code ; Codes = [Code|Rest], '$read_until'(Ends, Rest, End) ).

readln(Words) :- '$line'(Codes, End), '$words'(Codes, Found), ( End == -1 -> append(Found, [end_of_file], Words) ; Words = Found ).
'$words'([], []).
'$words'([C|Cs], Words) :- C =< 32, !, '$words'(Cs, Words).
'$words'([C|Cs], [Word|Words]) :-
    ( code_type(C, digit) -> '$span'(Cs, digit, More, Rest) ; code_type(C, csym) -> '$span'(Cs, csym, More, Rest) ; More = [], Rest = Cs ),
    name(Word, [C|More]), '$words'(Rest, Words).
'$span'([C|Cs], Type, [C|More], Rest) :- code_type(C, Type), !, '$span'(Cs, Type, More, Rest).
'$span'([0'., C|Cs], digit, [0'., C|More], Rest) :- code_type(C, digit), !, '$span'(Cs, digit, More, Rest).
'$span'(Rest, _, [], Rest).
