include "picatpy_base.mzn";

predicate picatpy_bin_packing_load(
  array[int] of var int: loads,
  array[int] of var int: bins,
  array[int] of int: sizes,
  int: base
);

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin, array[int] of int: w) =
  picatpy_bin_packing_load(load, bin, w, picatpy_base(index_set(load)));
