include "picatpy_base.mzn";

predicate picatpy_bin_packing_capa(
  array[int] of int: capacities,
  array[int] of var int: bins,
  array[int] of int: sizes,
  int: base
);

predicate fzn_bin_packing_capa(array[int] of int: c, array[int] of var int: bin, array[int] of int: w) =
  picatpy_bin_packing_capa(c, bin, w, picatpy_base(index_set(c)));
