% The standard one puts the definition of its sums inside the equivalence, so `b` can be false where the sums are right.
predicate fzn_sliding_sum_reif(int: low, int: up, int: seq, array[int] of var int: vs, var bool: b) =
  b <-> forall(i in index_set(vs) where i + seq - 1 in index_set(vs))(sum(j in i..i + seq - 1)(vs[j]) in low..up);
