include "picatpy_reaches.mzn";

% The first vertex that is chosen is the root.
predicate fzn_connected_reif(
  array[int] of $$N: from,
  array[int] of $$N: to,
  array[$$N] of var bool: ns,
  array[int] of var bool: es,
  var bool: b
) =
  let {
    set of int: V = index_set(ns);
  } in
  if card(V) = 0 then not b
  else b <-> picatpy_reaches(from, to, min(v in V)(if ns[v] then v else max(V) endif), ns, es) endif;
