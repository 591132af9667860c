% A counter changed 1,000,000 times; then 200,000 facts asserted, looked up and retracted.
:- dynamic counter/1, item/2.
count(0) :- !.
count(N) :- retract(counter(C)), D is C + 1, assertz(counter(D)), M is N - 1, count(M).
main :-
    assertz(counter(0)), count(1000000),
    forall(between(1, 200000, N), assertz(item(N, f(N)))),
    forall(between(1, 200000, N), (item(N, _), retract(item(N, _)))),
    counter(C), writeln(C).
