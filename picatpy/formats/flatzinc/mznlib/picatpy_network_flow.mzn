include "picatpy_base.mzn";

predicate picatpy_network_flow(array[int] of int: ends, array[int] of int: balance, int: base, array[int] of var int: flow);
