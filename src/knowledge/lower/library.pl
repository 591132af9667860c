% The predicates that a Prolog file may call without defining them. A file's own definition
% replaces one, so none of these rests on another that a file is likely to define.

member(X, [X|_]).
member(X, [_|Rest]) :- member(X, Rest).

memberchk(X, [X|_]).
memberchk(X, [First|Rest]) :- never_unify([X], [First]), memberchk(X, Rest).

% These test terms that may hold variables, and bind none. As calls they run where they stand, while a
% comparison would wait for the recursion after it.
never_unify(X, Y) :- '$not_unifiable'(X, Y).
would_unify(X, Y) :- '$unifiable'(X, Y).

append([], List, List).
append([X|Rest], List, [X|Joined]) :- append(Rest, List, Joined).

length([], 0).
length([_|Rest], N) :- length(Rest, M), N is M + 1.

is_list([]).
is_list([_|Rest]) :- is_list(Rest).

reverse(List, Reversed) :- reversed_onto(List, [], Reversed).

reversed_onto([], Done, Done).
reversed_onto([X|Rest], Done, Reversed) :- reversed_onto(Rest, [X|Done], Reversed).

last([X], X).
last([_|Rest], X) :- last(Rest, X).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Rest]) :- nextto(X, Y, Rest).

nth0(0, [X|_], X).
nth0(N, [_|Rest], X) :- nth0(M, Rest, X), N is M + 1.

nth1(1, [X|_], X).
nth1(N, [_|Rest], X) :- nth1(M, Rest, X), N is M + 1.

select(X, [X|Rest], Rest).
select(X, [First|Rest], [First|Others]) :- select(X, Rest, Others).

permutation([], []).
permutation([X|Rest], Mixed) :- permutation(Rest, Others), put_among(X, Others, Mixed).

put_among(X, List, [X|List]).
put_among(X, [First|Rest], [First|Others]) :- put_among(X, Rest, Others).

delete([], _, []).
delete([First|Rest], X, Kept) :- would_unify([First], [X]), delete(Rest, X, Kept).
delete([First|Rest], X, [First|Kept]) :- never_unify([First], [X]), delete(Rest, X, Kept).

subset([], _).
subset([X|Rest], Set) :- is_among(X, Set), subset(Rest, Set).

subtract([], _, []).
subtract([X|Rest], Set, Left) :- is_among(X, Set), subtract(Rest, Set, Left).
subtract([X|Rest], Set, [X|Left]) :- \+ is_among(X, Set), subtract(Rest, Set, Left).

intersection([], _, []).
intersection([X|Rest], Set, [X|Both]) :- is_among(X, Set), intersection(Rest, Set, Both).
intersection([X|Rest], Set, Both) :- \+ is_among(X, Set), intersection(Rest, Set, Both).

union([], Set, Set).
union([X|Rest], Set, All) :- is_among(X, Set), union(Rest, Set, All).
union([X|Rest], Set, [X|All]) :- \+ is_among(X, Set), union(Rest, Set, All).

is_among(X, [First|_]) :- '$unifiable'(X, First).
is_among(X, [_|Rest]) :- is_among(X, Rest).

sum_list([], 0).
sum_list([X|Rest], Sum) :- sum_list(Rest, Others), Sum is X + Others.

sumlist([], 0).
sumlist([X|Rest], Sum) :- sumlist(Rest, Others), Sum is X + Others.

max_list([X], X).
max_list([X|Rest], Most) :- max_list(Rest, Other), Most is max(X, Other).

min_list([X], X).
min_list([X|Rest], Least) :- min_list(Rest, Other), Least is min(X, Other).

% By halves, so that a long range needs few goals.
between(Low, High, Low) :- Low =:= High.
between(Low, High, X) :- Low < High, Middle is (Low + High) div 2, between(Low, Middle, X).
between(Low, High, X) :- Low < High, Next is (Low + High) div 2 + 1, between(Next, High, X).

numlist(Low, High, [Low]) :- Low =:= High.
numlist(Low, High, [Low|Rest]) :- Low < High, Next is Low + 1, numlist(Next, High, Rest).

dif(X, Y) :- X \== Y.

unify_with_occurs_check(X, X).
