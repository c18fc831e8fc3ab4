include "picatpy_precedes.mzn";

predicate fzn_value_precede_int_reif(int: s, int: t, array[int] of var int: x, var bool: b) =
  b <-> picatpy_precedes(s, t, x);
