include "picatpy_base.mzn";

predicate picatpy_bin_packing_load(
  array[int] of var int: loads,
  array[int] of var int: bins,
  array[int] of int: sizes,
  int: base
);

predicate fzn_bin_packing_load(array[int] of var int: loads, array[int] of var int: bins, array[int] of int: sizes) =
  picatpy_bin_packing_load(loads, bins, sizes, picatpy_base(index_set(loads)));
