include "picatpy_connected.mzn";

predicate fzn_tree(
  int: N,
  int: E,
  array[int] of int: from,
  array[int] of int: to,
  var int: r,
  array[int] of var bool: ns,
  array[int] of var bool: es
) =
  ns[r] /\ sum(es) = sum(ns) - 1 /\ picatpy_connected(from, to, 1, ns, es);
