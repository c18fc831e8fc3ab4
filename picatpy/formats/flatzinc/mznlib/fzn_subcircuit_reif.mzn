include "picatpy_walk.mzn";

% The walk from the first vertex that is not left out is first back there after as many steps as there are of those.
predicate fzn_subcircuit_reif(array[int] of var int: x, var bool: b) =
  if length(x) = 0 then
    b
  else
    let {
      set of int: vertices = index_set(x);
      var int: size = sum(i in vertices)(x[i] != i);
      var vertices: first = min(i in vertices)(if x[i] != i then i else max(vertices) endif);
      array[int] of var int: visited = picatpy_walk(x, first);
    } in b <-> x[first] in vertices /\ forall(k in 1..length(x))(k <= size -> (visited[k] = first) = (k = size))
  endif;
