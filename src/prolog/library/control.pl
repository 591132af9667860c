% Control, all solutions, the database and flags.
%
% A name that starts with $ has no ports, and is in no explanation. A goal that is passed to call/1 is
% looked up among the program's predicates, so the library passes only goals that have such names.

% A throw finds this clause's frame, and takes Catcher and Recovery from it.
catch(Goal, _Catcher, _Recovery) :- '$catch', '$choices'(N), call(Goal), '$leave_catch'(N).
catch_with_backtrace(Goal, Catcher, Recovery) :- catch(Goal, Catcher, Recovery).

'$error'(Formal) :- throw(error(Formal, _)).
type_error(Type, X) :- '$error'(type_error(Type, X)).
domain_error(Domain, X) :- '$error'(domain_error(Domain, X)).
existence_error(Kind, X) :- '$error'(existence_error(Kind, X)).
permission_error(Action, Kind, X) :- '$error'(permission_error(Action, Kind, X)).
instantiation_error(_) :- '$error'(instantiation_error).

must_be(Type, X) :- is_of_type(Type, X), !.
must_be(_, X) :- var(X), !, instantiation_error(X).
must_be(Type, X) :- memberchk(Type, [positive_integer, nonneg, between(_, _)]), \+ number(X), !, type_error(integer, X).
must_be(Type, X) :- memberchk(Type, [oneof(_), between(_, _)]), !, domain_error(Type, X).
must_be(Type, X) :- type_error(Type, X).

is_of_type(any, _) :- !.
is_of_type(list, X) :- !, is_list(X).
is_of_type(list(Type), X) :- !, is_list(X), \+ ( member(Y, X), \+ is_of_type(Type, Y) ).
is_of_type(positive_integer, X) :- !, integer(X), X > 0.
is_of_type(nonneg, X) :- !, integer(X), X >= 0.
is_of_type(boolean, X) :- !, ( X == true -> true ; X == false ).
is_of_type(oneof(Xs), X) :- !, nonvar(X), memberchk(X, Xs).
is_of_type(between(Low, High), X) :- !, number(X), X >= Low, X =< High.
is_of_type(Type, X) :- call(Type, X).

'$integer'(X) :- ( integer(X) -> true ; must_be(integer, X) ).

otherwise.
not(Goal) :- \+ Goal.
once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).
forall(Each, Holds) :- \+ ( Each, \+ Holds ).
apply(Goal, Extra) :- Goal =.. Parts, append(Parts, Extra, All), Full =.. All, call(Full).
_ ^ Goal :- call(Goal).
time(Goal) :- call(Goal).
assertion(Goal) :- ( \+ \+ catch(Goal, _, fail) -> true ; '$error'(assertion_failed(user:Goal)) ).
abort :- halt(1).

repeat.
repeat :- repeat.

call_cleanup(Goal, Cleanup) :- setup_call_cleanup(true, Goal, Cleanup).
setup_call_cleanup(Setup, Goal, Cleanup) :-
    once(Setup), '$choices'(Before),
    (   catch(Goal, Ball, true), '$choices'(After)
    ->  (   After > Before + 1 -> '$unsupported'('a cleanup after a goal that leaves a choice point') ; true ),
        ignore(Cleanup), ( nonvar(Ball) -> throw(Ball) ; true )
    ;   ignore(Cleanup), fail
    ).

between(Low, High, X) :-
    '$integer'(Low), ( ( High == inf ; High == infinite ) -> true ; '$integer'(High) ),
    ( var(X) -> Low =< High, '$between'(Low, High, X) ; '$integer'(X), X >= Low, X =< High ).
'$between'(Low, High, X) :- ( Low =:= High -> X = Low ; X = Low ; Next is Low + 1, '$between'(Next, High, X) ).

succ(X, Y) :- nonvar(X), !, '$natural'(X), ( var(Y) -> true ; '$natural'(Y) ), Y is X + 1.
succ(X, Y) :- '$natural'(Y), Y > 0, X is Y - 1.
'$natural'(X) :- '$integer'(X), ( X >= 0 -> true ; type_error(not_less_than_zero, X) ).
plus(X, Y, Z) :- ( var(X) -> X is Z - Y ; var(Y) -> Y is Z - X ; Z is X + Y ).
abs(X, Y) :- Y is abs(X).
truncate(X, Y) :- Y is truncate(X).
divmod(X, Y, Quotient, Rest) :- Quotient is X div Y, Rest is X mod Y.

% Terms

