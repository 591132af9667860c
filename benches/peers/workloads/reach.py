"""How many nodes one node reaches over 200,000 edges, whose whole closure is far too large.

wherefore and Prolog prove the general rules on demand. CLIPS and clingo cannot, so their rules
are written for the one starting node.
"""

from statistics import mode
from typing import NamedTuple

from problem import Engine, Problem, scaled

from .graph import random_edges


class Start(NamedTuple):
    node: int


RULES = {
    Engine.WHEREFORE: """
        rule step backward: if edge(X, Y) then path(X, Y)
        rule onward backward: if path(X, Y) and edge(Y, Z) then path(X, Z)
        rule size: if start(X) and N = count(Y for path(X, Y)) then answer(N)
        goal answer(N)
    """,
    Engine.CLIPS: """
        (deftemplate reached (slot node))
        (defrule step (start (node ?x)) (edge (source ?x) (target ?y))
          => (assert (reached (node ?y))))
        (defrule onward (reached (node ?y)) (edge (source ?y) (target ?z))
          => (assert (reached (node ?z))))
        (defrule size (declare (salience -1))
          => (println "answer " (length$ (find-all-facts ((?r reached)) TRUE))))
    """,
    Engine.PROLOG: """
        :- table path/2.
        path(X, Y) :- edge(X, Y).
        path(X, Z) :- path(X, Y), edge(Y, Z).
        main :- start(X), aggregate_all(count, path(X, _), N), writeln(answer(N)).
    """,
    Engine.CLINGO: """
        reached(Y) :- start(X), edge(X, Y).
        reached(Z) :- reached(Y), edge(Y, Z).
        answer(N) :- N = #count { Y : reached(Y) }.
        #show answer/1.
    """,
    Engine.ASCENT: "reach",
}


def problem(scale: float) -> Problem:
    nodes = scaled(100_000, scale, least=4)
    edges = random_edges(nodes, 2 * nodes)
    # The node with most edges is the least likely to be a dead end.
    return Problem([*edges, Start(mode(edge.source for edge in edges))], RULES)
