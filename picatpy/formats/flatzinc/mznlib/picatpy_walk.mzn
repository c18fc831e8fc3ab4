% The vertex after each of `length(targets)` steps from the first. A target that is no vertex leads nowhere.
function array[int] of var int: picatpy_walk(array[int] of var int: targets, var int: first) :: promise_total =
  let {
    set of int: vertices = index_set(targets);
    array[vertices] of var vertices: next =
      array1d(vertices, [if targets[i] in vertices then targets[i] else i endif | i in vertices]);
    array[1..length(targets)] of var vertices: visited;
    constraint forall(k in 1..length(targets))(visited[k] = next[if k = 1 then first else visited[k - 1] endif]);
  } in visited;