arg(N, Term, X) :- var(N), compound(Term), !, functor(Term, _, Arity), between(1, Arity, N), '$arg'(N, Term, X).
arg(N, Term, X) :- '$arg'(N, Term, X).
compound_name_arguments(Term, Name, Arguments) :- Term =.. [Name|Arguments], must_be(compound, Term).
compound_name_arity(Term, Name, Arity) :- functor(Term, Name, Arity), must_be(compound, Term).
duplicate_term(X, Y) :- copy_term(X, Y).
cyclic_term(X) :- \+ acyclic_term(X).
X \=@= Y :- \+ X =@= Y.
?=(X, Y) :- ( X == Y -> true ; X \= Y ).
dif(X, Y) :- X \== Y, ( X \= Y -> true ; '$keep_apart'(X, Y) ).
unify_with_occurs_check(X, X) :- acyclic_term(X).
subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before), General = Specific, term_variables(Before, After), Before == After ).
numbervars(Term) :- numbervars(Term, 0, _).
numbervars(Term, From, To) :- term_variables(Term, Variables), '$number'(Variables, From, To).
'$number'([], N, N).
'$number'(['$VAR'(N)|Rest], N, To) :- M is N + 1, '$number'(Rest, M, To).
sub_term(X, X).
sub_term(X, Term) :- compound(Term), arg(_, Term, Part), sub_term(X, Part).
strip_module(Term, Module, Plain) :- ( nonvar(Term), Term = M:X -> Module = M, Plain = X ; Module = user, Plain = Term ).

% Lambdas. The variables that are not declared free are copied at each call.

'>>'(Ps, Body) :- '$lambda'(Ps, Body, []).
'>>'(Ps, Body, A) :- '$lambda'(Ps, Body, [A]).
'>>'(Ps, Body, A, B) :- '$lambda'(Ps, Body, [A, B]).
'>>'(Ps, Body, A, B, C) :- '$lambda'(Ps, Body, [A, B, C]).
'>>'(Ps, Body, A, B, C, D) :- '$lambda'(Ps, Body, [A, B, C, D]).
'$lambda'(Head, Body, Arguments) :-
    copy_term(Head-Body, Copy-Goal),
    ( Head = Free/_ -> Copy = Free/Parameters ; Parameters = Copy ),
    '$bind'(Parameters, Arguments, Extra), ( Extra == [] -> call(Goal) ; apply(Goal, Extra) ).
'$bind'([P|Ps], [A|As], Extra) :- !, P = A, '$bind'(Ps, As, Extra).
'$bind'(_, Extra, Extra).

% All solutions

findall(Template, Goal, List) :- findall(Template, Goal, List, []).
findall(Template, Goal, List, Tail) :-
    '$open_bag', ( call(Goal), '$add_to_bag'(Template), fail ; '$close_bag'(List, Tail) ).

setof(Template, Goal, Set) :- bagof(Template, Goal, Bag), sort(Bag, Set).
bagof(Template, Quantified, Bag) :-
    '$strip'(Quantified, Goal, Template, Bound), term_variables(Bound, Own),
    term_variables(Own-Goal, All), append(Own, Free, All),
    (   Free == [] -> findall(Template, Goal, Bag), Bag \== []
    ;   findall(Free-Template, Goal, Pairs), '$share_variables'(Pairs, _), keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups), member(Free-Bag, Groups)
    ).
'$strip'(Goal, Goal, Bound, Bound) :- var(Goal), !.
'$strip'(X^Inner, Goal, Own, Bound) :- !, '$strip'(Inner, Goal, X-Own, Bound).
'$strip'(_:Inner, Goal, Own, Bound) :- !, '$strip'(Inner, Goal, Own, Bound).
'$strip'(Goal, Goal, Bound, Bound).
% Makes the witnesses that are variants identical.
'$share_variables'([], _).
'$share_variables'([Witness-_|Pairs], Shared) :-
    term_variables(Witness, Variables), append(Variables, _, Shared), '$share_variables'(Pairs, Shared).

aggregate_all(Spec, Goal, Result) :-
    '$aggregated'(Spec, Template), findall(Template, Goal, Values), '$aggregate'(Spec, Values, Result).
aggregate_all(Spec, Key, Goal, Result) :-
    '$aggregated'(Spec, Template), findall(Key-Template, Goal, Pairs), sort(Pairs, Set),
    pairs_values(Set, Values), '$aggregate'(Spec, Values, Result).
aggregate(Spec, Goal, Result) :-
    '$aggregated'(Spec, Template), bagof(Template, Goal, Values), '$aggregate'(Spec, Values, Result).
