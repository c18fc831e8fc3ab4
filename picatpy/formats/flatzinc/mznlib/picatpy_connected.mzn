include "picatpy_base.mzn";

predicate picatpy_connected(
  array[int] of int: sources,
  array[int] of int: targets,
  int: base,
  array[int] of var bool: vertices,
  array[int] of var bool: edges
);
