include "picatpy_base.mzn";

predicate picatpy_circuit(array[int] of var int: targets, int: base);

predicate fzn_circuit(array[int] of var int: x) =
  picatpy_circuit(x, picatpy_base(index_set(x)));
