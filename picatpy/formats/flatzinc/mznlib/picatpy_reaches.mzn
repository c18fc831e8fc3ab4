% The edges that are chosen join vertices that are chosen, and lead from the root to each of those.
predicate picatpy_reaches(
  array[int] of int: sources,
  array[int] of int: targets,
  var int: root,
  array[int] of var bool: vertices,
  array[int] of var bool: edges
) =
  let {
    set of int: V = index_set(vertices);
    array[int] of var bool: reached = picatpy_spread(sources, targets, edges, array1d(V, [root = v | v in V]));
  } in
  exists(v in V)(root = v /\ vertices[v]) /\ forall(v in V)(vertices[v] -> reached[v]) /\
  forall(e in index_set(edges))(edges[e] -> vertices[sources[e]] /\ vertices[targets[e]]);

% Each round reaches one edge further.
function array[int] of var bool: picatpy_spread(
  array[int] of int: sources,
  array[int] of int: targets,
  array[int] of var bool: edges,
  array[int] of var bool: roots
) :: promise_total =
  let {
    set of int: V = index_set(roots);
    array[1..card(V), V] of var bool: reached;
    constraint forall(v in V)(
      let {
        set of int: near = {e | e in index_set(edges) where sources[e] = v \/ targets[e] = v};
      } in
      reached[1, v] = roots[v] /\
      forall(k in 1..card(V) - 1)(
        reached[k + 1, v] = (reached[k, v] \/ exists(e in near)(edges[e] /\ reached[k, sources[e] + targets[e] - v]))
      )
    );
  } in array1d(V, [reached[card(V), v] | v in V]);
