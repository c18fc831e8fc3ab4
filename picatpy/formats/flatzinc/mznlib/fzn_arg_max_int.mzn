include "picatpy_arg_max.mzn";

predicate fzn_maximum_arg_int(array[int] of var int: x, var int: z) =
  picatpy_arg_max(x, picatpy_base(index_set(x)), z);
