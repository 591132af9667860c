"""The transitive closure of 800 nodes and 2,400 random edges. The answer is its size."""

from problem import Engine, Problem, scaled

from .graph import random_edges

RULES = {
    Engine.WHEREFORE: """
        rule step: if edge(X, Y) then path(X, Y)
        rule onward: if path(X, Y) and edge(Y, Z) then path(X, Z)
        rule size: if N = sum(1 for path(_, _)) then answer(N)
        goal answer(N)
    """,
    Engine.CLIPS: """
        (deftemplate path (slot source) (slot target))
        (defrule step (edge (source ?x) (target ?y)) => (assert (path (source ?x) (target ?y))))
        (defrule onward (path (source ?x) (target ?y)) (edge (source ?y) (target ?z))
          => (assert (path (source ?x) (target ?z))))
        (defrule size (declare (salience -1))
          => (println "answer " (length$ (find-all-facts ((?p path)) TRUE))))
    """,
    Engine.PROLOG: """
        :- table path/2.
        path(X, Y) :- edge(X, Y).
        path(X, Z) :- path(X, Y), edge(Y, Z).
        main :- aggregate_all(count, path(_, _), N), writeln(answer(N)).
    """,
    Engine.CLINGO: """
        path(X, Y) :- edge(X, Y).
        path(X, Z) :- path(X, Y), edge(Y, Z).
        answer(N) :- N = #count { X, Y : path(X, Y) }.
        #show answer/1.
    """,
    Engine.ASCENT: "closure",
}


def problem(scale: float) -> Problem:
    nodes = scaled(800, scale, least=4)
    return Problem(random_edges(nodes, 3 * nodes), RULES)
