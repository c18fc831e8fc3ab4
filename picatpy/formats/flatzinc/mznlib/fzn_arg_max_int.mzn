include "picatpy_arg_max.mzn";

predicate fzn_maximum_arg_int(array[int] of var int: x, var int: z) =
  picatpy_arg_max(x, picatpy_base(index_set(x)), z);

predicate fzn_maximum_arg_int_reif(array[int] of var int: x, var int: z, var bool: b) =
  b <-> picatpy_is_first_greatest(x, 1, z);
