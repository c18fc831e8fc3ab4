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
