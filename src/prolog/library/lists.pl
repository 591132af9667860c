% Lists, and calling a goal on each of their items.

length(List, N) :-
    '$skip_list'(Known, List, Tail), ( var(N) -> true ; '$integer'(N) ),
    (   nonvar(N), N < 0 -> domain_error(not_less_than_zero, N)
    ;   Tail == [] -> N = Known
    ;   nonvar(Tail) -> type_error(list, List)
    ;   var(N) -> '$grow'(Tail, Known, N)
    ;   More is N - Known, More >= 0, '$fresh_list'(More, Tail)
    ).
'$grow'([], N, N).
'$grow'([_|Tail], Known, N) :- Next is Known + 1, '$grow'(Tail, Next, N).
'$fresh_list'(N, List) :- ( N =:= 0 -> List = [] ; List = [_|Tail], M is N - 1, '$fresh_list'(M, Tail) ).

% It looks one item ahead, so that the last leaves no choice point.
member(X, [First|Rest]) :- '$member'(Rest, First, X).
'$member'(_, X, X).
'$member'([Next|Rest], _, X) :- '$member'(Rest, Next, X).
memberchk(X, List) :- member(X, List), !.

append([], List, List).
append([X|Rest], List, [X|Joined]) :- append(Rest, List, Joined).
append(Lists, Joined) :- must_be(list, Lists), '$append_all'(Lists, Joined).
'$append_all'([], []).
'$append_all'([List|Lists], Joined) :- append(List, Rest, Joined), '$append_all'(Lists, Rest).
prefix(Part, Whole) :- append(Part, _, Whole).

select(X, [First|Rest], Others) :- '$select'(Rest, First, X, Others).
'$select'(Rest, X, X, Rest).
'$select'([Next|Rest], First, X, [First|Others]) :- '$select'(Rest, Next, X, Others).
selectchk(X, List, Others) :- select(X, List, Found), !, Others = Found.
select(X, [X|Rest], Y, [Y|Rest]).
select(X, [First|Xs], Y, [First|Ys]) :- select(X, Xs, Y, Ys).

reverse(List, Reversed) :- '$reverse'(List, Reversed, [], Reversed).
'$reverse'([], [], Done, Done).
'$reverse'([X|Rest], [_|Bound], Done, Reversed) :- '$reverse'(Rest, Bound, [X|Done], Reversed).
last([First|Rest], X) :- '$last'(Rest, First, X).
'$last'([], X, X).
'$last'([Next|Rest], _, X) :- '$last'(Rest, Next, X).
nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Rest]) :- nextto(X, Y, Rest).
same_length([], []).
same_length([_|Xs], [_|Ys]) :- same_length(Xs, Ys).
proper_length(List, N) :- is_list(List), length(List, N).

nth0(N, List, X) :- '$nth'(0, N, List, X, _).
nth1(N, List, X) :- '$nth'(1, N, List, X, _).
nth0(N, List, X, Rest) :- '$nth'(0, N, List, X, Rest).
nth1(N, List, X, Rest) :- '$nth'(1, N, List, X, Rest).
'$nth'(Base, N, [First|Tail], X, Rest) :- var(N), !, '$each_nth'(Tail, First, Base, N, X, Rest).
'$nth'(Base, N, List, X, Rest) :- must_be(nonneg, N), Skip is N - Base, Skip >= 0, '$at'(Skip, List, X, Rest).
'$each_nth'(Rest, X, N, N, X, Rest).
'$each_nth'([Next|Tail], First, At, N, X, [First|Rest]) :- Later is At + 1, '$each_nth'(Tail, Next, Later, N, X, Rest).
'$at'(Skip, [First|Tail], X, Rest) :-
    ( Skip =:= 0 -> X = First, Rest = Tail ; Rest = [First|Others], Fewer is Skip - 1, '$at'(Fewer, Tail, X, Others) ).

permutation(Xs, Ys) :- ( is_list(Ys) -> same_length(Ys, Xs) ; same_length(Xs, Ys) ), '$permute'(Xs, Ys).
'$permute'([], []).
'$permute'([X|Xs], [First|Rest]) :- select(First, [X|Xs], Others), '$permute'(Others, Rest).

flatten(Nested, Flat) :- '$flatten'(Nested, Found, []), Flat = Found.
'$flatten'(X, [X|Tail], Tail) :- var(X), !.
'$flatten'([], Tail, Tail) :- !.
'$flatten'([X|Xs], Flat, Tail) :- !, '$flatten'(X, Flat, Middle), '$flatten'(Xs, Middle, Tail).
'$flatten'(X, [X|Tail], Tail).

delete([], _, []).
delete([X|Xs], Gone, Kept) :- ( X \= Gone -> Kept = [X|Rest] ; Kept = Rest ), delete(Xs, Gone, Rest).
subtract([], _, Left) :- !, Left = [].
subtract([X|Xs], Set, Left) :- ( memberchk(X, Set) -> Left = Rest ; Left = [X|Rest] ), subtract(Xs, Set, Rest).
intersection([], _, Both) :- !, Both = [].
intersection([X|Xs], Set, Both) :- ( memberchk(X, Set) -> Both = [X|Rest] ; Both = Rest ), intersection(Xs, Set, Rest).
union(Xs, Set, All) :- subtract(Xs, Set, New), append(New, Set, All).
subset([], _) :- !.
subset([X|Xs], Set) :- memberchk(X, Set), subset(Xs, Set).
is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).
list_to_set(List, Set) :-
    must_be(list, List), '$numbered'(List, 0, Pairs), sort(1, @<, Pairs, Firsts), sort(2, @<, Firsts, InOrder), pairs_keys(InOrder, Set).
