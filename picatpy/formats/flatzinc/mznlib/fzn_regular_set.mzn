include "picatpy_regular.mzn";

predicate fzn_regular_set(
  array[int] of var int: x,
  int: Q,
  set of int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F
) =
  picatpy_regular(x, S, array1d(d), q0, F);

% MiniZinc declares this older name for any library that has this file, and 2.10 refuses it without a body.
predicate fzn_regular(
  array[int] of var int: x,
  int: Q,
  set of int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F
) =
  fzn_regular_set(x, Q, S, d, q0, F);
