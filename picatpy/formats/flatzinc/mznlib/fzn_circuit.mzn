include "picatpy_base.mzn";

predicate picatpy_circuit(array[int] of var int: targets, int: base);

predicate fzn_circuit(array[int] of var int: targets) =
  picatpy_circuit(targets, picatpy_base(index_set(targets)));
