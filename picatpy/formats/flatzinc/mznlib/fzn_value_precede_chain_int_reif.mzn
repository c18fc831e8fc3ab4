include "picatpy_precedes.mzn";

predicate fzn_value_precede_chain_int_reif(array[int] of int: T, array[int] of var int: X, var bool: b) =
  b <-> forall(i in index_set(T) where i + 1 in index_set(T))(picatpy_precedes(T[i], T[i + 1], X));