'$aggregated'(Spec, _) :- var(Spec), !, instantiation_error(Spec).
'$aggregated'(count, 1) :- !.
'$aggregated'(Spec, X) :- memberchk(Spec, [count(X), sum(X), bag(X), set(X), max(X), min(X)]), !.
'$aggregated'(Spec, X-Witness) :- memberchk(Spec, [max(X, Witness), min(X, Witness)]), !.
'$aggregated'(Spec, Row) :- must_be(compound, Spec), Spec =.. [_|Specs], maplist('$aggregated', Specs, Row).
'$aggregate'(Spec, Rows, Result) :-
    '$aggregated'(Spec, Row), is_list(Row), \+ memberchk(Spec, [count(_), sum(_), bag(_), set(_), max(_), min(_)]), !,
    Spec =.. [Name|Specs], foldl('$column'(Rows), Specs, Results, 1, _), Result =.. [Name|Results].
'$aggregate'(count, Values, N) :- length(Values, N).
'$aggregate'(count(_), Values, N) :- length(Values, N).
'$aggregate'(sum(_), Values, Sum) :- sum_list(Values, Sum).
'$aggregate'(bag(_), Values, Values).
'$aggregate'(set(_), Values, Set) :- sort(Values, Set).
'$aggregate'(max(_), [X|Xs], Max) :- max_list([X, X|Xs], Max).
'$aggregate'(min(_), [X|Xs], Min) :- min_list([X, X|Xs], Min).
'$aggregate'(max(_, _), Pairs, max(X, Witness)) :- '$best'(Pairs, @>=, X-Witness).
'$aggregate'(min(_, _), Pairs, min(X, Witness)) :- '$best'(Pairs, @=<, X-Witness).
'$column'(Rows, Spec, Result, N, Next) :- maplist('$cell'(N), Rows, Values), '$aggregate'(Spec, Values, Result), Next is N + 1.
'$cell'(N, Row, Value) :- nth1(N, Row, Value).
'$best'(Pairs, Order, Best) :-
    \+ ( member(X-_, Pairs), \+ must_be(number, X) ), sort(1, Order, Pairs, [Best|_]).

foreach(Each, Holds) :-
    term_variables(Each, Own), term_variables(Own-Holds, All), append(Own, Shared, All),
    findall(Shared-Holds, Each, Goals), '$call_each'(Goals, Shared).
'$call_each'([], _).
'$call_each'([Shared-Goal|Goals], Shared) :- call(Goal), '$call_each'(Goals, Shared).

limit(Count, Goal) :- Count > 0, call_nth(Goal, N), ( N =:= Count -> ! ; true ).
call_nth(Goal, Nth) :-
    gensym('$nth', Key), call(Goal), flag(Key, Last, Last + 1), N is Last + 1, ( nonvar(Nth) -> Nth =:= N, ! ; Nth = N ).
distinct(Goal) :- distinct(Goal, Goal).
distinct(Witness, Goal) :-
    gensym('$seen', Key), nb_setval(Key, []), call(Goal), nb_getval(Key, Seen),
    \+ ( member(Earlier, Seen), Earlier =@= Witness ), nb_setval(Key, [Witness|Seen]).

% The database

