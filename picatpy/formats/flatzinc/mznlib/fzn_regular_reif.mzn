% The standard one loses the values outside the alphabet in 2.10, and aborts in 2.6.
include "picatpy_regular_reif.mzn";

predicate fzn_regular_reif(
  array[int] of var int: x,
  int: Q,
  int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F,
  var bool: b
) =
  picatpy_regular_iff(x, 1..S, d, q0, F, b);
