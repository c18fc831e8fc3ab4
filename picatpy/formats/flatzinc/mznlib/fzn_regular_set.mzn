include "picatpy_regular.mzn";

predicate fzn_regular_set(
  array[int] of var int: terms,
  int: states,
  set of int: symbols,
  array[int, int] of int: targets,
  int: start,
  set of int: finals
) =
  picatpy_regular(terms, symbols, array1d(targets), start, finals);

% MiniZinc declares this older name for any library that has this file, and 2.10 refuses it without a body.
predicate fzn_regular(
  array[int] of var int: xs,
  int: Q,
  set of int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F
) =
  fzn_regular_set(xs, Q, S, d, q0, F);
