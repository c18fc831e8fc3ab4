include "picatpy_base.mzn";

predicate picatpy_inverse(
  array[int] of var int: images,
  int: base,
  array[int] of var int: inverses,
  int: inverse_base
);

predicate fzn_inverse(array[int] of var int: images, array[int] of var int: inverses) =
  picatpy_inverse(images, picatpy_base(index_set(images)), inverses, picatpy_base(index_set(inverses)));
