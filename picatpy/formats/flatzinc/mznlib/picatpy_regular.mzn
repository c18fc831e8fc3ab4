predicate picatpy_regular(
  array[int] of var int: terms,
  set of int: symbols,
  array[int] of int: targets,
  int: start,
  set of int: finals
);
