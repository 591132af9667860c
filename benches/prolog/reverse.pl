% Naive reverse of 30 items, 100,000 times.
app([], L, L).
app([H|T], L, [H|R]) :- app(T, L, R).
nrev([], []).
nrev([H|T], R) :- nrev(T, RT), app(RT, [H], R).
main :- numlist(1, 30, L), ( between(1, 100000, _), nrev(L, _), fail ; nrev(L, [X|_]), writeln(X) ).
