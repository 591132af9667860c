; What to do for a house plant.
(deffunction ask (?question $?allowed)
  (bind ?answer nil)
  (while (not (member$ ?answer ?allowed))
    (printout t ?question " ")
    (bind ?answer (read)))
  ?answer)

(defrule ask-leaves
  =>
  (assert (droops (ask "Do the leaves droop?" yes no))))

(defrule ask-soil
  (droops yes)
  =>
  (assert (soil (ask "How is the soil?" dry wet))))

(defrule thirsty (droops yes) (soil dry) => (assert (advice "Water it.")))
(defrule drowned (droops yes) (soil wet) => (assert (advice "Let it drain.")))

(defrule healthy
  (declare (salience -10))
  (not (advice ?))
  =>
  (assert (advice "Leave it be.")))

(defrule report (advice ?text) => (printout t "Advice: " ?text crlf))
