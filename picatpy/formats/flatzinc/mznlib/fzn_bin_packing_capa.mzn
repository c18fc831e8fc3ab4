include "picatpy_base.mzn";

predicate picatpy_bin_packing_capa(
  array[int] of int: capacities,
  array[int] of var int: bins,
  array[int] of int: sizes,
  int: base
);

predicate fzn_bin_packing_capa(array[int] of int: capacities, array[int] of var int: bins, array[int] of int: sizes) =
  picatpy_bin_packing_capa(capacities, bins, sizes, picatpy_base(index_set(capacities)));
