% Pairs, ordered sets, options and association lists.

pairs_keys_values([], [], []).
pairs_keys_values([K-V|Pairs], [K|Keys], [V|Values]) :- pairs_keys_values(Pairs, Keys, Values).
pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).
transpose_pairs(Pairs, Sorted) :- pairs_keys_values(Pairs, Ks, Vs), pairs_keys_values(Flipped, Vs, Ks), keysort(Flipped, Sorted).
map_list_to_pairs(G, List, Pairs) :- maplist(G, List, Keys), pairs_keys_values(Pairs, Keys, List).
group_pairs_by_key([], []).
group_pairs_by_key([K-V|Pairs], [K-[V|Vs]|Groups]) :- '$same_key'(Pairs, K, Vs, Rest), group_pairs_by_key(Rest, Groups).
'$same_key'([K-V|Pairs], Key, [V|Vs], Rest) :- K == Key, !, '$same_key'(Pairs, Key, Vs, Rest).
'$same_key'(Rest, _, [], Rest).

list_to_ord_set(List, Set) :- sort(List, Set).
ord_empty([]).
ord_memberchk(X, Set) :- member(Y, Set), X == Y, !.
ord_union(Xs, Ys, Set) :- append(Xs, Ys, All), sort(All, Set).
ord_union(Sets, Set) :- append(Sets, All), sort(All, Set).
ord_add_element(Xs, X, Set) :- sort([X|Xs], Set).
ord_del_element(Xs, X, Set) :- ord_subtract(Xs, [X], Set).
ord_subset(Xs, Ys) :- ord_subtract(Xs, Ys, []).
ord_disjoint(Xs, Ys) :- ord_intersection(Xs, Ys, []).
ord_intersection(Xs, Ys, Both) :- ord_subtract(Xs, Ys, Own), ord_subtract(Xs, Own, Both).
ord_subtract([], _, []).
ord_subtract([X|Xs], Set, Left) :-
    (   Set = [Y|Ys], Y @=< X -> ( X == Y -> ord_subtract(Xs, Ys, Left) ; ord_subtract([X|Xs], Ys, Left) )
    ;   Left = [X|Rest], ord_subtract(Xs, Set, Rest)
    ).

option(Option, Options) :-
    Option =.. [Name, Value], Any =.. [Name, Found], ( memberchk(Any, Options) -> true ; memberchk(Name=Found, Options) ), Value = Found.
option(Option, Options, Default) :-
    Option =.. [Name, Value], Any =.. [Name, Found], ( option(Any, Options) -> Value = Found ; Value = Default ).

% An association list is an AA tree: t, or t(Key, Value, Level, Left, Right).
empty_assoc(t).
get_assoc(Key, t(K, V, _, Left, Right), Value) :-
    ( Key == K -> Value = V ; Key @< K -> get_assoc(Key, Left, Value) ; get_assoc(Key, Right, Value) ).
put_assoc(Key, Tree, Value, New) :- '$put'(Tree, Key, Value, New).
'$put'(t, Key, Value, t(Key, Value, 1, t, t)).
'$put'(t(K, V, N, L, R), Key, Value, New) :-
    (   Key == K -> Grown = t(K, Value, N, L, R)
    ;   Key @< K -> '$put'(L, Key, Value, Left), Grown = t(K, V, N, Left, R)
    ;   '$put'(R, Key, Value, Right), Grown = t(K, V, N, L, Right)
    ),
    '$skew'(Grown, Skewed), '$lift'(Skewed, New).
'$skew'(t(K, V, N, t(LK, LV, N, A, B), R), New) :- !, New = t(LK, LV, N, A, t(K, V, N, B, R)).
'$skew'(Tree, Tree).
'$lift'(t(K, V, N, A, t(RK, RV, N, B, C)), New) :- C = t(_, _, N, _, _), !, M is N + 1, New = t(RK, RV, M, t(K, V, N, A, B), C).
'$lift'(Tree, Tree).
list_to_assoc(Pairs, Tree) :- foldl('$put_pair', Pairs, t, Tree).
'$put_pair'(Key-Value, Tree, New) :- '$put'(Tree, Key, Value, New).
assoc_to_list(Tree, Pairs) :- '$in_order'(Tree, Pairs, []).
'$in_order'(t, Tail, Tail).
'$in_order'(t(K, V, _, L, R), Pairs, Tail) :- '$in_order'(L, Pairs, [K-V|Rest]), '$in_order'(R, Rest, Tail).
assoc_to_keys(Tree, Keys) :- assoc_to_list(Tree, Pairs), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- assoc_to_list(Tree, Pairs), pairs_values(Pairs, Values).
gen_assoc(Key, Tree, Value) :- assoc_to_list(Tree, Pairs), member(Key-Value, Pairs).
max_assoc(Tree, Key, Value) :- assoc_to_list(Tree, Pairs), last(Pairs, Key-Value).
min_assoc(Tree, Key, Value) :- assoc_to_list(Tree, [Key-Value|_]).
del_assoc(Key, Tree, Value, New) :- assoc_to_list(Tree, Pairs), select(K-Value, Pairs, Rest), K == Key, !, list_to_assoc(Rest, New).
