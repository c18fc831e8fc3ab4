include "picatpy_connected.mzn";

predicate fzn_reachable(
  array[int] of $$N: from,
  array[int] of $$N: to,
  var $$N: r,
  array[$$N] of var bool: ns,
  array[int] of var bool: es
) =
  ns[r] /\ picatpy_connected(from, to, picatpy_base(index_set(ns)), array1d(ns), es);
