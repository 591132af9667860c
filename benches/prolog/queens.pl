% All the ways to place 11 queens.
pick(X, [X|T], T).
pick(X, [H|T], [H|R]) :- pick(X, T, R).
safe([], _, _).
safe([Q|Qs], X, D) :- X =\= Q + D, X =\= Q - D, E is D + 1, safe(Qs, X, E).
place([], Qs, Qs).
place(Free, Placed, Qs) :- pick(Q, Free, Rest), safe(Placed, Q, 1), place(Rest, [Q|Placed], Qs).
main :- numlist(1, 11, L), findall(Qs, place(L, [], Qs), All), length(All, N), writeln(N).
