include "picatpy_regular.mzn";

predicate fzn_regular(
  array[int] of var int: terms,
  int: states,
  int: symbols,
  array[int, int] of int: targets,
  int: start,
  set of int: finals
) =
  picatpy_regular(terms, 1..symbols, array1d(targets), start, finals);
