include "picatpy_base.mzn";

predicate picatpy_arg_max(array[int] of var int: terms, int: base, var int: index);
predicate picatpy_arg_min(array[int] of var int: terms, int: base, var int: index);
