include "fzn_network_flow.mzn";

predicate fzn_network_flow_cost(
  array[int, 1..2] of int: arc,
  array[int] of int: balance,
  array[int] of int: weight,
  array[int] of var int: flow,
  var int: cost
) =
  fzn_network_flow(arc, balance, flow) /\ cost = sum(i in index_set(flow))(weight[i] * flow[i]);
