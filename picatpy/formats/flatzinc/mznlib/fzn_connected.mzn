include "picatpy_connected.mzn";

predicate fzn_connected(array[int] of $$N: from, array[int] of $$N: to, array[$$N] of var bool: ns, array[int] of var bool: es) =
  exists(ns) /\ picatpy_connected(from, to, picatpy_base(index_set(ns)), array1d(ns), es);
