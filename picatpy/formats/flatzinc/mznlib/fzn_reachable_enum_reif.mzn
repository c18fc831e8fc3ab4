include "picatpy_reaches.mzn";

predicate fzn_reachable_reif(
  array[int] of $$N: from,
  array[int] of $$N: to,
  var $$N: r,
  array[$$N] of var bool: ns,
  array[int] of var bool: es,
  var bool: b
) =
  b <-> picatpy_reaches(from, to, r, ns, es);
