include "picatpy_walk.mzn";

% The walk is first back at its start after as many steps as there are vertices.
predicate fzn_circuit_reif(array[int] of var int: x, var bool: b) =
  if length(x) < 2 then
    b = (length(x) = 0)
  else
    let {
      int: first = min(index_set(x));
      array[int] of var int: visited = picatpy_walk(x, first);
    } in b <-> forall(k in 1..length(x))((visited[k] = first) = (k = length(x)))
  endif;
