% Prints, on one line, what the query in a text prints and then its answers or its error.
% Both SWI-Prolog and the project's test run this file.

answer(Text) :-
    term_string(Query, Text, [variable_names(Names)]),
    with_output_to(string(Printed), outcome(Query, Names, Outcome)),
    ( Printed == "" -> true ; writeq(Printed), write(' ') ),
    \+ \+ ( numbervars(Outcome, 0, _), writeq(Outcome) ), nl.

outcome(Query, Names, Outcome) :- catch(findall(Names, Query, Outcome), Ball, thrown(Ball, Outcome)).

thrown(error(Formal, _), error(Formal)) :- !.
thrown(Ball, thrown(Ball)).