retractall(Head) :- '$make_dynamic'(Head), ( retract((Head :- _)), fail ; true ).
abolish(Indicator) :- '$declare_all'(Indicator, abolished).
abolish(Name, Arity) :- abolish(Name/Arity).
dynamic(Indicators) :- '$declare_all'(Indicators, dynamic).
discontiguous(Indicators) :- '$declare_all'(Indicators, discontiguous).
multifile(Indicators) :- '$declare_all'(Indicators, multifile).
thread_local(Indicators) :- dynamic(Indicators).
'$declare_all'(X, _) :- var(X), !, instantiation_error(X).
'$declare_all'([], _) :- !.
'$declare_all'([X|Xs], How) :- !, '$declare_all'(X, How), '$declare_all'(Xs, How).
'$declare_all'((X, Xs), How) :- !, '$declare_all'(X, How), '$declare_all'(Xs, How).
'$declare_all'(_:X, How) :- !, '$declare_all'(X, How).
'$declare_all'(X as _, How) :- !, '$declare_all'(X, How).
'$declare_all'(Name//N, How) :- !, Arity is N + 2, '$declare_all'(Name/Arity, How).
'$declare_all'(Name/Arity, How) :- !, functor(Head, Name, Arity), '$declare'(How, Head).
'$declare_all'(X, _) :- type_error(predicate_indicator, X).

current_predicate(Qualified) :-
    strip_module(Qualified, _, Name/Arity), '$predicates'(All), member(Name/Arity, All).
current_predicate(Name, Qualified) :-
    strip_module(Qualified, _, Head), ( nonvar(Head) -> functor(Head, Name, Arity) ; true ),
    current_predicate(Name/Arity), functor(Head, Name, Arity).
predicate_property(Head, Property) :-
    ( var(Head) -> current_predicate(_, Head) ; callable(Head) ), '$predicate'(Head, Kind, Count),
    ( Kind == built_in -> More = [system, static] ; More = [number_of_clauses(Count), interpreted] ),
    ( nonvar(Property) -> memberchk(Property, [Kind, defined, visible|More]) ; member(Property, [Kind, defined, visible|More]) ).

% Global state

nb_getval(Key, Value) :- ( '$global'(Key, Found) -> Value = Found ; existence_error(variable, Key) ).
b_getval(Key, Value) :- nb_getval(Key, Value).
nb_current(Key, Value) :- '$global'(Key, Value).
'$get'(Space, Name, Default, Value) :-
    atom_concat(Space, Name, Key), ( '$global'(Key, Found) -> Value = Found ; Value = Default ).
'$set'(Space, Name, Value) :- atom_concat(Space, Name, Key), nb_setval(Key, Value).
flag(Name, Old, New) :- '$get'('$flag ', Name, 0, Old), ( atom(New) -> Value = New ; Value is New ), '$set'('$flag ', Name, Value).
gensym(Base, Atom) :- '$get'('$gensym ', Base, 0, Last), N is Last + 1, '$set'('$gensym ', Base, N), atom_concat(Base, N, Atom).
reset_gensym(Base) :- '$set'('$gensym ', Base, 0).

set_prolog_flag(Flag, Value) :- '$set_flag'(Flag, Value), '$set'('$prolog ', Flag, [Value]).
create_prolog_flag(Flag, Value, _) :- set_prolog_flag(Flag, Value).
current_prolog_flag(Flag, Value) :-
    Defaults = [bounded-false, max_integer-9223372036854775807, min_integer- -9223372036854775808,
                double_quotes-string, unknown-error, argv-[], encoding-utf8],
    ( atom(Flag), '$get'('$prolog ', Flag, [], [Set]) -> Value = Set ; member(Flag-Value, Defaults) ).
op(Priority, Type, Names) :- is_list(Names), !, \+ ( member(Name, Names), \+ '$op'(Priority, Type, Name) ).
op(Priority, Type, Qualified) :- strip_module(Qualified, _, Name), '$op'(Priority, Type, Name).
current_op(Priority, Type, Name) :- '$operators'(All), member(op(Priority, Type, Name), All).

get_time(Time) :- '$clock'(Began, _), Time is Began + cputime.
statistics(inferences, N) :- !, '$clock'(_, N).
statistics(Key, Time) :- memberchk(Key, [cputime, process_cputime]), !, Time is cputime.
statistics(Key, [Time, Since]) :-
    must_be(oneof([runtime, walltime, real_time]), Key), Time is round(cputime * 1000),
    '$get'('$time ', Key, 0, Last), '$set'('$time ', Key, Time), Since is Time - Last.

set_random(Option) :- ( Option = seed(Seed), integer(Seed) -> '$seed'(Seed) ; true ).
random(X) :- X is random_float.
random(Low, High, X) :- integer(Low), integer(High), !, Low < High, X is Low + random(High - Low).
random(Low, High, X) :- X is Low + (High - Low) * random_float.
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_member(X, List) :- length(List, N), N > 0, I is random(N), nth0(I, List, X).
random_select(X, List, Rest) :- length(List, N), N > 0, I is random(N), nth0(I, List, X, Rest).
random_permutation(List, Mixed) :- '$random_keys'(List, Keyed), keysort(Keyed, Sorted), pairs_values(Sorted, Mixed).
'$random_keys'([], []).
'$random_keys'([X|Xs], [Key-X|Keyed]) :- Key is random_float, '$random_keys'(Xs, Keyed).
maybe :- random(2) =:= 0.

% These change nothing that a program can see.
sleep(_).
garbage_collect.
style_check(_).
encoding(_).
trace.
notrace.
debug.
nodebug.
debug(_).
nodebug(_).
debug(_, _, _).
meta_predicate(_).
module_transparent(_).
public(_).
volatile(_).
det(_).
