include "picatpy_reaches.mzn";

predicate fzn_tree_reif(
  array[int] of $$N: from,
  array[int] of $$N: to,
  var $$N: r,
  array[$$N] of var bool: ns,
  array[int] of var bool: es,
  var bool: b
) =
  b <-> sum(es) = sum(ns) - 1 /\ picatpy_reaches(from, to, r, ns, es);
