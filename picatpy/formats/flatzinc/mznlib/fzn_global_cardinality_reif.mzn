% The standard one also bounds the sum of the counts, which is wrong if a value is in the cover twice.
predicate fzn_global_cardinality_reif(
  array[int] of var int: x,
  array[int] of int: cover,
  array[int] of var int: counts,
  var bool: b
) =
  b <-> forall(i in index_set(cover))(counts[i] = sum(term in x)(term = cover[i]));
