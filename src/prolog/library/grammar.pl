% Grammar rules.

phrase(Body, List) :- phrase(Body, List, []).
phrase(Body, List, Rest) :-
    ( var(Body) -> instantiation_error(Body) ; true ), '$list_or_variable'(List), '$list_or_variable'(Rest),
    '$grammar'(Body, S0, S, Goal), S0 = List, S = Rest, call(Goal).
'$list_or_variable'(X) :- ( \+ X \= [] -> true ; \+ X \= [_|_] -> true ; type_error(list, X) ).

dcg_translate_rule((Head, Pushed --> Body), (Full :- Goal, Push)) :- !,
    '$extend'(Head, [S0, S], Full), '$grammar'(Body, S0, S1, Goal), '$grammar'(Pushed, S, S1, Push).
dcg_translate_rule((Head --> Body), (Full :- Goal)) :- '$extend'(Head, [S0, S], Full), '$grammar'(Body, S0, S, Goal).
'$grammar'(X, S0, S, phrase(X, S0, S)) :- var(X), !.
'$grammar'((A, B), S0, S, (P, Q)) :- !, '$grammar'(A, S0, S1, P), '$grammar'(B, S1, S, Q).
'$grammar'((A ; B), S0, S, (P ; Q)) :- !, '$grammar'(A, S0, S, P), '$grammar'(B, S0, S, Q).
'$grammar'('|'(A, B), S0, S, Goal) :- !, '$grammar'((A ; B), S0, S, Goal).
'$grammar'((A -> B), S0, S, (P -> Q)) :- !, '$grammar'(A, S0, S1, P), '$grammar'(B, S1, S, Q).
'$grammar'((A *-> B), S0, S, (P *-> Q)) :- !, '$grammar'(A, S0, S1, P), '$grammar'(B, S1, S, Q).
'$grammar'(\+ A, S0, S, (\+ P, S = S0)) :- !, '$grammar'(A, S0, _, P).
'$grammar'(_:A, S0, S, Goal) :- !, '$grammar'(A, S0, S, Goal).
'$grammar'({Goal}, S0, S, (Goal, S = S0)) :- !.
'$grammar'(!, S0, S, (!, S = S0)) :- !.
'$grammar'(Words, S0, S, S0 = All) :- is_list(Words), !, append(Words, S, All).
'$grammar'(Text, S0, S, S0 = All) :- string(Text), !, string_codes(Text, Codes), append(Codes, S, All).
'$grammar'(Symbol, S0, S, Goal) :- '$extend'(Symbol, [S0, S], Goal).
'$extend'(Goal, Extra, Full) :- must_be(callable, Goal), Goal =.. Parts, append(Parts, Extra, All), Full =.. All.
