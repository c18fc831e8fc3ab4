include "picatpy_arg_max.mzn";

predicate fzn_minimum_arg_int(array[int] of var int: x, var int: z) =
  picatpy_arg_min(x, picatpy_base(index_set(x)), z);
