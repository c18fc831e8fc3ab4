include "picatpy_regular_reif.mzn";

% State 0 is that of a rejected word.
predicate fzn_cost_regular_reif(
  array[int] of var int: x,
  int: Q,
  int: S,
  array[int, int] of int: d,
  int: q0,
  set of int: F,
  array[int, int] of int: c,
  var int: C,
  var bool: b
) =
  let {
    int: n = length(x);
    array[1..n] of var int: places = picatpy_places(x, 1..S);
    array[0..n] of var 0..Q: states;
    array[int, int] of int: targets = picatpy_padded(d, Q, S);
    array[int, int] of int: costs = picatpy_padded(c, Q, S);
  } in
  states[0] = q0 /\ forall(i in 1..n)(states[i] = targets[states[i - 1], places[i]]) /\
  (b <-> states[n] in F /\ C = sum(i in 1..n)(costs[states[i - 1], places[i]]));

function array[int, int] of int: picatpy_padded(array[int, int] of int: cells, int: Q, int: S) =
  array2d(0..Q, 1..S + 1, [if q = 0 \/ s > S then 0 else cells[q, s] endif | q in 0..Q, s in 1..S + 1]);
