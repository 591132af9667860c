:- dynamic known/2.
go :- animal(A), write('It is a '), write(A), nl.
animal(cheetah) :- mammal, has(spots).
animal(zebra) :- mammal, \+ has(meat), has(stripes).
animal(mystery).
mammal :- has(hair).
has(X) :- known(X, Reply), !, Reply == yes.
has(X) :- write('Does it have '), write(X), write('? '), read(Reply), assert(known(X, Reply)), Reply == yes.
