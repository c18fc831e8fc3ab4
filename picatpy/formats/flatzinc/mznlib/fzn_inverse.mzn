include "picatpy_base.mzn";

predicate picatpy_inverse(
  array[int] of var int: images,
  int: base,
  array[int] of var int: inverses,
  int: inverse_base
);

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
  picatpy_inverse(f, picatpy_base(index_set(f)), invf, picatpy_base(index_set(invf)));
