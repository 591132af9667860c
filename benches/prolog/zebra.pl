% The zebra puzzle, searched to the end 300 times.
in(X, [X|_]).
in(X, [_|T]) :- in(X, T).
right(A, B, [B, A|_]).
right(A, B, [_|T]) :- right(A, B, T).
next(A, B, L) :- right(A, B, L).
next(A, B, L) :- right(B, A, L).
owner(Who) :-
    Hs = [h(_, norwegian, _, _, _), _, h(_, _, _, milk, _), _, _],
    in(h(red, english, _, _, _), Hs), in(h(_, spanish, dog, _, _), Hs),
    in(h(green, _, _, coffee, _), Hs), in(h(_, ukrainian, _, tea, _), Hs),
    right(h(green, _, _, _, _), h(ivory, _, _, _, _), Hs),
    in(h(_, _, snails, _, winston), Hs), in(h(yellow, _, _, _, kools), Hs),
    next(h(_, _, _, _, chesterfield), h(_, _, fox, _, _), Hs),
    next(h(_, _, _, _, kools), h(_, _, horse, _, _), Hs),
    in(h(_, _, _, juice, lucky), Hs), in(h(_, japanese, _, _, parliament), Hs),
    next(h(_, norwegian, _, _, _), h(blue, _, _, _, _), Hs), in(h(_, Who, zebra, _, _), Hs).
main :- ( between(1, 300, _), owner(_), fail ; owner(Who), writeln(Who) ).