'$numbered'([], _, []).
'$numbered'([X|Xs], N, [X-N|Pairs]) :- M is N + 1, '$numbered'(Xs, M, Pairs).
clumped([], []).
clumped([X|Xs], [X-N|Counts]) :- '$run'(Xs, X, 1, N, Rest), clumped(Rest, Counts).
'$run'([Y|Ys], X, Seen, N, Rest) :- X == Y, !, More is Seen + 1, '$run'(Ys, X, More, N, Rest).
'$run'(Rest, _, N, N, Rest).

sum_list(Xs, Sum) :- '$sum'(Xs, 0, Sum).
sumlist(Xs, Sum) :- '$sum'(Xs, 0, Sum).
'$sum'([], Sum, Sum).
'$sum'([X|Xs], SoFar, Sum) :- Next is SoFar + X, '$sum'(Xs, Next, Sum).
max_list([X|Xs], Max) :- foldl('$max', Xs, X, Max).
min_list([X|Xs], Min) :- foldl('$min', Xs, X, Min).
'$max'(X, Y, Z) :- Z is max(Y, X).
'$min'(X, Y, Z) :- Z is min(Y, X).
max_member(Max, List) :- sort(0, @>=, List, [Max|_]).
min_member(Min, List) :- msort(List, [Min|_]).
numlist(Low, High, List) :- '$integer'(Low), '$integer'(High), Low =< High, '$numlist'(Low, High, List).
'$numlist'(Low, High, [Low|Rest]) :- ( Low =:= High -> Rest = [] ; Next is Low + 1, '$numlist'(Next, High, Rest) ).

% Sorting

sort(List, Sorted) :- sort(0, @<, List, Sorted).
msort(List, Sorted) :- sort(0, @=<, List, Sorted).
keysort(Pairs, Sorted) :-
    must_be(list, Pairs), ( member(X, Pairs), \+ ( nonvar(X), X = _-_ ) -> ( var(X) -> instantiation_error(X) ; type_error(pair, X) ) ; true ),
    sort(1, @=<, Pairs, Sorted).
predsort(Order, List, Sorted) :-
    length(List, N),
    (   N < 2 -> Sorted = List
    ;   Half is N // 2, length(Front, Half), append(Front, Back, List),
        predsort(Order, Front, Xs), predsort(Order, Back, Ys), '$merge'(Xs, Ys, Order, Merged) -> Sorted = Merged
    ).
'$merge'([], Ys, _, Ys) :- !.
'$merge'(Xs, [], _, Xs) :- !.
'$merge'([X|Xs], [Y|Ys], Order, [First|Rest]) :-
    call(Order, Sign, X, Y), !,
    (   Sign == (<) -> First = X, '$merge'(Xs, [Y|Ys], Order, Rest)
    ;   Sign == (>) -> First = Y, '$merge'([X|Xs], Ys, Order, Rest)
    ;   Sign == (=), First = X, '$merge'(Xs, Ys, Order, Rest)
    ).

% Apply. Each helper has the list first, for the index.

maplist(G, As) :- '$map'(As, G).
maplist(G, As, Bs) :- '$map'(As, Bs, G).
maplist(G, As, Bs, Cs) :- '$map'(As, Bs, Cs, G).
maplist(G, As, Bs, Cs, Ds) :- '$map'(As, Bs, Cs, Ds, G).
'$map'([], _).
'$map'([A|As], G) :- call(G, A), '$map'(As, G).
'$map'([], [], _).
'$map'([A|As], [B|Bs], G) :- call(G, A, B), '$map'(As, Bs, G).
'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], G) :- call(G, A, B, C), '$map'(As, Bs, Cs, G).
'$map'([], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], G) :- call(G, A, B, C, D), '$map'(As, Bs, Cs, Ds, G).

foldl(G, As, First, Last) :- '$fold'(As, G, First, Last).
foldl(G, As, Bs, First, Last) :- '$fold'(As, Bs, G, First, Last).
'$fold'([], _, V, V).
'$fold'([A|As], G, V0, V) :- call(G, A, V0, V1), '$fold'(As, G, V1, V).
'$fold'([], [], _, V, V).
'$fold'([A|As], [B|Bs], G, V0, V) :- call(G, A, B, V0, V1), '$fold'(As, Bs, G, V1, V).

include(G, List, In) :- '$partition'(List, G, In, _).
exclude(G, List, Out) :- '$partition'(List, G, _, Out).
partition(G, List, In, Out) :- '$partition'(List, G, In, Out).
'$partition'([], _, [], []).
'$partition'([X|Xs], G, In, Out) :-
    ( call(G, X) -> In = [X|Ins], Out = Outs ; In = Ins, Out = [X|Outs] ), '$partition'(Xs, G, Ins, Outs).
partition(G, List, Less, Equal, Greater) :-
    map_list_to_pairs(G, List, Pairs), '$with_key'(Pairs, <, Less), '$with_key'(Pairs, =, Equal), '$with_key'(Pairs, >, Greater).
'$with_key'([], _, []).
'$with_key'([K-X|Pairs], Key, Xs) :- ( K == Key -> Xs = [X|Rest] ; Xs = Rest ), '$with_key'(Pairs, Key, Rest).
convlist(G, List, Results) :- '$convert'(List, G, Results).
'$convert'([], _, []).
'$convert'([X|Xs], G, Results) :- ( call(G, X, Y) -> Results = [Y|Rest] ; Results = Rest ), '$convert'(Xs, G, Rest).
