% The standard one also bounds the sum of the counts, which is wrong if a value is in the cover twice.
predicate fzn_global_cardinality_low_up_closed_reif(
  array[int] of var int: x,
  array[int] of int: cover,
  array[int] of int: lbound,
  array[int] of int: ubound,
  var bool: b
) =
  b <-> forall(term in x)(term in array2set(cover)) /\
    forall(i in index_set(cover))(sum(term in x)(term = cover[i]) in lbound[i]..ubound[i]);
