predicate picatpy_cost_regular(
  array[int] of var int: terms,
  int: symbols,
  array[int] of int: targets,
  int: start,
  set of int: finals,
  array[int] of int: costs,
  var int: total
);

predicate fzn_cost_regular(
  array[int] of var int: x,
  int: Q,
  int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F,
  array[int, int] of int: c,
  var int: C
) =
  picatpy_cost_regular(x, S, array1d(d), q0, F, array1d(c), C);
