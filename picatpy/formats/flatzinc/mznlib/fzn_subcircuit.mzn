include "picatpy_base.mzn";

predicate picatpy_subcircuit(array[int] of var int: targets, int: base);

predicate fzn_subcircuit(array[int] of var int: x) =
  picatpy_subcircuit(x, picatpy_base(index_set(x)));
