include "picatpy_network_flow.mzn";

predicate fzn_network_flow(array[int, 1..2] of int: arc, array[int] of int: balance, array[int] of var int: flow) =
  picatpy_network_flow(array1d(arc), balance, picatpy_base(index_set(balance)), flow);
